# @package solvers.local_search
solver: local_search
effort: 1  # left out, it would spend the whole time limit on every run
