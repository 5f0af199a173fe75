# How should a survival outcome enter the imputation of a covariate?
# After White and Royston (2009) and Bartlett et al. (2015), with a design of our own.
grid:
  log_hr: [0.5, 1]
generate:
  z: {draw: normal}
  x: {mean: 0.5 * z}
  _death: {draw: weibull, shape: 2, rate: 0.1 * exp(log_hr * x + 0.5 * z)}
  _censoring: {draw: exponential, rate: 0.1}
  time: min(_death, _censoring)
  event: _death <= _censoring
ampute: {prop: 0.5, mechanism: mar, patterns: [x], weights: {z: 1}}
fit: Surv(time, event) ~ x + z
model: cox
estimands: {x: log_hr, z: 0.5}
params: {n: 300}
arms:
  raw_time: {method: norm, predictors: {x: [z, event, time]}}
  nelson_aalen: {method: norm, predictors: {x: [z, event, "nelson_aalen(time, event)"]}}
methods: [raw_time, nelson_aalen, smcfcs, complete_case]
