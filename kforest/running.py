"""What the runner needs to know of Steiner k-Forest."""

import numpy as np

from .checker import check, check_edges
from .core.runner import Checked, Runner
from .graph.graph import Graph
from .instance import Instance
from .solution import Answer
from .solvers import SOLVERS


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
