# @package solvers.dkn_fast
solver: dkn_fast
