# @package _global_
# Real networks with their whole traffic matrices. KFOREST_DATA names their folder (docs/data.md).
time_limit: 120
reference_time_limit: 30

instances:
  # `zones: one` leaves each zone its shortest connector, so that no route crosses a zone.
  # k counts pairs. Each of these has at least 253.
  roads:
    files:
      - ${oc.env:KFOREST_DATA}/tntp/SiouxFalls_net.tntp
      - ${oc.env:KFOREST_DATA}/tntp/friedrichshain-center_net.tntp
      - ${oc.env:KFOREST_DATA}/tntp/Anaheim_net.tntp
    zones: one
    k_fraction: &shares [0.25, 0.5, 0.75]
  sndlib:
    files:
      - ${oc.env:KFOREST_DATA}/sndlib/janos-us.txt
      - ${oc.env:KFOREST_DATA}/sndlib/germany50.txt
    weight: module_cost
    k_fraction: *shares
  # k counts traffic. Each unit is a round number that lists 2,000 to 11,000 pairs.
  sioux_falls_volumes:
    files: ${oc.env:KFOREST_DATA}/tntp/SiouxFalls_net.tntp
    flow_unit: 100
    k_fraction: *shares
  friedrichshain_volumes:
    files: ${oc.env:KFOREST_DATA}/tntp/friedrichshain-center_net.tntp
    zones: one
    flow_unit: 2
    k_fraction: *shares
  anaheim_volumes:
    files: ${oc.env:KFOREST_DATA}/tntp/Anaheim_net.tntp
    zones: one
    flow_unit: 10
    k_fraction: *shares
  janos_volumes:
    files: ${oc.env:KFOREST_DATA}/sndlib/janos-us.txt
    weight: module_cost
    flow_unit: 8
    k_fraction: *shares
  germany_volumes:
    files: ${oc.env:KFOREST_DATA}/sndlib/germany50.txt
    weight: module_cost
    flow_unit: 1
    k_fraction: *shares

# gupta_sqrt_k itself needs about k^1.5 quota trees for each pair, so its preset stands in.
solvers:
  dkn: {}
  gupta_sqrt_n: {}
  gupta_sqrt_k_fast: {}
  greedy: {}
  local_search: {effort: 1}
  dkn_rewired: {solver: dkn, rewire: true}
  sqrt_n_rewired: {solver: gupta_sqrt_n, rewire: true}
  sqrt_k_fast_rewired: {solver: gupta_sqrt_k_fast, rewire: true}
