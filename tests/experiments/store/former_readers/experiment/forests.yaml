# @package _global_
instances:
  zones: {files: inputs/town_net.tntp, k: [1, 3]}
  unweighted: {files: inputs/ring.txt}
  one_way: {files: inputs/arcs.stp}
  rooted: {files: inputs/rooted.stp, k: 1}
solvers:
  maximal_forest: {}
