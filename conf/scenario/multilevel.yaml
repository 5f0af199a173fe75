defaults: [_parts, _self_]
description: "Pupils in schools: single-level and two-level imputation, judged by a mixed model."
study: simstudy.scenarios.multilevel.study:STUDY

sizes:
  quick: {n_reps: 100}
  paper: {n_reps: 1000}
m: 5

# A  gaps in y                               E  gaps in the school's w
# B  gaps in x, whose school mean raises y   F  eight schools have no y
# C  gaps in x, which has a random slope     G  gaps in y, and x has a random slope
# D  gaps in a binary y                      H  as B, but the mean lowers y
grid:
  design: [A, B, C, D, E, F, G, H]

params:
  n: 300
  generate:
    school: {draw: cluster, size: 10}
    w: {per: school}
    _centre: {sd: 0.5, per: school}
    x: {mean: _centre}
    _mean: {draw: mean, of: x, per: school}
    _intercept: {sd: 0.5, per: school}
    _slope: {sd: 0.5, per: school}
    _plain: {mean: 0.5 * x + 0.3 * w + _intercept}
    y:
      by: design
      A: &plain 1 + _plain
      B: 1 + _plain + _mean
      C: &sloped 1 + _plain + _slope * x
      D: {draw: binary, logit: 1e9 * (_plain + _intercept)}
      E: *plain
      F: *plain
      G: *sloped
      H: 1 + _plain - 1.5 * _mean
  ampute:
    by: design
    A: &in_y {logistic: {y: {Intercept: -0.5, x: 1}}}
    B: &in_x {logistic: {x: {Intercept: -1, y: 0.5}}}
    C: *in_x
    D: *in_y
    E: {per: school, logistic: {w: {Intercept: -2, y: 1}}}
    F: {logistic: {y: {Intercept: -50, "school <= 8": 100}}}
    G: *in_y
    H: *in_x
  formula:
    by: design
    A: &intercepts y ~ x + w + (1 | school)
    B: &contextual y ~ x + ave(x, school) + w + (1 | school)
    C: &slopes y ~ x + w + (1 + x | school)
    D: *intercepts
    E: *intercepts
    F: *intercepts
    G: *slopes
    H: *contextual
  truth:
    by: design
    A: &usual {x: 0.5, w: 0.3, ICC: 0.2}
    B: {x: 0.5, "ave(x, school)": 1, w: 0.3, ICC: 0.2}
    C: &varying {x: 0.5, w: 0.3, ICC: 0.2, var(x): 0.25}
    # The latent score has SD 1.55. Stein's lemma gives the linear model's slopes, and Sheppard's
    # arcsine formula the covariance of two pupils.
    D: {x: 0.12869, w: 0.07721, ICC: 0.31131}
    E: *usual
    F: *usual
    G: *varying
    H: {x: 0.5, "ave(x, school)": -1.5, w: 0.3, ICC: 0.2}

arms:
  norm: {method: norm, predictors: &without_school {y: [x, w], x: [y, w], w: [x, y]}}
  logreg: {method: logreg, predictors: *without_school}
  norm_2l: {method: norm_2l, cluster: school}
  norm_2l_pan: {method: norm_2l, cluster: school, prior: pan}
  norm_2l_slopes: {method: norm_2l, cluster: school, slopes: [x, y]}
  pmm_2l: {method: pmm_2l, cluster: school}
  binary_2l: {method: binary_2l, cluster: school}

reference: full
methods: [full, norm, logreg, norm_2l, norm_2l_pan, norm_2l_slopes, pmm_2l, binary_2l]
