defaults: [_atlas, _self_]
description: "The validity atlas: an interaction that the imputer is not told of."
sizes:
  quick: {n_reps: 200}
  paper: {n_reps: 200}
m: 5
grid:
  data: [interaction, binary]
arms:
  norm_with_product: {method: norm, predictors: {"y": [x1, x2, x1*x2]}}
  smcfcs: {method: smcfcs, formula: y ~ x1 * x2}
  pc: {method: pc, outcome: x1}
  rf_cat: {method: rf_cat}
