defaults: [_cai_mvn, _self_]
description: "Beyond Cai et al.: the appendix's algorithm for a block with several patterns."
study: simstudy.scenarios.cai.study:PATTERNS
sizes:
  quick: {n_reps: 200}
  paper: {n_reps: 500}
grid:
  rho: [0.5]
params:
  n: 1000
  ampute:
    patterns: [[Y1], [Y2], [Y3], [Y1, Y2], [Y1, Y3], [Y2, Y3], [Y1, Y2, Y3]]
arms:
  pmm: {method: pmm, maxit: 5}
  mpmm: {method: mpmm, maxit: 5}
  mpmm_all: {method: mpmm, maxit: 5, variates: all}
