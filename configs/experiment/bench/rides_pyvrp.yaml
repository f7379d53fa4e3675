# @package _global_
# `local_search` beside PyVRP, which runs from both of its starts.
problem: dial_a_ride
time_limit: 2
reference_time_limit: 0

instances:
  random: {family: [grid, regular], n: 400, pairs: 50, max_weight: 20, capacity: [2, 8]}

solvers:
  local_search: {}
  pyvrp: {_target_: kforest.experiments.bench.peers.PyvrpRouting, feasible_start: [false, true]}
