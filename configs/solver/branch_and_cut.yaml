# @package solvers.branch_and_cut
solver: branch_and_cut
