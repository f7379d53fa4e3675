# @package _global_
# Public benchmark files. KFOREST_DATA names their folder (docs/data.md).
time_limit: 120
reference_time_limit: 10

instances:
  sfp:
    files: ${oc.env:KFOREST_DATA}/sfp/B/*.stp
    published: ${oc.env:KFOREST_DATA}/published.csv
    k_fraction: [0.5, 1]
  steinlib:
    files: ${oc.env:KFOREST_DATA}/steinlib/B/*.stp
    published: ${oc.env:KFOREST_DATA}/published.csv
    k_fraction: [0.5, 1]
  pace:
    files: ${oc.env:KFOREST_DATA}/pace2018/Track[12]/*.gr
    published: ${oc.env:KFOREST_DATA}/published.csv
    k_fraction: [0.5, 1]
  # These have no demands of their own, and a link's speed is no cost.
  topology_zoo:
    files: ${oc.env:KFOREST_DATA}/topology_zoo/*.gml
    weight: unit
    demands: uniform
    pairs: 30
    k_fraction: [0.25, 0.5, 0.75]

solvers:
  dkn: {}
  gupta_sqrt_n: {}
  gupta_sqrt_k: {}
  greedy: {}
  primal_dual: {}
  maximal_forest: {}
  local_search: {effort: 1}
