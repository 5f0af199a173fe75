# Tables 3.1 and 3.2 of van Buuren (2018), Flexible Imputation of Missing Data.
grid:
  missing: [y, x]
generate:
  x: {mean: 5, sd: 3}  # an assumption
  y: {mean: 5.49 - 0.29 * x, sd: 0.86}
ampute: {prop: 0.5, mechanism: mcar, patterns: {by: missing, y: [y], x: [x]}}
fit: y ~ x
estimands: {x: -0.29}
params: {n: 50}
m: 5
methods: [norm_predict, norm_nob, norm, norm_boot, complete_case]
arms: {norm_nob: {divisor: n-p-1}, norm_boot: {divisor: n-p-1}}
published: fimd.csv
sizes:
  quick: {n_reps: 500}
  paper: {n_reps: 10000}
