# @package solvers.dkn
solver: dkn
