# @package _global_
# The quick solvers on large graphs. The upper end of each ratio is cost / the cheap bound.
reference_time_limit: 0

instances:
  regular: {n: 100000, degree: 6, pairs: 2000, k: 500}
  grid: {n: [100000, 1000000], pairs: 2000, k: 500}

solvers:
  greedy: {}
  primal_dual: {}
  local_search: {time_limit: 3}
