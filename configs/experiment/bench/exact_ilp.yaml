# @package _global_
# `exact` beside the integer program.
time_limit: 5
reference_time_limit: 0

instances:
  sfp:
    files: ${oc.env:KFOREST_DATA}/sfp/B/*.stp
    published: ${oc.env:KFOREST_DATA}/published.csv
    k_fraction: [0.5, 1]

solvers:
  exact: {}
  ilp: {}
