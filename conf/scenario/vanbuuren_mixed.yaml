defaults: [_vanbuuren_multivariate, _self_]
description: "van Buuren et al. (2006), Table 3: chained equations on four categorical columns."
study: simstudy.scenarios.vanbuuren.study:MIXED
sizes:
  quick: {n_reps: 500}
params:
  n: 412
  ampute:
    # As in Table 2 (inferred). The paper prints the first pattern as [sympt, bse].
    patterns: [[me, bse], [sympt, me], [bse, detc], [detc, sympt]]
arms:
  mi: {method: polyreg, augment: false, maxit: 5}  # The unguarded fit is inferred.
