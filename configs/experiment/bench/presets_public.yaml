# @package _global_
# The solvers that scale, on real networks. `exact` spends its 20 s on the optimum or a bound.
time_limit: 600
reference_time_limit: 20

instances:
  anaheim:
    files: ${oc.env:KFOREST_DATA}/tntp/Anaheim_net.tntp
    zones: one
    k_fraction: 0.5
  manhattan:
    files: ${oc.env:KFOREST_DATA}/darp_manhattan/Manhattan.d
    demands: ${oc.env:KFOREST_DATA}/darp_manhattan/Manhattan.2.reqs
    pairs: 2000
    k_fraction: 0.5

solvers:
  dkn_fast: {}
  gupta_sqrt_n_fast: {}
  gupta_sqrt_k_fast: {}
  greedy: {}
  local_search: {effort: 1}
