defaults: [_vanbuuren, _self_]
m: 5
grid:
  mechanism: [mcar, right, tail, mid]
params:
  ampute:
    prop: 0.5
    patterns: [y1]
    mechanisms:  # The cuts and odds are inferred.
      mcar: {}
      right: {cuts: [0.5], odds: [1, 4]}
      tail: {cuts: [0.33, 0.67], odds: [4, 1, 4]}
      mid: {cuts: [0.33, 0.67], odds: [1, 4, 1]}
reference: mi
arms:
  available: {method: available}
