# @package _global_
# What `exact` proves on generated graphs, and how close its bound comes where it proves nothing.
time_limit: 30
reference_time_limit: 0

instances:
  random: {family: erdos_renyi, n: 500, pairs: 40, degree: [4, 10, 50], max_weight: 10, k: 20}
  dense_grid: {family: grid, n: 100, pairs: 100, k_fraction: 0.5}
  unit_grid: {family: grid, n: 400, pairs: 40, k_fraction: 0.5}
  weighted_grid: {family: grid, n: 225, pairs: 50, max_weight: 10, k_fraction: 0.5}
  large_grid: {family: grid, n: 2500, pairs: 20, max_weight: 10, k_fraction: 0.5}
  regular: {n: [200, 500], pairs: 100, max_weight: 10, k_fraction: 0.5}
  # With real weights, no bound can be rounded up to a proof.
  real:
    family: [grid, regular, erdos_renyi]
    n: 200
    pairs: [25, 40]
    max_weight: 10
    real_weights: true
    k_fraction: 0.5
  # Every node is a terminal, with all or half of the possible pairs.
  matrix: {family: grid, n: 120, pairs: [7140, 3570], max_weight: 10, k_fraction: 0.5}

solvers:
  exact: {}
