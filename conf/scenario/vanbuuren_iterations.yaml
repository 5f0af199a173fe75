defaults: [vanbuuren_continuous, _self_]
description: "van Buuren et al. (2006), section 7: more iterations, other starts, and the hybrid."
study: simstudy.scenarios.vanbuuren.study:ITERATIONS
sizes:
  quick: {n_reps: 200}
grid:
  data: [simulated]
methods: [full, random_1, random_5, random_50, overdispersed_1, overdispersed_5, hybrid_5]
reference: full
arms:
  random_1: {method: norm, maxit: 1}
  random_5: {method: norm, maxit: 5}
  random_50: {method: norm, maxit: 50}
  overdispersed_1: {method: norm, maxit: 1, start: overdispersed}
  overdispersed_5: {method: norm, maxit: 5, start: overdispersed}
  hybrid_5: {method: norm, maxit: 5, visit: hybrid}
