"""When every pair is wanted: the classical tests that buy or delete edges.

Terminals that pairs link, directly or through others, form a *group*, which one tree must hold.
Each test shows that a forest could be made cheaper if it decided an edge the other way. Ties go to
the path with more edges (`favouring_paths`), and between single edges to the lower id. All tests
break ties alike, as a tiny change of the weights would. So all verdicts hold for one and the same
optimum, though not for every optimum, and those of one round can be applied together.

Sources: Duin and Volgenant (1989); Polzin and Vahdati Daneshmand (2001).
"""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ...core.arrays import Bools, Floats, Ints
from ...core.context import Context
from ...graph.graph import Graph, contract
from ...graph.spanning import minimum_spanning_forest
from ..reductions import Reduced, favouring_paths, subgraph

# A round that leaves this share of the edges is the last, as each one searches the whole graph.
_WORTH_ANOTHER_ROUND = 0.99


def groups_of(n: int, pairs: Ints) -> Ints:
    """By node: a number that the terminals of one group share."""
    return Graph.from_edges(n, pairs).components


def contracted(problem: Reduced, context: Context) -> Reduced:
    """Repeat the tests while they shrink the graph. What they buy joins the `free` edges.

    Those are the original edges that every solution of the result includes, so they need not weigh
    0. Weights must be positive, and each pair must have two distinct ends that a path joins.
    """
    graph, pairs = problem.graph, problem.pairs
    # `source` gives each current edge its id in `problem`, since every round numbers them anew.
    source, bought = np.arange(graph.m), [np.empty(0, dtype=np.int64)]
    while len(pairs) and not context.expired():
        regions, edges_before = Regions(graph, pairs), graph.m
        needed, owners = regions.needed_edges()
        kept = np.flatnonzero(~regions.useless_edges())
        bought.append(source[needed])
        # A bought edge lies in its owner's tree, so its ends become terminals of that group.
        pairs = np.vstack((pairs, np.column_stack((owners, graph.tails[needed]))))
        # No needed edge is useless, as both verdicts hold for one optimum. So `kept` has them all.
        step = contract(subgraph(graph, kept), np.searchsorted(kept, needed))
        graph, source, pairs = step.graph, source[kept][step.source], step.node_of[pairs]
        pairs = pairs[pairs[:, 0] != pairs[:, 1]]
        if graph.m >= _WORTH_ANOTHER_ROUND * edges_before:
            break
    parts = [problem.parts[edge] for edge in source.tolist()]
    free = problem.lift(np.concatenate(bought))
    return Reduced(graph, pairs, np.ones(len(pairs), dtype=np.int64), len(pairs), parts, free)


