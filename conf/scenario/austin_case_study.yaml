description: "Austin and van Buuren (2025), Table 1: the case study, on a synthetic table."
study: simstudy.scenarios.austin.study:CASE_STUDY
sizes:
  quick: {n_reps: 1, m: 5}
  paper: {n_reps: 1}
m: 45
params:
  n: 11506
reference: polyreg_mice
arms:  # They differ in smoking alone. The 20 sweeps are those of the authors' script.
  polyreg_mice:
    method: pmm
    maxit: 20
    columns: {smoking: {method: polyreg, draw: false, augment: mice}}
  pmm: {method: pmm, maxit: 20}
