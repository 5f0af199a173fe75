# What the scenarios of the validity atlas share. An arm runs on the kinds of data that its method
# takes, unless scenarios/workshop/atlas.py keeps it to some. The designs are not the workshop's:
# see docs/which-method.md.
study: simstudy.scenarios.workshop.atlas:ATLAS
m: 10
params:
  n: 500
reference: complete_case
arms:
  full: {method: full}
  complete_case: {method: complete_case}
  ipw: {method: ipw}
  mean: {method: mean, m: 1}
  hot_deck: {method: hot_deck, m: 1}
  norm_predict: {method: norm_predict, m: 1}
  norm_nob: {method: norm_nob}
  norm: {method: norm}
  norm_boot: {method: norm_boot}
  adaptive: {method: adaptive}
  chained: {method: chained}
  pmm: {method: pmm}
  pmm_nearest: {method: pmm_nearest}
  pmm_threshold: {method: pmm_threshold}
  pmm_weighted: {method: pmm_weighted}
  mpmm: {method: mpmm}
  gamlss_no: {method: gamlss_no}
  gamlss_tf: {method: gamlss_tf}
  gamlss_jsu: {method: gamlss_jsu}
  cmi: {method: cmi}
  cart: {method: cart}
  rf: {method: rf}
  rf_cont: {method: rf_cont}
  miss_forest: {method: miss_forest, m: 1}
