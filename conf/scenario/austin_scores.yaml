description: "Beyond Austin and van Buuren: monotone scores, and several quantifications of a column."
study: simstudy.scenarios.austin.study:SCORES
sizes:
  quick: {n_reps: 50}
  paper: {n_reps: 500}
m: 10
grid:
  permutation: [none, scrambled]  # The labels are in their true order, or not.
params:
  n: 2500
  k: 4
  prop: 0.5
  outcome: logistic
  z: nominal
  population_size: 1000000
  population_seed: 1
arms:
  pmm: {method: pmm}
  pmm_monotone: {method: pmm, scores: monotone}
  mpmm_all: {method: mpmm, variates: all}
