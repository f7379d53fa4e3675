# @package _global_
# What does the guarantee cost? dkn with each oracle, and with each epsilon of the default one.
# `planted` asks the same where the pairs hide a dense subgraph, which the exact oracle cannot do.
time_limit: 600
reference_time_limit: 20

instances:
  few_pairs: &random
    family: [grid, erdos_renyi, geometric, regular, preferential, tree, long_sparse]
    n: [50, 200]
    pairs: 20
    k_fraction: 0.5
    seed: [61, 62, 63, 64]
  many_pairs: {<<: *random, n: 16, pairs: 40, seed: [65, 66]}

solvers:
  default: {solver: dkn, epsilon: [0.03, 0.02, 0.01, 0.0004]}
  # With gamma at 1/5 the other oracles have the d and h of epsilon = 0.03.
  other: {solver: dkn, gamma: 0.2, oracle: [caterpillar, peel, exact]}
  # The exact oracle's own gamma is 0, which carries the ratio Õ(n^(1/3)).
  exact_gamma_0: {solver: dkn, oracle: exact}
