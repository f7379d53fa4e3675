# @package _global_
problem: dial_a_ride
instances:
  path: {files: inputs/path.csv, demands: inputs/rides.csv, pairs: 2, capacity: 1, depot: 1}
solvers:
  one_at_a_time: {}
