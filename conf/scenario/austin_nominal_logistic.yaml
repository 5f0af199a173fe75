defaults: [_austin_nominal, _self_]
description: "Austin and van Buuren (2025), Figures 1 to 5: nominal predictor, logistic outcome."
study: simstudy.scenarios.austin.study:NOMINAL_LOGISTIC
params:
  outcome: logistic
