defaults: [_robbins, _self_]
description: "Robbins (2021): CMI against chained equations, missing completely at random."
params:
  mechanism: mcar
