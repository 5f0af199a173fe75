description: "The validity atlas: what each part of adaptive earns."
study: simstudy.scenarios.workshop.atlas:ATLAS
sizes:
  quick: {n_reps: 30}
  paper: {n_reps: 300}
m: 10
params:
  n: 500
grid:
  data: [extrapolation, interaction, lognormal, heteroscedastic, binary, curves, mixture, covariate_product]
reference: adaptive
arms:
  adaptive: {method: adaptive}
  no_weights: {method: adaptive, without: weights}
  no_terms: {method: adaptive, without: terms}
  no_local_residuals: {method: adaptive, without: local_residuals}
  no_scale: {method: adaptive, without: scale}
  no_spread: {method: adaptive, without: spread}
