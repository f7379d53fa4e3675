# @package solvers.gupta_sqrt_n_fast
solver: gupta_sqrt_n_fast
