defaults: [_vanbuuren, _self_]
description: "van Buuren et al. (2006), Table 4: conditional models that no joint distribution has."
study: simstudy.scenarios.vanbuuren.study:INCOMPATIBLE
sizes:
  quick: {n_reps: 500}
  paper: {n_reps: 500}
m: 5
grid:
  mechanism: [right, mid, tail]
params:
  n: 1000
  mean: 5
  correlation: 0.6
  ampute:
    mechanisms:  # Centring at 5 is inferred: the paper prints abs(y).
      right:
        logistic:
          y1: {Intercept: -1, y2: 0.2}
          y2: {Intercept: -1, y1: 0.2}
      mid:
        logistic:
          y1: {Intercept: 1, abs(y2 - 5): -0.4}
          y2: {Intercept: 1, abs(y1 - 5): -0.4}
      tail:
        logistic:
          y1: {Intercept: -1, abs(y2 - 5): 0.4}
          y2: {Intercept: -1, abs(y1 - 5): 0.4}
reference: linear
arms:
  complete_case: {method: complete_case}
  linear: {method: norm, maxit: 5, visit: [y2, y1]}
  quadratic: {method: norm, maxit: 5, visit: [y2, y1], predictors: {y2: [y1**2]}}
  log:
    method: norm
    maxit: 5
    visit: [y2, y1]
    predictors:
      y2: ["log(max(y1, min_observed(y1)))"]  # An imputed y1 can be negative; the floor is ours.
