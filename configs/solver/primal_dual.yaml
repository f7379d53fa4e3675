# @package solvers.primal_dual
solver: primal_dual
