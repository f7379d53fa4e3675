# @package _global_
# Public benchmark files and real networks. KFOREST_DATA names their folder (docs/data.md).
time_limit: 120
reference_time_limit: 20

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
  # The 30 largest flows of each traffic matrix.
  sndlib:
    files: ${oc.env:KFOREST_DATA}/sndlib/*.txt
    pairs: 30
    k_fraction: [0.25, 0.5, 0.75]
  roads:
    files:
      - ${oc.env:KFOREST_DATA}/tntp/SiouxFalls_net.tntp
      - ${oc.env:KFOREST_DATA}/tntp/friedrichshain-center_net.tntp
      - ${oc.env:KFOREST_DATA}/tntp/Anaheim_net.tntp
    pairs: 30
    k_fraction: [0.25, 0.5, 0.75]
  # These have no demands of their own.
  topology_zoo:
    files: ${oc.env:KFOREST_DATA}/topology_zoo/*.gml
    demands: uniform
    pairs: 30
    k_fraction: [0.25, 0.5, 0.75]

solvers:
  dkn: {}
  dkn_fast: {}
  gupta_sqrt_n: {}
  gupta_sqrt_k: {}
  greedy: {}
  primal_dual: {}
  maximal_forest: {}
  local_search: {effort: 1}
  exact: {time_limit: 20}
