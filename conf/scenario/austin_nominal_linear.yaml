defaults: [_austin_nominal, _self_]
description: "Austin and van Buuren (2025), Figures A1 to A5: nominal predictor, linear outcome."
study: simstudy.scenarios.austin.study:NOMINAL_LINEAR
params:
  outcome: linear
