defaults: [plasmode, _self_]
description: "Eight real tables, numeric and mixed, each with its own model, under three mechanisms."

m: 5
grid:
  data: [diabetes, wine, breast_cancer, anes96, randhie, modechoice, wind, mammography]
  mechanism: [mcar, mar, mnar]

reference: chained
methods: [chained, cmi, complete_case, full]
