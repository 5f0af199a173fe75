description: "Shepherd and Chen (2025): from regression imputation to proper multiple imputation."
study: simstudy.scenarios.workshop.study:MCAR
sizes:
  quick: {n_reps: 1000}
m: 10
params:
  n: 500
  ampute: {prop: 0.5, mechanism: mcar, patterns: [x]}
  pooling: normal  # estimate ± 1.96 SE
reference: norm
arms:
  norm_predict: {method: norm_predict}                 # 3A
  norm_nob: {method: norm_nob}                         # 3B
  norm: {method: norm}                                 # 3C and 3D
  norm_without_y: {method: norm, predictors: {x: [v]}}  # 3C
  ipw: {method: ipw}                                   # 3C
  pmm: {method: pmm}                                   # 3E
  complete_case: {method: complete_case}
