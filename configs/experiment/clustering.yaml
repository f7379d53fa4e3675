# @package _global_
# Does the clustering earn its place? Long, sparse graphs are where it runs. null is the d or h of
# Lemma 11, and `short_only` is dkn without the three cases that need the clustering.
time_limit: 600
reference_time_limit: 60

instances:
  uniform: &long
    family: [long_sparse, tree]
    n: [300, 600, 1000]
    pairs: 50
    demands: uniform
    k_fraction: 0.5
    seed: [21, 22, 23]
  far: {<<: *long, demands: far, seed: [24, 25]}
  planted: {<<: *long, demands: planted, seed: [26, 27]}

solvers:
  dkn: {d: [null, 1, 4, 16, 64], h: [null, 4, 32, 256]}
  short_only: {solver: dkn, cases: short+fallback}
  audited: {solver: dkn, audit: true}
  gupta_sqrt_n: {}
  gupta_sqrt_k: {}
