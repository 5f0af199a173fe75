defaults: [_vanbuuren_univariate, _self_]
description: "van Buuren et al. (2006), Table 1: one nominal column of the mammography data."
study: simstudy.scenarios.vanbuuren.study:POLYTOMOUS
params:
  n: 412  # All rows, so the predictors are fixed (inferred).
arms:
  mi: {method: polyreg, augment: false}  # inferred
