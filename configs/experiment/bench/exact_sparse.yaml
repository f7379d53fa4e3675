# @package _global_
# What `exact` proves on long, sparse graphs, which it splits at their cut nodes.
time_limit: 30
reference_time_limit: 0

instances:
  tree: &half {family: tree, n: 2000, pairs: 300, max_weight: 100, k_fraction: 0.5, seed: "${range:100,110}"}
  small: {<<: *half, family: long_sparse, n: 300, pairs: 50, max_weight: [1, 100], seed: "${range:100,105}"}
  large: {<<: *half, family: long_sparse, n: [1000, 3000], pairs: 100}

solvers:
  exact: {}
