# @package solvers.gupta_sqrt_k
solver: gupta_sqrt_k
