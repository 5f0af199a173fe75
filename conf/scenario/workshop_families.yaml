defaults: [_atlas, _self_]
description: "The validity atlas: skewed, heavy-tailed, semi-continuous, count and categorical data."
sizes:
  quick: {n_reps: 30}
  paper: {n_reps: 500}
grid:
  data:
    [lognormal, square_root, heteroscedastic, heavy_tails, skewed_tails, gamma, truncated,
     zeros_undeclared, semicontinuous, poisson, overdispersed, inflated_poisson,
     inflated_overdispersed, inflated_binomial, binary, nominal, ordinal]
arms:
  norm_transform: {method: norm_transform}
  norm_box_cox: {method: norm_transform, transform: box_cox}
  gamlss_ga: {method: gamlss_ga}
  truncated: {method: truncated}
  two_part: {method: two_part}
  poisson: {method: poisson}
  negbin: {method: negbin}
  zip: {method: zip}
  zinb: {method: zinb}
  gamlss_zibi: {method: gamlss_zibi}
  gamlss_zibi_10: {method: gamlss_zibi, trials: 10}
  cmi_counts: {method: cmi, counts: ["y"]}
  logreg: {method: logreg}
  logreg_no_draw: {method: logreg, draw: false}
  polyreg: {method: polyreg}
  polyreg_no_draw: {method: polyreg, draw: false}
  polr: {method: polr}
  polr_no_draw: {method: polr, draw: false}
  rf_cat: {method: rf_cat}
  pc: {method: pc}
  smcfcs: {method: smcfcs, formula: y ~ x}
  smcfcs_logistic: {method: smcfcs, formula: y ~ x, model: logistic}
  smcfcs_poisson: {method: smcfcs, formula: y ~ x, model: poisson}
