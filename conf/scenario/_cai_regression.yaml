defaults: [_cai, _self_]
grid:
  mechanism: [mcar, left, mid, tail, right]
params:
  n: 5000
  sigma: 1
  ampute:
    weights: {Y: 1}
