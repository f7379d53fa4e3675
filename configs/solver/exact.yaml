# @package solvers.exact
solver: exact
