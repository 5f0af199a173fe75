defaults: [_vanbuuren_univariate, _self_]
description: "van Buuren et al. (2006), section 3.2: the three conditions for proper imputation."
study: simstudy.scenarios.vanbuuren.study:VALIDITY
params:
  n: 400
methods: [full, norm, norm_nob]
reference: full
