"""Local search, exact solvers and lower bounds."""
