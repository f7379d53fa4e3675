# @package _global_
# How far is each solver from the optimum? Unit weights, every family and every demand model.
time_limit: 120
reference_time_limit: 10

instances:
  # Each entry has its own seed, so no two of these 420 instances share their pairs.
  uniform_quarter: &random
    family: [grid, erdos_renyi, geometric, regular, preferential, tree, long_sparse]
    n: [25, 50, 100, 200]
    pairs: 20
    demands: uniform
    k_fraction: 0.25
    seed: 1
  uniform_half: {<<: *random, demands: uniform, k_fraction: 0.5, seed: 2}
  uniform_most: {<<: *random, demands: uniform, k_fraction: 0.75, seed: 3}
  far_quarter: {<<: *random, demands: far, k_fraction: 0.25, seed: 4}
  far_half: {<<: *random, demands: far, k_fraction: 0.5, seed: 5}
  far_most: {<<: *random, demands: far, k_fraction: 0.75, seed: 6}
  local_quarter: {<<: *random, demands: local, k_fraction: 0.25, seed: 7}
  local_half: {<<: *random, demands: local, k_fraction: 0.5, seed: 8}
  local_most: {<<: *random, demands: local, k_fraction: 0.75, seed: 9}
  hub_quarter: {<<: *random, demands: hub, k_fraction: 0.25, seed: 10}
  hub_half: {<<: *random, demands: hub, k_fraction: 0.5, seed: 11}
  hub_most: {<<: *random, demands: hub, k_fraction: 0.75, seed: 12}
  planted_quarter: {<<: *random, demands: planted, k_fraction: 0.25, seed: 13}
  planted_half: {<<: *random, demands: planted, k_fraction: 0.5, seed: 14}
  planted_most: {<<: *random, demands: planted, k_fraction: 0.75, seed: 15}
  # Constructed: each is meant to favour or to trap one algorithm. `traps` has the larger ones.
  dumbbell: {a: [3, 5], decoys: 25}
  case_dumbbell: {case: [short, HH, LL, LH], n: 200}
  clique_star: {size: [6, 8]}
  sqrt_n_trap: {a: [4, 5]}
  dkn_trap: {a: [5, 7], n: 200}
  cycle: {n: [25, 50]}

solvers:
  dkn: {}
  gupta_sqrt_n: {}
  gupta_sqrt_k: {}
  greedy: {}
  primal_dual: {}
  maximal_forest: {}
  local_search: {effort: 1}
  dkn_rewired: {solver: dkn, rewire: true}
  sqrt_n_rewired: {solver: gupta_sqrt_n, rewire: true}
  sqrt_k_rewired: {solver: gupta_sqrt_k, rewire: true}
