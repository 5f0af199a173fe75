defaults: [_austin, _self_]
params:
  z: ordinal
reference: polr_mice
arms:
  polr_mice: {method: polr, draw: false, augment: mice}  # The paper's comparator.
  polr: {method: polr, augment: mice}
