# @package _global_
# Each preset beside its full algorithm, with and without `rewire`.
time_limit: 600
reference_time_limit: 10

instances:
  random:
    family: [grid, geometric, regular, long_sparse]
    demands: [uniform, local]
    n: 200
    pairs: 60
    k_fraction: 0.5

solvers:
  dkn: &both {rewire: [false, true]}
  dkn_fast: *both
  gupta_sqrt_n: *both
  gupta_sqrt_n_fast: *both
  gupta_sqrt_k: *both
  gupta_sqrt_k_fast: *both
