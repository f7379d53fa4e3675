# @package _global_
# `dkn_fast` up to a million nodes.
time_limit: 600
reference_time_limit: 0

instances:
  regular: {n: [100000, 1000000], degree: 6, pairs: 2000, k: 500}
  grid: {n: [100000, 1000000], pairs: 2000, k: 500}

solvers:
  dkn_fast: {rewire: [false, true]}
  local_search: {effort: 1}
