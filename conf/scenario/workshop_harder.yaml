description: "The validity atlas: several predictors, incomplete covariates and several incomplete columns."
study: simstudy.scenarios.workshop.atlas:ATLAS
sizes:
  quick: {n_reps: 30}
  paper: {n_reps: 1000}
m: 10
params:
  n: 500
grid:
  data:
    [skewed_predictor, flattening, curves, group_slopes, proportion, ceiling, mixture,
     curved_levels, covariate_skewed, covariate_product, covariate_logistic, covariate_cox,
     several_kinds, several_curved]
reference: complete_case
arms:
  full: {method: full}
  complete_case: {method: complete_case}
  chained: {method: chained}
  pmm: {method: pmm}
  norm: {method: norm}
  cmi: {method: cmi}
  cart: {method: cart}
