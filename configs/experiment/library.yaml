# @package _global_
# Your solvers on the benchmark library, beside the built-in solvers' stored costs (docs/library.md):
#   experiment=library instances.library.tier=hard instances.library.split=test +solvers.mine._target_=mine.Solver
instances:
  library:
    tier: null  # easy, hard, open or a list of them; null takes all
    split: null  # train or test; null takes both
