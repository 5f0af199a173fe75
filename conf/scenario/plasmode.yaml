description: "Which method suits your table: params.data=FILE params.formula='y ~ x + g'."
study: simstudy.scenarios.plasmode.study:STUDY

m: 10
grid:
  mechanism: [mar]

params:
  data: ""       # a file, or a table of the suite; grid.data takes several
  formula: ""
  model: linear
  n: null        # all complete rows, or at most a tenth; in a survey half, and at most 1000
  prop: null     # the table's own share of incomplete rows
  columns: null  # all; or those to keep beside the formula's
  types: {}
  read: {}
  survey: ${plasmode_survey:${grid}}  # true with grid.data or grid.n
  pooling: ${plasmode_pooling:${params.n},${params.survey}}

methods: [chained, pmm, cmi]
