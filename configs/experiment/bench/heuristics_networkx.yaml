# @package _global_
# `greedy` beside the same algorithm in plain networkx. With real weights, ties are rare.
time_limit: 600
reference_time_limit: 0

instances:
  regular: {n: 10000, degree: 6, pairs: 200, max_weight: 10, real_weights: true, k: 50}
  grid: {n: 10000, pairs: 200, max_weight: 10, real_weights: true, k: 10}

solvers:
  greedy: {}
  networkx: {_target_: kforest.experiments.bench.peers.PlainGreedy}
