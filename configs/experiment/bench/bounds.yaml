# @package _global_
# Lower bounds beyond the reach of proofs. The upper end of each ratio is cost / bound.
time_limit: 20
reference_time_limit: 0

instances:
  many_pairs: {family: grid, n: 961, pairs: 2000, k: 500}
  few_pairs: {family: grid, n: 10000, pairs: 200, k: 100}
  weighted_grid: {family: grid, n: 10000, pairs: 2000, max_weight: 10, k: 500}
  large_grid: {family: grid, n: [100000, 1000000], pairs: 2000, k: 500}
  regular: {n: 10000, pairs: 2000, k: 500}
  weighted_regular: {family: regular, n: 10000, pairs: 400, max_weight: 10, k: 200}

solvers:
  exact: {}
  local_search: {time_limit: 5}
