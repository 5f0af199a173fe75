description: "Which method suits your table: params.data=FILE params.formula='y ~ x + g'."
study: simstudy.scenarios.plasmode.study:STUDY

m: 10
grid:
  mechanism: [mar]

params:
  data: ""
  formula: ""
  model: linear
  n: null        # all complete rows; or a subsample of at most a tenth of them
  prop: null     # the table's own share of incomplete rows
  columns: null  # all; or those to keep beside the formula's
  types: {}
  read: {}
  pooling: ${plasmode_pooling:${params.n}}

methods: [chained, pmm, cmi]
