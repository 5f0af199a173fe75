# What the atlas's comparisons of general imputers share: see docs/which-method.md.
study: simstudy.scenarios.workshop.atlas:ATLAS
sizes:
  quick: {n_reps: 30}
  paper: {n_reps: 1000}
m: 10
params:
  n: 500
reference: pmm
arms:
  adaptive: {method: adaptive, maxit: 5}
  chained: {method: chained, maxit: 5}
  pmm: {method: pmm, maxit: 5}
  norm: {method: norm, maxit: 5}
