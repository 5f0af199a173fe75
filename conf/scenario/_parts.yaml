# The defaults of a design from built-in parts: any scenario's YAML that names no `study`.
study: simstudy.scenarios.parts.study:STUDY

params:
  n: 500
  generate: {}
  ampute: {}
  formula: null
  model: linear
  truth: null
  truth_rows: 1000000
