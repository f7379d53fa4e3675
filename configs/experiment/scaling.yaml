# @package _global_
# Time and memory up to a million nodes, and true ratios where the optimum is known by construction.
time_limit: 600
memory_limit_mb: 8192
reference_time_limit: 0

instances:
  random:
    family: [regular, grid]
    n: [1000, 3000, 10000, 30000, 100000, 300000, 1000000]
    pairs: 2000
    k: 500
  case_dumbbell: {case: HH, n: [1000, 10000, 100000, 1000000]}
  sqrt_n_trap: {a: [5, 10, 20, 40]}
  dumbbell_5: {family: dumbbell, a: 5, decoys: 25}
  dumbbell_10: {family: dumbbell, a: 10, decoys: 100}
  dumbbell_20: {family: dumbbell, a: 20, decoys: 400}
  dumbbell_40: {family: dumbbell, a: 40, decoys: 1600}

solvers:
  dkn_fast: {}
  gupta_sqrt_n_fast: {}
  gupta_sqrt_k_fast: {}
  greedy: {}
  local_search: {effort: 1}
