# Defaults for every study. A scenario's YAML goes on top, then its size, then the overrides.
defaults:
  - _self_
  - scenario: null

size: quick
seed: 1
n_jobs: null     # all cores
out: null        # outputs/<scenario>
m: 5
methods: null    # the scenario's arms
reference: null  # the first arm
arms: {}
grid: {}
params:
  pooling: barnard_rubin  # or rubin, normal or finite
backend: local   # or dask
dask:
  address: null  # start a cluster on this machine
shard: null      # i/n
timeout: null    # seconds for one arm's replication
retry_failed: false
target_mcse: {}  # measure: the Monte Carlo error at which a cell may stop
scores: []       # of the imputed values, such as [energy, crps, mine.py:f]
sizes:
  quick: {n_reps: 100}
  paper: {n_reps: 1000}
column_driver: chained    # the method that runs a one-column method over a table
without_study: _parts     # what a scenario's YAML builds on if it names no study
