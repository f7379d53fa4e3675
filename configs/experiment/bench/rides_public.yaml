# @package _global_
# Every Dial-a-Ride solver on Dumitrescu's files and on the streets of Manhattan.
problem: dial_a_ride
time_limit: 10
reference_time_limit: 0

instances:
  small:
    files:
      - ${oc.env:KFOREST_DATA}/tsppd_dumitrescu/prob5?.txt
      - ${oc.env:KFOREST_DATA}/tsppd_dumitrescu/prob10?.txt
    capacity: [1, 2, 4, 10]
  large:
    files:
      - ${oc.env:KFOREST_DATA}/tsppd_dumitrescu/prob15?.txt
      - ${oc.env:KFOREST_DATA}/tsppd_dumitrescu/prob20?.txt
    published: ${oc.env:KFOREST_DATA}/published.csv
    capacity: [4, 20]
  manhattan:
    files: ${oc.env:KFOREST_DATA}/darp_manhattan/Manhattan.d
    demands: ${oc.env:KFOREST_DATA}/darp_manhattan/Manhattan.2.reqs
    pairs: 200
    undirected: true
    capacity: [4, 16]

solvers:
  exact: {}
  local_search: {}
  k_forest: {}
  charikar_raghavachari: {}
  one_at_a_time: {}
