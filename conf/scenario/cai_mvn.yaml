defaults: [_cai_mvn, _self_]
description: "Cai et al. (2022), Table 1: three normal outcomes that are missing together."
study: simstudy.scenarios.cai.study:MVN
arms:
  pmm:
    method: pmm
    predictors: {Y1: [X1, X2, X3], Y2: [X1, X2, X3], Y3: [X1, X2, X3]}  # inferred
  mpmm: {method: mpmm}
