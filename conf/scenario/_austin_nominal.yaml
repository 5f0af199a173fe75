defaults: [_austin, _self_]
params:
  z: nominal
  permutation: default  # or scrambled, none, or a list such as [2,4,1,3]
reference: polyreg_mice
arms:
  polyreg_mice: {method: polyreg, draw: false, augment: mice}  # The paper's comparator.
  polyreg: {method: polyreg, augment: mice}
