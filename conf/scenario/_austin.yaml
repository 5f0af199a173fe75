# What the four studies of Austin and van Buuren (2025) share: see docs/austin.md.
sizes:
  quick: {n_reps: 20}
m: percent
grid:
  k: [3, 4, 5, 6]
  n: [500, 1000, 2500, 5000]
  prop: [0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5]
params:
  population_size: 1000000
  population_seed: 1
arms:
  pmm: {method: pmm}
