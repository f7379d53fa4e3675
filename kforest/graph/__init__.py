"""The array graph and the routines that solvers share."""
