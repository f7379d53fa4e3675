# @package solvers.gupta_sqrt_k_fast
solver: gupta_sqrt_k_fast
