"""The `local_search` solver."""

from dataclasses import dataclass

import numpy as np

from ...graph.paths import pair_routes
from ...graph.pruning import prune
from ...graph.voronoi import terminal_forest
from ...instance import Instance
from ...protocol import Answer, Context
from ...validation import require_number
from ..bounds import bound_from


@dataclass(frozen=True)
class LocalSearch:
    """The cheaper of two pruned starts: a tree over all terminals, and all shortest paths."""

    effort: float = 1.0

    def __post_init__(self) -> None:
        require_number("effort", self.effort)

    def solve(self, instance: Instance, context: Context) -> Answer:
        instance = instance.proper()
        graph, pairs, k = instance.graph, instance.pairs, instance.k
        if k == 0:
            return Answer([], 0.0, 0.0)
        forest = terminal_forest(graph, np.unique(pairs))
        starts = forest.edge_ids, np.concatenate(pair_routes(graph, pairs)[1])
        best = min((prune(graph, pairs, k, start) for start in starts), key=graph.cost)
        return Answer.of(graph, best, lower_bound=bound_from(instance, forest))
