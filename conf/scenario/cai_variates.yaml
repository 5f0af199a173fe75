defaults: [_cai_mvn, _self_]
description: "Beyond Cai et al.: Table 1 with matching on all canonical variates."
study: simstudy.scenarios.cai.study:VARIATES
sizes:
  quick: {n_reps: 500}
arms:
  mpmm: {method: mpmm}
  mpmm_all: {method: mpmm, variates: all}
