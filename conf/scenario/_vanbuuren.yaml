# What the scenarios of van Buuren et al. (2006) share. "Inferred" settings are not in the paper
# but were found from its tables, so agreement there is calibration: see docs/vanbuuren.md.
sizes:
  quick: {n_reps: 1000}
params:
  pooling: rubin  # inferred
