# What the three scenarios of Robbins (2021) share. "Inferred" settings are not in the paper but
# were found from its tables, so agreement there is calibration: see docs/robbins.md.
study: simstudy.scenarios.robbins.study:STUDY

sizes:
  quick: {n_reps: 150}
  paper: {n_reps: 5000}
m: 40

params:
  n: 2500
  design: tables  # `printed` takes gamma_as_printed, and reverses X4 and P(missing)
  gamma: [-0.5, 0.25, -0.25, 0.5]  # inferred
  gamma_as_printed: [0.3333333333333333, 0.2, -0.3333333333333333, -0.2]
  correlation: 0.5
  cuts: [-1.5, 0, 1.5]
  rho: [0.3333333333333333, 0.2, -0.3333333333333333, -0.2]
  xi: [0.5, -0.5, -0.3333333333333333, 0.3333333333333333]
  missing_intercept: 0.6931471805599453  # log 2
  missing_slopes: {X1: 0.5, X3: 1, X4: -1, X5: 0.75, X6: -0.5}
  pooling: rubin  # inferred

reference: cmi
arms:
  cmi:
    method: cmi
    maxit: 25  # short of convergence, and the tables depend on that
    condition: false  # the complete X2 is a latent column like the rest
  logistic:
    method: chained
    maxit: 5
    ordinal_predictors: codes  # inferred
    columns:
      X1: {method: polyreg, draw: false, augment: mice}  # as in mice
      X3: {method: pmm}
      X4: {method: logreg, augment: mice}
      X5: {method: pmm, scores: codes}
      X6: {method: logreg, augment: mice}
  pmm:
    method: pmm
    maxit: 5
    ordinal_predictors: codes  # inferred
    scores: codes  # as in mice before 3.17
