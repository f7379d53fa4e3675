# @package _global_
# The same oracles on dense subgraphs that degrees do not give away.
problem: dense_subgraph
reference_time_limit: 0

instances:
  plane: {family: planes, planted: plane, size: [3, 5], seed: &seeds [0, 1, 2, 3, 4, 5, 6, 7]}
  biclique: {family: planes, planted: biclique, size: 8, seed: *seeds}
  log_density: {n: 2000, seed: *seeds}

solvers:
  bucketed: {}
  caterpillar: {epsilon: [1, 0.5, 0.34]}
  peel: {}
