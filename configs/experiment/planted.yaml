# @package _global_
# When does the oracle change the forest's cost? Stars whose pairs hide a dense subgraph.
# Every oracle has the same d and h, as a star has only short pairs.
time_limit: 600
reference_time_limit: 0

instances:
  # The plant costs 24, and is only an upper bound.
  log_density_star: {seed: [0, 1, 2, 3, 4]}
  biclique_star: {family: star, planted: biclique, size: 8, seed: [0, 1, 2, 3, 4]}
  plane_star: {family: star, planted: plane, size: 3, seed: [0, 1, 2, 3, 4]}
  # A larger plane in a larger host, which is harder to tell from it.
  faint_star: {family: star, planted: plane, size: 7, host: 13, seed: [0, 1, 2, 3, 4]}

solvers:
  default: {solver: dkn, epsilon: [0.03, 0.0004]}
  caterpillar: {solver: dkn, oracle: caterpillar, epsilon: [0.5, 0.34]}
  peel: {solver: dkn, oracle: peel}
  local_search: {effort: 1}
