"""The built-in Steiner k-Forest solvers by name, and how any solver of this problem is run."""

import numpy as np

from .checker import check, check_edges
from .core.registry import Registry
from .core.runner import Checked, Runner
from .graph.graph import Graph
from .instance import Instance
from .solution import Answer, Solver

DEFAULT_SOLVER = "local_search"

SOLVERS: Registry[Solver] = Registry(
    "solver",
    {
        "dkn": "kforest.dkn.solver:Dkn",
        "dkn_fast": "kforest.dkn.solver:DknFast",
        "gupta_sqrt_n": "kforest.baselines.gupta.solvers:GuptaSqrtN",
        "gupta_sqrt_n_fast": "kforest.baselines.gupta.solvers:GuptaSqrtNFast",
        "gupta_sqrt_k": "kforest.baselines.gupta.solvers:GuptaSqrtK",
        "gupta_sqrt_k_fast": "kforest.baselines.gupta.solvers:GuptaSqrtKFast",
        "maximal_forest": "kforest.baselines.maximal_forest:MaximalForest",
        "greedy": "kforest.baselines.greedy:Greedy",
        "primal_dual": "kforest.baselines.primal_dual:PrimalDual",
        "ilp": "kforest.baselines.ilp:Ilp",
        "branch_and_bound": "kforest.exact.branch_and_bound:BranchAndBound",
        "branch_and_cut": "kforest.exact.branch_and_cut:BranchAndCut",
        "exact": "kforest.exact.solver:Exact",
        "local_search": "kforest.local.solver:LocalSearch",
    },
)


def sample_instance() -> Instance:
    """A small ring with a chord and unit weights, to warm solvers up on."""
    ring = [(node, (node + 1) % 12) for node in range(12)]
    pairs = np.array([(0, 5), (1, 7), (2, 3), (4, 10), (5, 11)])
    return Instance(Graph.from_edges(12, [*ring, (2, 5)]), pairs, 3)


def _prune(instance: Instance, checked: Checked) -> Checked:
    from .graph.pruning import prune  # numba loads only once something is solved

    kept = prune(instance.graph, instance.pairs, instance.k, checked.solution)
    return check_edges(instance, instance.graph.ends(kept))


RUNNER: Runner[Instance, Answer] = Runner(
    SOLVERS,
    sample=sample_instance,
    prepare=lambda instance: instance.graph.adjacency,
    check=check,
    prune=_prune,
)
