description: "Beyond Robbins (2021): the order of the columns matters once a predictor is left out."
sizes:
  quick: {n_reps: 300}
  paper: {n_reps: 1000}
params: {n: 500}
# a and b are independent, but not given their sum y.
generate:
  a: {draw: normal}
  b: {draw: normal}
  y: {mean: a + b}
ampute: {prop: 0.6, mechanism: mcar, patterns: [a, b, y]}
fit: y ~ a + b
estimands: {a: 1, b: 1}

reference: all_links
arms:
  all_links: {method: cmi, maxit: 50}
  all_links_y_first: {method: cmi, maxit: 50, order: [y]}
  one_cut: {method: cmi, maxit: 50, predictors: {b: []}}
  one_cut_y_first: {method: cmi, maxit: 50, order: [y], predictors: {b: [y]}}
