# @package _global_
# `exact` beside SteinerPy, which has no k and so connects all pairs.
time_limit: 5
reference_time_limit: 0

instances:
  sfp:
    files: ${oc.env:KFOREST_DATA}/sfp/B/*.stp
    published: ${oc.env:KFOREST_DATA}/published.csv

solvers:
  exact: {}
  steinerpy: {_target_: kforest.experiments.bench.peers.SteinerPy}
