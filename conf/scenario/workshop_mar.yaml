defaults: [_atlas, _self_]
description: "The validity atlas: normal data that are missing, censored or rounded."
sizes:
  quick: {n_reps: 100}
  paper: {n_reps: 1000}
grid:
  data: [mcar, mar, extrapolation, censored_below, censored_above, rounded]
arms:
  ipw_known: {method: ipw, weights: known}
  norm_nob_once: {method: norm_nob, m: 1}
  norm_without_y: {method: norm, predictors: {x: [v]}}
  pmm_type_0: {method: pmm, matching: 0}
  pmm_type_2: {method: pmm, matching: 2}
  pmm_nearest_type_0: {method: pmm_nearest, matching: 0}
  pc: {method: pc}
  pc_of_x: {method: pc, outcome: "y"}
  smcfcs: {method: smcfcs, formula: y ~ x}
  smcfcs_of_x: {method: smcfcs, formula: y ~ x + v}
  tobit: {method: tobit, column: "y", below: -0.5, gaps: censored}
  tobit_above: {method: tobit, column: "y", above: 0.5}
  cmi_censored: {method: cmi, censored: {"y": 0.5}}
  rounded: {method: rounded, column: "y", width: 2}
