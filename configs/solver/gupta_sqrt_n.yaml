# @package solvers.gupta_sqrt_n
solver: gupta_sqrt_n
