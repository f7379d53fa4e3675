# @package solvers.maximal_forest
solver: maximal_forest
