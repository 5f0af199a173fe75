defaults: [vanbuuren_logistic, _self_]
description: "van Buuren et al. (2006), Appendix A: the logistic draw in small samples."
study: simstudy.scenarios.vanbuuren.study:RESAMPLING
sizes:
  quick: {n_reps: 500}
grid:
  mechanism: [mcar, right]
params:
  n: 100
methods: [full, mi, mi_sir, default, default_sir]
reference: full
arms:
  mi_sir: {method: logreg, augment: false, sir: true}
  default: {method: logreg}
  default_sir: {method: logreg, sir: true}
