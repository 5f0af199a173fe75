defaults: [_austin_ordinal, _self_]
description: "Austin and van Buuren (2025), Figures A6 to A10: ordinal predictor, linear outcome."
study: simstudy.scenarios.austin.study:ORDINAL_LINEAR
params:
  outcome: linear
