defaults: [_atlas, _self_]
description: "The validity atlas: an imputer that assumes more than the analysis does, and the bootstrap."
sizes:
  quick: {n_reps: 200}
  paper: {n_reps: 1000}
grid:
  data: [two_groups]
arms:
  smcfcs: {method: smcfcs, formula: y ~ group}
  pc: {method: pc}
  norm_without_group: {method: norm, predictors: {"y": []}}
  boot_mi: {method: boot_mi, imputer: {method: norm, predictors: {"y": []}}}
  mi_boot: {method: mi_boot, imputer: {method: norm, predictors: {"y": []}}}
