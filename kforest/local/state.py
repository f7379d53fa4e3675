"""All that the annealing kernels read and write, as a few arrays of records."""

from typing import Any, NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints, Records
from ..core.compiled import no_alloc_helper
from ..graph.pairs import fold_copies, incidence
from ..instance import Instance

_SORTED_DEGREE = 12  # above this mean degree, each node's arcs go by weight and scans end early

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth's


# One row for each node, and a last one that ends the lists of arcs and demands.
_NODE = np.dtype(
    [
        ("tree", "i8"),  # the label of its tree
        ("first", "i8"),  # one of its bought half-edges, or -1
        ("served", "i8"),  # the served pairs that end here, with their copies
        ("wanted", "i8"),  # all the pairs that end here, with their copies
        ("held", "i8"),  # the last move that cut one of its pairs; that move does not trim it
        ("arcs", "i8"),  # where its rows in `arcs` begin
        ("demands", "i8"),  # where its rows in `demands` begin
        ("seen", "i8"),  # the last search that reached it
        ("via", "i8"),  # the half-edge over which that search came
        ("distance", "f8"),  # in that search
    ]
)
# Edge e has the half-edges 2e and 2e + 1. The bought ones at a node form a ring. `slot` is the
# edge's place in `bought` or -1, and is kept at 2e.
_HALF = np.dtype([("node", "i8"), ("next", "i8"), ("previous", "i8"), ("slot", "i8")])
_ARC = np.dtype([("neighbour", "i8"), ("half", "i8"), ("weight", "f8")])
_DEMAND = np.dtype([("partner", "i8"), ("pair", "i8")])
# `slot` is the pair's place in `waiting`, or -1 if it is served. `lost` is the last move to cut it.
_PAIR = np.dtype([(name, "i8") for name in ("u", "v", "copies", "slot", "lost")])
_TOTALS = np.dtype(
    [
        *((name, "i8") for name in ("labels", "bought", "waiting", "undo", "lost", "best")),
        ("random", "i8"),  # the state of the random numbers
        ("move", "i8"),  # the number of the current move
        ("search", "i8"),  # the number of the current search
        ("work", "i8"),  # steps taken so far
        ("unserved", "i8"),  # the waiting pairs, with their copies
        ("sorted", "i8"),  # whether each node's arcs go by weight
        ("cost", "f8"),
        ("best_cost", "f8"),
        ("price", "f8"),  # what leaving one pair unserved costs in the Metropolis rule
    ]
)


class ForestState(NamedTuple):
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


def empty_state(instance: Instance, seed: int) -> ForestState:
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
    return ForestState(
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


@no_alloc_helper
def uniform(totals: Records) -> float:
    """A random number strictly between 0 and 1, the same on every platform."""
    word = np.uint64(totals[0].random) * _MULTIPLIER + _INCREMENT
    totals[0].random = np.int64(word)
    return (float(np.int64(word >> np.uint64(24))) + 0.5) * 2.0**-40


@no_alloc_helper
def below(totals: Records, count: int) -> int:
    return int(uniform(totals) * count)
