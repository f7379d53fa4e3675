# @package _global_
# What happens as the weights spread from 1 to n^ω, on either of dkn's routes?
time_limit: 120
reference_time_limit: 30

instances:
  random:
    family: [grid, erdos_renyi, geometric, long_sparse]
    n: [50, 100]
    pairs: 16
    weight_exponent: [0, 0.25, 0.5, 0.75, 1]
    k_fraction: 0.5
    seed: [31, 32, 33, 34]

solvers:
  dkn: {route: [direct, subdivision]}
  gupta_sqrt_n: {}
  gupta_sqrt_k: {}
  greedy: {}
  local_search: {effort: 1}
