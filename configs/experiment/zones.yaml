# @package _global_
# How much does the treatment of zones change the optimum? With one connector for each zone it may
# be too high, and with all links it may be too low (docs/formats.md).
time_limit: 120
reference_time_limit: 0

instances:
  roads:
    files:
      - ${oc.env:KFOREST_DATA}/tntp/friedrichshain-center_net.tntp
      - ${oc.env:KFOREST_DATA}/tntp/Anaheim_net.tntp
    zones: [one, all]
    k_fraction: [0.25, 0.5, 0.75]

solvers:
  exact: {}
