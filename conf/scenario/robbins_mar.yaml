defaults: [_robbins, _self_]
description: "Robbins (2021): CMI against chained equations, missing at random, driven by X2."
params:
  mechanism: mar
