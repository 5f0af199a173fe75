defaults: [_cai_regression, _self_]
description: "Cai et al. (2022), Table 2 and Figure 1: a regression on X and its square."
study: simstudy.scenarios.cai.study:QUADRATIC
params:
  slopes: [1, 1]
  derived: {XX: X**2}
  formula: Y ~ X + XX  # what smcfcs is told of the analysis
  ampute:
    patterns: [[X, XX]]
arms:
  tti: {method: tti, default: norm, maxit: 5}
  itt: {method: itt, default: norm, maxit: 5}
  pc: {method: pc, outcome: Y, augment: mice}
  mpmm: {method: mpmm}
  smcfcs: {method: smcfcs, start: random, rjlimit: 1024, at_limit: proposal}  # as in R
