# The formula is the true model in every cell, so `full` is unbiased and covers, and any fault is
# the method's. x1 is complete, so that an imputer has something to go on in every row.
defaults: [_parts, _self_]
description: "A standard suite for a new imputer: column types by non-linearity by mechanism."
study: simstudy.scenarios.parts.study:SUITE

sizes:
  quick: {n_reps: 100}
  paper: {n_reps: 1000}
m: 5

grid:
  types: [continuous, mixed]
  curvature: [0, 0.3]
  mechanism: [mcar, mar, nmar]

params:
  n: 400
  generate:
    x1: {draw: normal}
    x2: {draw: normal, mean: 0.4 * x1}
    x3:
      by: types
      continuous: {draw: normal, mean: 0.4 * x1, sd: 0.5}
      mixed: {draw: binary, logit: x1}
    x4:
      by: types
      continuous: {draw: normal, mean: 0.4 * x2}
      mixed: {draw: ordinal, levels: [low, middle, high], cuts: [-0.8, 0.8], score: 0.8 * x2}
    x5:
      by: types
      continuous: {draw: normal, mean: -0.4 * x1}
      mixed: {draw: nominal, logits: {a: 0, b: 0.8 * x1, c: -0.8 * x2}}
    y:
      by: types
      continuous:
        mean: 0.5 * (x1 + x2 + x3 + x4 + x5) + curvature * (x2**2 + x1 * x3)
      mixed:
        mean: 0.5 * (x1 + x2 + x3 + x4 + (x5 == 1) - (x5 == 2)) + curvature * (x2**2 + x1 * x3)
  formula: y ~ x1 + x2 + x3 + x4 + x5 + I(x2**2) + x1:x3
  truth:
    by: types
    continuous: {x1: 0.5, x2: 0.5, x3: 0.5, x4: 0.5, x5: 0.5, I(x2**2): curvature, "x1:x3": curvature}
    mixed:
      x1: 0.5
      x2: 0.5
      x3: 0.5
      x4[T.middle]: 0.5
      x4[T.high]: 1
      x5[T.b]: 0.5
      x5[T.c]: -0.5
      I(x2**2): curvature
      x1:x3: curvature
  ampute:
    prop: 0.6
    patterns: [[x2], [x3], [x4], [x5], [y], [x2, x3], [x4, x5]]
    mechanisms:  # The outcome drives the gaps in covariates, so that complete cases are biased.
      mcar: {}
      mar:
        weights: [{y: 1}, {y: 1}, {y: 1}, {y: 1}, {x1: 1}, {y: 1}, {y: 1}]
      nmar:
        weights:
          [{y: 1, x2: 1}, {y: 1, x3: 1}, {y: 1, x4: 1}, {y: 1, x5: 1}, {y: 1}, {y: 1, x2: 1}, {y: 1, x4: 1}]

reference: chained
methods: [chained, cmi, complete_case, full]
