# @package solvers.ilp
solver: ilp
