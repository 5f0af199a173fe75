defaults: [_cai, _self_]
description: "Cai et al. (2022), Table 4: two columns with the restriction X1 + X2 >= 3."
study: simstudy.scenarios.cai.study:INEQUALITY
sizes:
  quick: {n_reps: 1000}
grid:
  mechanism: [mcar, right]
params:
  n: 2000
  means: [0, 1]
  sd: 2
  correlation: 0.8
  bound: 3
  slack: 1
  ampute:
    prop: 0.3
    patterns: [[X1, X2]]
    weights: {X3: 1}
arms:
  mpmm: {method: mpmm}
  pmm: {method: pmm, maxit: 5}
