defaults: [_vanbuuren_univariate, _self_]
description: "van Buuren et al. (2006), Table 1: one binary column, on the wind data."
study: simstudy.scenarios.vanbuuren.study:LOGISTIC
params:
  n: 400
  intercept: -6.9387  # inferred, with the slopes, from the printed population values
  slopes: [0.2605, 0.0391, 0.4190, -0.0894]
arms:
  mi: {method: logreg, augment: false}  # inferred