class Regions:
    """Each node belongs to the region of its nearest terminal, its *base*. Weights are positive.

    An edge between two regions, a *border* edge, stands for a *link*: the path from base to base
    through it. `_bases` has the bases of both ends of each edge, and `_links` its link's length.
    """

    def __init__(self, graph: Graph, pairs: Ints) -> None:
        # A path must beat an edge by the factor `_slack`, so that rounding decides no test.
        graph, self._slack = favouring_paths(graph)
        self._graph = graph
        self._terminals, self._group = np.unique(pairs), groups_of(graph.n, pairs)
        self._distance, _, base = dijkstra(
            graph.matrix, indices=self._terminals, min_only=True, return_predecessors=True
        )
        # Nodes that no terminal reaches all get the same base, so no border edge touches them.
        self._base = np.where(base >= 0, base, self._terminals[0]).astype(np.int64)
        self._bases = self._base[graph.ends()]
        self._border = np.flatnonzero(self._bases[:, 0] != self._bases[:, 1])
        self._links = self._distance[graph.tails] + graph.weights + self._distance[graph.heads]

    def needed_edges(self) -> tuple[Ints, Ints]:
        """Edges of the optimum that wins all ties, and for each a terminal whose tree holds it.

        The path from a terminal to another of its group must leave the terminal, and its region.
        If a link to that other is shorter than every way out but one, that one is needed. These
        are the nearest-vertex test and the short-link test. The `rival` is the weight of the second
        lightest way out, and is infinite if there is only one, which is then needed anyway.

        The link must stay within the group. Only then is the other way out on the forest's path
        between the link's ends, so that the link can replace it without parting any pair.
        """
        graph, terminals, border = self._graph, self._terminals, self._border
        in_group = np.equal(*self._group[self._bases].T)
        is_terminal = self._distance[graph.ends()] == 0
        # A link that is a single edge has no rounding error, and may win a tie by its lower id.
        is_whole_link = in_group & is_terminal.all(axis=1)
        links = np.where(in_group, self._links * self._slack, np.inf)
        nearest = np.full(graph.n, np.inf)  # by terminal: its shortest link within its group
        np.minimum.at(nearest, self._bases[border].ravel(), links[border].repeat(2))

        # A link that is shorter than the rival must begin with `step`, the lightest edge there.
        at_terminals = np.flatnonzero(is_terminal.any(axis=1))
        step, rival = self._lightest_two(at_terminals, graph.ends(at_terminals))
        by_vertex = (nearest[terminals] < rival) | is_whole_link[step] | (rival == np.inf)
        crossing, rival = self._lightest_two(border, self._bases[border])
        by_link = (links[crossing] < rival) | is_whole_link[crossing] | (rival == np.inf)

        needed, place = np.unique(np.append(step[by_vertex], crossing[by_link]), return_index=True)
        return needed, np.append(terminals[by_vertex], terminals[by_link])[place]

    def useless_edges(self) -> Bools:
        """Edges beyond the bottleneck Steiner distance of their ends, if all is one group.

        The ends are then joined by a walk whose stretches between terminals are all shorter than
        the edge. One of those stretches could replace it in any tree. With several groups the
        walk may pass terminals of other trees, and then it proves nothing.

        The walk tried goes from one end to its base, by links to the other base, and to that end.
        """
        graph, border = self._graph, self._border
        if np.ptp(self._group[self._terminals]):
            return np.zeros(graph.m, dtype=np.bool_)
        limits = graph.weights / self._slack
        links = Graph.from_edges(graph.n, self._bases[border], self._links[border])
        near: Bools = self._distance[graph.ends()].max(axis=1) < limits
        near[near] = _are_joined(links, self._bases[near], limits[near])
        return near

    def _lightest_two(self, edge_ids: Ints, sides: Ints) -> tuple[Ints, Floats]:
        """By terminal: the lightest edge that has it among its `sides`, and the next weight.

        `sides` has two nodes for each edge: its ends or their bases. Every terminal is among them,
        as a path leads to its partner. The sort is stable, which hands ties to the lower id.
        """
        edges, sides = edge_ids.repeat(2), sides.ravel()
        order = np.lexsort((self._graph.weights[edges], sides))
        # The extra entry lets the last terminal look one place ahead too.
        edges, sides = edges[order], np.append(sides[order], -1)
        first = np.searchsorted(sides[:-1], self._terminals)
        second = np.append(self._graph.weights[edges], np.inf)[first + 1]
        return edges[first], np.where(sides[first + 1] == self._terminals, second, np.inf)


def _are_joined(graph: Graph, pairs: Ints, limits: Floats) -> Bools:
    """Whether the edges lighter than its limit connect each pair.

    Kruskal's algorithm hangs the smaller tree below the larger one, and notes at which weight.
    These weights, `since`, never fall on the way up. So a node that climbs while they are below the
    limit ends at the top of its component, and all pairs can climb at once in O(log n) steps.
    """
    forest = minimum_spanning_forest(graph)
    forest = forest[np.argsort(graph.weights[forest], kind="stable")]
    above, sizes = list(range(graph.n)), [1] * graph.n
    since = np.full(graph.n, np.inf)
    for (u, v), weight in zip(graph.ends(forest).tolist(), graph.weights[forest], strict=True):
        while above[u] != u:
            u = above[u]
        while above[v] != v:
            v = above[v]
        smaller, larger = (u, v) if sizes[u] < sizes[v] else (v, u)
        above[smaller], since[smaller] = larger, weight
        sizes[larger] += sizes[smaller]
    parents = np.array(above)
    while (climbs := since[pairs] < limits[:, None]).any():
        pairs = np.where(climbs, parents[pairs], pairs)
    joined: Bools = pairs[:, 0] == pairs[:, 1]
    return joined
