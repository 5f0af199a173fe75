defaults: [_atlas_general, _self_]
description: "The validity atlas: general imputers on the simple kinds of data that have only gaps."
grid:
  data:
    [mcar, mar, extrapolation, interaction, lognormal, square_root, heteroscedastic, heavy_tails,
     skewed_tails, gamma, truncated, zeros_undeclared, semicontinuous, poisson, overdispersed,
     inflated_poisson, inflated_overdispersed, inflated_binomial, binary, nominal, ordinal]
