# @package _global_
# Nothing, to build on from the command line: experiment=blank +instances=grid +solver=greedy
problem: k_forest
