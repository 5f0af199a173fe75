defaults: [_vanbuuren, _self_]
m: 10
grid:
  mechanism: [mar]
  data: [raw, simulated]
params:
  ampute: {prop: 0.625, odds: [1, 4], mechanisms: {mar: {}, mcar: {}}}
reference: mi
arms:
  available: {method: available}
