defaults: [_atlas_general, _self_]
description: "The validity atlas: several predictors, incomplete covariates, and several incomplete columns."
grid:
  data:
    [skewed_predictor, flattening, curves, group_slopes, proportion, ceiling, mixture,
     curved_levels, covariate_skewed, covariate_product, covariate_logistic, covariate_cox,
     several_kinds, several_curved]
arms:
  cmi: {method: cmi}
  smcfcs_product: {method: smcfcs, formula: y ~ x1 * g + x2, maxit: 5}
  smcfcs_cox: {method: smcfcs, formula: "Surv(y, event) ~ x1 + x2 + g", model: cox, maxit: 5}
