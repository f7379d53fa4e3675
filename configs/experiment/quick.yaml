# @package _global_
# The paper's algorithm over d, h and epsilon, beside three baselines, on instances small enough
# for every optimum to be proved. null is the value of Lemma 11. With both null, the two values of
# epsilon carry the ratios Õ(n^(7/15)) and Õ(n^0.448).
instances:
  grid: {n: [12, 16, 25], pairs: 6, demands: far, k_fraction: 0.5, seed: [0, 1]}
  erdos_renyi: {n: [16, 24], pairs: 8, k_fraction: 0.5, seed: [0, 1]}
  long_sparse: {n: [24, 40], pairs: 8, demands: far, k_fraction: 0.5, seed: [0, 1]}
  tree: {n: [20, 40], pairs: 8, max_weight: 3, k_fraction: 0.5, seed: [0, 1]}
  # Built so that one of the long-pair cases wins.
  case_dumbbell: {case: [LL, LH, HH], n: 50}
  # Here the smaller epsilon moves d and h far enough to change the forest.
  longer: {family: long_sparse, n: 60, pairs: 8, demands: far, k_fraction: 0.5, seed: 2}
  # The oracle must find a clique beside a denser graph.
  clique_star: {}

solvers:
  dkn: {d: [null, 1, 2, 4], h: [null, 1, 2, 8], epsilon: [0.5, 0.0004]}
  gupta_sqrt_n: {}
  maximal_forest: {}
  ilp: {}
