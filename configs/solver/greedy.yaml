# @package solvers.greedy
solver: greedy
