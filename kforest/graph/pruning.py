"""The one pruning step that every solver's answer gets."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from .graph import Graph
from .pairs import Incidence, incidence
from .spanning import depth_first_forest, minimum_spanning_forest

_BLOCK = 256  # stretches, which are searched again only when one of them has changed
_UNKNOWN = -2


class _Stretches(NamedTuple):
    """A rooted forest in preorder, cut at terminals and forks into paths that go or stay whole.

    A stretch has the number of its lowest node.
    """

    stretch_of: Ints  # by node: the stretch that holds the edge to its parent, or -1
    last: Ints  # by node: its last descendant
    above: Ints  # by stretch: the node where it ends
    weight: Floats
    load: Ints  # by stretch: the pairs whose paths use it
    leaders: Ints  # by block of stretches: the best one to drop, -1 if none can go, or _UNKNOWN


def prune(graph: Graph, pairs: Ints, k: int, edge_ids: Ints) -> Ints:
    """Take a minimum spanning forest of the edges, then delete edges while k pairs stay served.

    The unbranched stretch with most weight per pair that it carries goes first. No edge of the
    result can be spared.
    """
    forest = minimum_spanning_forest(graph, edge_ids)
    component = graph.components_of(forest)
    served = pairs[component[pairs[:, 0]] == component[pairs[:, 1]]]
    spare, served = len(served) - k, served[served[:, 0] != served[:, 1]]
    position, parent, parent_edge = _preorder(graph, forest, component, served.ravel())
    ends = np.ascontiguousarray(position[served])
    stretches = _new_stretches(len(parent), ends)
    _cut_into_stretches(stretches, parent, np.append(graph.weights, 0.0)[parent_edge])
    is_kept = np.ones(len(ends), np.bool_)
    _drop_spare_pairs(stretches, ends, incidence(len(parent), ends), is_kept, spare)
    stretch_of = stretches.stretch_of
    return np.sort(parent_edge[(stretch_of >= 0) & (stretches.load[stretch_of] > 0)])


def _preorder(
    graph: Graph, forest: Ints, component: Ints, terminals: Ints
) -> tuple[Ints, Ints, Ints]:
    """Each node's position; and by position its parent's, and the edge to it (-1 at a root)."""
    nodes = np.concatenate((terminals, graph.tails[forest]))  # another root would split a stretch
    roots = nodes[np.unique(component[nodes], return_index=True)[1]]
    order, predecessor = depth_first_forest(graph.n, graph.ends(forest), roots)
    position = np.zeros(graph.n + 1, dtype=np.int64)  # the extra node has position 0
    position[order] = np.arange(len(order))
    parent_edge = np.full(len(order), -1)
    parent_edge[position[graph.ends(forest)].max(axis=1)] = forest
    return position, np.append(0, position[predecessor[order[1:]]]), parent_edge


def _new_stretches(nodes: int, ends: Ints) -> _Stretches:
    """A stretch begins at each end of a pair."""
    stretch_of = np.full(nodes, -1)
    stretch_of[ends] = ends
    return _Stretches(
        stretch_of=stretch_of,
        last=np.arange(nodes),
        above=np.full(nodes, -1),
        weight=np.zeros(nodes),
        load=np.zeros(nodes, dtype=np.int64),
        leaders=np.full(-(-nodes // _BLOCK), _UNKNOWN),
    )


@no_alloc_kernel
def _cut_into_stretches(stretches: _Stretches, parent: Ints, weights: Floats) -> None:
    """Extend the stretches upwards. A new one begins where two meet."""
    for node in range(len(parent) - 1, 0, -1):
        up, stretch = parent[node], stretches.stretch_of[node]
        if stretches.last[node] > stretches.last[up]:
            stretches.last[up] = stretches.last[node]
        if stretch >= 0:
            stretches.weight[stretch] += weights[node]
            stretches.above[stretch] = up
            stretches.stretch_of[up] = stretch if stretches.stretch_of[up] < 0 else up


@no_alloc_kernel
def _drop_spare_pairs(
    stretches: _Stretches, ends: Ints, pairs_at: Incidence, is_kept: Bools, spare: int
) -> None:
    """Load the stretches with all pairs, then give up at most `spare`. Ends are positions."""
    one = ZERO + 1
    for pair in range(len(ends)):
        _add_load(stretches, ends[pair, 0], ends[pair, 1], one)
    while True:
        best = _best_stretch(stretches, spare)
        if best < 0:
            return
        spare, last = spare - stretches.load[best], stretches.last[best]
        for place in range(pairs_at.starts[best], pairs_at.starts[last + 1]):
            pair = pairs_at.pair_ids[place]
            u, v = ends[pair, 0], ends[pair, 1]
            if is_kept[pair] and (best <= u <= last) != (best <= v <= last):
                is_kept[pair] = False
                _add_load(stretches, u, v, -one)


@no_alloc_helper
def _add_load(stretches: _Stretches, u: int, v: int, pairs: int) -> None:
    """Add to the load of each stretch between two positions."""
    while u != v:
        if u > v:
            u, v = v, u  # the later node is never the other's ancestor
        stretches.load[v] += pairs
        stretches.leaders[v // _BLOCK] = _UNKNOWN
        v = stretches.above[v]


@no_alloc_helper
def _best_stretch(stretches: _Stretches, spare: int) -> int:
    """The first stretch that can go and saves most per pair, or -1."""
    weight, load, leaders = stretches.weight, stretches.load, stretches.leaders
    best, best_saving = -1, -1.0
    for block in range(len(leaders)):
        leader = leaders[block]
        if leader == _UNKNOWN or (leader >= 0 and load[leader] > spare):
            leader, saving = -1, -1.0
            for stretch in range(block * _BLOCK, min((block + 1) * _BLOCK, len(load))):
                if 0 < load[stretch] <= spare and weight[stretch] / load[stretch] > saving:
                    leader, saving = stretch, weight[stretch] / load[stretch]
            leaders[block] = leader
        if leader >= 0 and weight[leader] / load[leader] > best_saving:
            best, best_saving = leader, weight[leader] / load[leader]
    return best
