# @package _global_
# `local_search` against proved optima.
reference_time_limit: 10

instances:
  steinlib:
    files: ${oc.env:KFOREST_DATA}/steinlib/[BC]/*.stp
    published: ${oc.env:KFOREST_DATA}/published.csv
  sfp:
    files: ${oc.env:KFOREST_DATA}/sfp/B/*.stp
    published: ${oc.env:KFOREST_DATA}/published.csv

solvers:
  local_search: {time_limit: 3}
