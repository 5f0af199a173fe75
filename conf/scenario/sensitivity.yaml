description: Data missing not at random, imputed with and without the true offsets.
study: simstudy.scenarios.sensitivity.study:STUDY

sizes:
  quick: {n_reps: 200}
  paper: {n_reps: 1000}
m: 5
params: {n: 300}

# shift     the missing y are 1 lower            feedback  x and y are missing together
# logit     their log odds are 1.5 higher        scale     the missing y are 1.5 times as large
# both      x and y are each 2 lower if missing
grid:
  design: [shift, logit, both, feedback, scale]

reference: full
arms:
  full: {method: full}
  norm: {method: norm, maxit: 15}
  logreg: {method: logreg}
  shift_delta: {method: norm, delta: {y: -1}}
  logit_delta: {method: logreg, delta: {y: 1.5}}
  both_delta: {method: norm, maxit: 15, delta: {x: -2, y: -2}}
  both_indicators: {method: norm, maxit: 15, delta: {x: -2, y: -2}, indicators: true}
  feedback_delta: {method: norm, maxit: 15, delta: {y: -1}}
  scale_delta: {method: norm, delta: {y: {scale: 1.5}}}
