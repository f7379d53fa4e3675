"""The record of a solver that buys edges in rounds: `stats["trace"]`."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..core.arrays import Ints
from ..instance import Instance


def trace_rounds(instance: Instance, rounds: Iterable[Ints], forest: Ints) -> list[dict[str, Any]]:
    """Each round's new edges, the pairs that they serve first, and their weight.

    `rounds` gives each round's edge ids, and may repeat earlier ones. `forest` is the answer.
    Its edges of weight 0 belong to the first round that needs or touches them.
    """
    graph, pairs = instance.graph, instance.pairs
    zeros = forest[graph.weights[forest] == 0]
    part = graph.components_of(zeros)
    served = pairs[:, 0] == pairs[:, 1]
    free_ends = pairs[instance.served_by(zeros) & ~served, 0]
    bought, trace = forest[:0], []
    for edges in rounds:
        paid = edges[graph.weights[edges] > 0]
        touched = part[np.append(graph.ends(paid), free_ends)]
        new = np.setdiff1d(
            np.append(paid, zeros[np.isin(part[graph.tails[zeros]], touched)]), bought
        )
        bought = np.append(bought, new)
        before, served = served, instance.served_by(bought)
        trace.append(
            {
                "edges": graph.ends(new).tolist(),
                "pairs": pairs[served & ~before].tolist(),
                "cost": graph.cost(new),
            }
        )
    return trace
