"""All that the annealing kernels read and write, as a few arrays of records."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Floats, Ints
from ..graph.pairs import fold_copies, incidence
from ..instance import Instance

Records = NDArray[Any]

_SORTED_DEGREE = 12  # above this mean degree, each node's arcs go by weight and scans end early


def _record(integers: str, floats: str = "") -> np.dtype[Any]:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype(fields)


# tree: the label of the node's tree. first: one of its bought halves, or -1. served: how many
# served pairs end here, of `wanted` in all, with their copies.
# held: the last move that kept it from being trimmed. arcs, demands: where
# its rows begin. seen: the last search that gave it a distance, over the half `via`.
_NODE = _record("tree first served wanted held arcs demands seen via", "distance")
# Edge e has the halves 2e and 2e + 1. The bought halves at a node form a ring.
_HALF = _record("node next previous slot")
_ARC = _record("neighbour half", "weight")
_DEMAND = _record("partner pair")
# slot: the pair's place among the waiting, or -1 if it is served. lost: the last move that cut it.
_PAIR = _record("u v copies slot lost")
# unserved: the waiting pairs with their copies.
_TOTALS = _record(
    "random move search work labels bought waiting unserved undo lost best sorted",
    "cost best_cost price",
)


class State(NamedTuple):
    """A forest under change. Each list has its length in `totals`, under the list's name."""

    totals: Records  # one row
    nodes: Records
    halves: Records
    arcs: Records
    demands: Records
    pairs: Records
    weights: Floats
    sizes: Ints  # nodes per tree label
    labels: Ints  # tree labels not in use
    bought: Ints
    waiting: Ints  # pairs not served
    undo: Ints  # edges added or removed in this move
    lost: Ints  # pairs cut in this move
    best: Ints  # the cheapest feasible forest met
    members: Ints  # scratch space, like the heap below
    keys: Floats
    items: Ints


def empty_state(instance: Instance, seed: int) -> State:
    """The forest without edges, for a proper instance."""
    graph = instance.graph
    pairs, copies = fold_copies(graph.n, instance.pairs)
    adjacency, at_nodes = graph.adjacency, incidence(graph.n, pairs)
    nodes = _table(
        _NODE,
        graph.n + 1,
        tree=np.arange(graph.n + 1),
        first=-1,
        wanted=np.bincount(instance.pairs.ravel(), minlength=graph.n + 1),
        arcs=adjacency.starts,
        demands=at_nodes.starts,
    )
    halves = 2 * adjacency.edge_ids + (graph.heads[adjacency.edge_ids] != adjacency.neighbours)
    arcs = _table(
        _ARC, 2 * graph.m, neighbour=adjacency.neighbours, half=halves, weight=adjacency.weights
    )
    if is_dense := 2 * graph.m > _SORTED_DEGREE * graph.n:
        owners = np.repeat(np.arange(graph.n), np.diff(adjacency.starts))
        arcs = arcs[np.lexsort((adjacency.weights, owners))]
    everyone = np.arange(len(pairs))
    return State(
        totals=_table(
            _TOTALS,
            1,
            random=seed,
            waiting=len(pairs),
            unserved=len(instance.pairs),
            sorted=is_dense,
        ),
        nodes=nodes,
        halves=_table(_HALF, 2 * graph.m, node=graph.ends().ravel(), slot=-1),
        arcs=arcs,
        demands=_table(_DEMAND, pairs.size, partner=at_nodes.partners, pair=at_nodes.pair_ids),
        pairs=_table(_PAIR, len(pairs), u=pairs[:, 0], v=pairs[:, 1], copies=copies, slot=everyone),
        weights=graph.weights,
        sizes=np.ones(graph.n, dtype=np.int64),
        labels=_room(graph.n),
        bought=_room(graph.n),
        waiting=everyone,
        undo=_room(5 * graph.n),  # a move removes 3 forests at most, and adds 2
        lost=_room(len(pairs)),
        best=_room(graph.n),
        members=_room(graph.n),
        keys=np.empty(2 * graph.m),
        items=_room(2 * graph.m),
    )


def _table(record: np.dtype[Any], rows: int, **columns: Any) -> Records:
    table = np.zeros(rows, dtype=record)
    for name, column in columns.items():
        table[name] = column
    return table


def _room(size: int) -> Ints:
    return np.empty(size, dtype=np.int64)
