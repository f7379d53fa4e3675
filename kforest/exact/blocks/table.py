"""The cheapest forest of a small block for each set of its legs."""

from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...graph.graph import Graph

_MOST_EDGES, _MOST_LEGS = 62, 62  # each has a bit of one number
_MOST_PARTITIONS = 20_000  # a block with more would take over a tenth of a second
_MOST_FORESTS = 2000  # more columns than these slow the program more than the block's flows


class ForestTable(NamedTuple):
    """A row for each forest that joins some legs, and that no other matches at a lower cost."""

    edges: Bools
    legs: Bools


def forest_table(graph: Graph, edge_ids: Ints, leg_ends: Ints) -> ForestTable | None:
    """None if the block is too large. The table's edges are numbered as in `edge_ids`."""
    if len(edge_ids) > _MOST_EDGES or len(leg_ends) > _MOST_LEGS:
        return None
    ends, ports = graph.ends(edge_ids), np.unique(leg_ends)
    nodes = np.append(ports, np.setdiff1d(ends, ports))
    order = np.argsort(nodes)
    ends, leg_ends = (order[np.searchsorted(nodes[order], each)] for each in (ends, leg_ends))
    found = _cheapest_by_partition(ends, graph.weights[edge_ids], len(ports))
    if found is None:
        return None
    joins = found.parts[:, leg_ends[:, 0]] == found.parts[:, leg_ends[:, 1]]
    leg_bits = joins @ (1 << np.arange(len(leg_ends)))
    kept = _cheapest_of_each(leg_bits, found.costs)
    if len(kept) > _MOST_FORESTS:
        return None
    bits, costs = leg_bits[kept], found.costs[kept]
    matched = (bits[:, None] & bits == bits[:, None]) & (costs <= costs[:, None])
    kept = kept[(matched.sum(axis=1) == 1) & (bits > 0)]
    return ForestTable(found.edge_bits[kept, None] >> np.arange(len(ends)) & 1 > 0, joins[kept])


class _Forests(NamedTuple):
    parts: Ints  # by forest and node: the lowest node of its tree
    costs: Floats
    edge_bits: Ints


def _cheapest_by_partition(ends: Ints, weights: Floats, ports: int) -> _Forests | None:
    """For each way to connect the first `ports` nodes, the cheapest forest that does.

    Edges are tried from the last node down, and a node is forgotten once it has none left.
    """
    low, high = np.sort(ends, axis=1).T
    parts = np.arange(high.max() + 1, dtype=np.int8)[None]
    costs, edge_bits = np.zeros(1), np.zeros(1, dtype=np.int64)
    for edge in np.argsort(-high, kind="stable").tolist():
        u, v = parts[:, low[edge], None], parts[:, high[edge], None]
        joined = np.where(parts == np.maximum(u, v), np.minimum(u, v), parts)
        parts = np.vstack((parts, joined))[:, : max(ports, high[edge] + 1)].copy()
        costs = np.append(costs, costs + weights[edge])
        edge_bits = np.append(edge_bits, edge_bits | 1 << edge)
        kept = _cheapest_of_each(parts.view(f"V{parts.shape[1]}").ravel(), costs)
        if len(kept) > _MOST_PARTITIONS:
            return None
        parts, costs, edge_bits = parts[kept], costs[kept], edge_bits[kept]
    return _Forests(parts, costs, edge_bits)


def _cheapest_of_each(kinds: Ints, costs: Floats) -> Ints:
    order = np.argsort(costs, kind="stable")
    return order[np.unique(kinds[order], return_index=True)[1]]
