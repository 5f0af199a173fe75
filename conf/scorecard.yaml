# What `simstudy scorecard` runs: see docs/scorecard.md. Each study is an ordinary scenario, in
# which the card's methods take the place of its own.
baselines: [chained, cmi, adaptive, cart, complete_case]  # Ratios are to the first.
m: 5
sizes:
  quick: {minutes: 10, timeout: 20}
  full: {minutes: 240, timeout: 600}

# `name` names each cell, and `about` describes it. `seconds` is roughly the CPU time of all the
# baselines for one replication of one cell, from which the expected time is computed.
studies:
  - scenario: simstudy.checking.design:validity
    name: "sparse_{kind}"
    about: "70% of a {kind} column missing, with weak predictors"
    seconds: 0.04
    grid: {mechanism: [mar]}
    quick: {n_reps: 300, grid: {kind: [continuous]}}
    full: {n_reps: 500, grid: {kind: [continuous, binary, nominal]}}

  - scenario: workshop_general
    name: "{data}"
    seconds: 0.04
    quick:
      n_reps: 100
      grid:
        data: [mar, extrapolation, interaction, lognormal, heteroscedastic, poisson, binary,
               nominal, ordinal, curves, covariate_cox]
    full:
      n_reps: 500
      seconds: 0.09
      grid:
        data: [mar, extrapolation, interaction, lognormal, heteroscedastic, poisson, binary,
               nominal, ordinal, curves, covariate_cox, heavy_tails, zeros_undeclared,
               skewed_predictor, covariate_logistic, covariate_product, several_kinds]
    about:
      mar: a normal covariate, missing according to the outcome
      extrapolation: values missing where few like them are observed
      interaction: an outcome with an interaction
      lognormal: a skewed outcome
      heteroscedastic: an outcome whose spread varies
      poisson: counts
      binary: a binary column
      nominal: unordered categories
      ordinal: ordered categories
      curves: an outcome that is curved in two predictors
      covariate_cox: a covariate of a Cox model
      heavy_tails: an outcome with heavy tails
      zeros_undeclared: amounts with many zeros
      skewed_predictor: a skewed predictor
      covariate_logistic: a covariate of a logistic model
      covariate_product: a covariate that is part of an interaction
      several_kinds: four incomplete columns of different kinds

  - scenario: vanbuuren_linear
    name: vanbuuren_linear
    about: one column of the wind data, from van Buuren et al. (2006)
    seconds: 0.04
    grid: {mechanism: [right]}
    quick: {n_reps: 100}
    full: {n_reps: 500}

  - scenario: cai_quadratic
    name: cai_quadratic
    about: a covariate and its square, from Cai et al. (2022) with 500 rows
    seconds: 0.04
    grid: {mechanism: [right]}
    params: {n: 500}
    quick: {n_reps: 100}
    full: {n_reps: 500}

  - scenario: robbins_mar
    name: robbins_mar
    about: five incomplete columns of different kinds, from Robbins (2021) with 1000 rows
    seconds: 2.5
    params: {n: 1000, pooling: barnard_rubin}
    full: {n_reps: 200}

  - &real
    scenario: real_tables
    name: "{data}_{mechanism}"
    about: "the real table {data}"
    seconds: 1.2
    finite: true
    scores: [energy, crps, brier, cell_rmse, cell_error, prediction]
    grid: {mechanism: [mar]}
    quick: {n_reps: 5, parts: [fidelity]}
    full: {n_reps: 200, parts: [inference, fidelity]}

  - <<: *real
    grid: {mechanism: [mcar, mnar]}
    quick: null
    full: {n_reps: 10, parts: [fidelity]}

  - scenario: benchmark
    name: "rows_{n}"
    about: "six numeric columns, five of them incomplete, in {n} rows"
    seconds: 1.5
    parts: [cost]
    grid: {types: [continuous], curvature: [0], mechanism: [mar]}
    quick: {n_reps: 3, grid: {n: [200, 600, 2000]}}
    full: {n_reps: 3, seconds: 3, grid: {n: [200, 600, 2000, 6000]}}
