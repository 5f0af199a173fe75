defaults: [_vanbuuren_multivariate, _self_]
description: "van Buuren et al. (2006), Table 2: chained equations on four columns of the wind data."
study: simstudy.scenarios.vanbuuren.study:CONTINUOUS
params:
  n: 400
  ampute:
    # A pattern's score is the prediction of its first column (inferred).
    patterns: [[y1, y3], [y2, y1], [y3, y4], [y4, y2]]
arms:
  mi: {method: norm, maxit: 5}
