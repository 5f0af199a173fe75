defaults: [_vanbuuren_univariate, _self_]
description: "van Buuren et al. (2006), Table 1: one continuous column of the wind data."
study: simstudy.scenarios.vanbuuren.study:LINEAR
params:
  n: 400
arms:
  mi: {method: norm}
