defaults: [_cai_regression, _self_]
description: "Cai et al. (2022), Table 3: a regression on two columns and their product."
study: simstudy.scenarios.cai.study:INTERACTION
params:
  slopes: [1, 1, 1]
  derived: {X1X2: X1*X2}
  formula: Y ~ X1 + X2 + X1X2  # what smcfcs is told of the analysis
  ampute:
    patterns: [[X1, X2, X1X2]]
arms:
  tti: {method: tti, default: norm, maxit: 5}
  itt: {method: itt, default: norm, maxit: 5}
  mpmm: {method: mpmm}
  smcfcs: {method: smcfcs, start: random, rjlimit: 1024, at_limit: proposal}  # as in R
