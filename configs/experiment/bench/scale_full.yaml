# @package _global_
# `dkn_fast` beside `dkn`, at the sizes that both can run.
time_limit: 600
reference_time_limit: 0

instances:
  small: &random
    family: [grid, regular, geometric, long_sparse, tree]
    demands: [uniform, far, hub, planted]
    n: 1000
    pairs: 200
    k_fraction: 0.5
  large: {<<: *random, n: 10000, pairs: 400, k_fraction: 0.25}

solvers:
  dkn: {}
  dkn_fast: {}
