defaults: [_robbins, _self_]
description: "Robbins (2021): CMI against chained equations, missing not at random."
params:
  mechanism: nmar
