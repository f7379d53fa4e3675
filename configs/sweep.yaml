# The keys and their defaults are those of SweepConfig (experiments/sweep/config.py).
defaults:
  - sweep_schema
  - _self_
  - experiment: quick
