# What the scenarios of Cai et al. (2022) share. "Inferred" settings are not in the paper but were
# found from its tables, so agreement there is calibration: see docs/cai.md.
m: 5
params:
  ampute: {prop: 0.4, calibration: normal}  # as in mice
reference: mpmm
