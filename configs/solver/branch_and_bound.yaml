# @package solvers.branch_and_bound
solver: branch_and_bound
