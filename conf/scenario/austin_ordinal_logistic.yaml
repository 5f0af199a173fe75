defaults: [_austin_ordinal, _self_]
description: "Austin and van Buuren (2025), Figures 6 to 10: ordinal predictor, logistic outcome."
study: simstudy.scenarios.austin.study:ORDINAL_LOGISTIC
params:
  outcome: logistic
