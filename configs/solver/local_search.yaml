# @package solvers.local_search
solver: local_search
