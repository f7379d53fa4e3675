# @package _global_
# The dense-subgraph oracles alone, against the exact one (docs/oracles.md).
problem: dense_subgraph

instances:
  unit: {family: random, n: [12, 20, 30], target_fraction: [0.15, 0.4], seed: [0, 1, 2, 3, 4, 5]}
  weighted:
    family: random
    n: [12, 20, 30]
    max_cost: 9
    max_profit: 5
    target_fraction: [0.15, 0.4]
    seed: [0, 1, 2, 3, 4, 5]
  two_costs: {n: [12, 20, 30], target_fraction: [0.15, 0.4], seed: [0, 1, 2, 3, 4, 5]}
  planted: {n: [20, 30, 40], size: [6, 8], fill: 0.6, seed: [0, 1, 2, 3, 4, 5]}
  # Too large for the exact oracle, but their optima are proved by counting.
  hidden_biclique: {family: planes, planted: biclique, size: 8, seed: [0, 1, 2, 3, 4, 5]}
  hidden_plane: {family: planes, planted: plane, size: [3, 5], seed: [0, 1, 2, 3, 4, 5]}

solvers:
  bucketed: {epsilon: [0.03, 0.02, 0.01, 0.0004]}
  # With one seed the walks would be lucky, or unlucky, on all copies of a hidden graph alike.
  caterpillar: {epsilon: [0.5, 0.34, 0.25], seed: [0, 1, 2]}
  peel: {}
