# @package _global_
# In docs/examples: kforest sweep --config-dir . experiment=own_parts
instances:
  small_world:
    _target_: small_world.SmallWorld
    rewiring: [0, 0.3]
    k_fraction: 0.5
    seed: [0, 1]

solvers:
  nearest:
    _target_: nearest_pairs.NearestPairs
    reuse: [0, 1]
  kruskal:
    command: ./kruskal.sh
  greedy: {}
