# @package _global_
# The dense-subgraph oracles on instances that are small enough for the exact one.
problem: dense_subgraph
reference_time_limit: 60

instances:
  unit: &small
    family: random
    n: [10, 12, 14, 16, 18]
    target_fraction: [0.1, 0.2, 0.3, 0.4, 0.5]
    seed: [0, 1, 2, 3]
  weighted: {<<: *small, max_cost: 9, max_profit: 5}
  planted: {<<: *small, family: planted, degree: 3}
  two_costs: {<<: *small, family: two_costs}

solvers:
  bucketed: {}
  caterpillar: {}
  peel: {}
  lp: {epsilon: 1}
