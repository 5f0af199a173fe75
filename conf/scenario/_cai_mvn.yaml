defaults: [_cai, _self_]
sizes:
  quick: {n_reps: 1000}
grid:
  rho: [0, 0.5, 0.8]  # as in Table 1; the text has 0.2 for 0
  mechanism: [mcar, right]
params:
  n: 2000
  mean: 2
  variance: 12
  slopes: [[3, 1, 2], [1, 5, 2], [5, 3, 1]]
  error_variance: 4
  ampute:
    patterns: [[Y1, Y2, Y3]]
    weights: {X1: 1}
