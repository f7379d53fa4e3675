"""When every pair is wanted: buy and delete edges by tests, then solve each block that is left.

Terminals that pairs link, directly or through others, form a *group*, which one tree must hold.
The *tests* are the classical ones of Duin and Volgenant (1989), and of Polzin and Vahdati
Daneshmand (2001). Each shows that a forest could be made cheaper if it decided an edge the other
way. Ties go to the path with more edges (`favouring_paths`), and between single edges to the lower
id. All tests break ties alike, as a tiny change of the weights would. So all verdicts hold for one
and the same optimum, though not for every optimum, and those of one round can be applied together.

What is left is split into its biconnected components, the *blocks*. Each must join the nodes at
which the pairs enter and leave it, its *legs*. So the blocks do not depend on each other, and their
optima add up.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import Bools, Floats, Ints, Records, records
from ..core.compiled import no_alloc_kernel
from ..core.context import Context
from ..core.scheduler import Steps, Task, interleave
from ..graph.graph import Graph, contract
from ..graph.paths import PathFinder
from ..graph.pruning import prune
from ..graph.spanning import find, terminal_forest, unite
from ..graph.units import SAFETY
from ..instance import Instance
from .best_so_far import BestSoFar
from .blocks import BlockTree, forest_table, join_one_leg
from .portfolio import LARGE_SIZE
from .reductions import MOST_EDGES, Reduced, favouring_paths, reduce, subgraph

Methods = Callable[[BestSoFar, Context], Steps]

_WORTH_STARTING_ANEW = 0.9  # the share of the edges that may be left in the largest block
_MANY_IDLE_NODES = 0.01  # for each edge: nodes that are no terminals and have a degree below 3
_TEST_SECONDS, _TEST_SECONDS_PER_EDGE = 0.015, 8e-6  # what the tests take, with the reductions
_TINY_BLOCK = 14  # edges: its table takes less time than setting up any method
_REPORT_SECONDS_PER_EDGE = 5e-6  # of work between two reports, which take about a tenth of that
# A round that leaves this share of the edges is the last, as each one searches the whole graph.
_WORTH_ANOTHER_ROUND = 0.99


def all_pairs_steps(best: BestSoFar, context: Context, methods: Methods) -> Steps:
    """Solve an instance whose pairs are all wanted, with `methods` for what does not shrink.

    Whenever they rule out edges, by `best.restrict`, they start again and the tests get another
    go. Once the tests succeed, the blocks that they leave get all the work.
    """
    done = work = 0.0
    # The ascents solve many Steiner trees before the tests would end, and a large instance should
    # have a bound by then. So there the methods first work for as long as the tests would.
    tests_wait = is_steiner_tree(best.instance) or best.instance.graph.m >= LARGE_SIZE
    while not best.closed:
        usable, done = best.usable, done + work
        edges = best.instance.graph.m if usable is None else len(usable)
        wait = _TEST_SECONDS + _TEST_SECONDS_PER_EDGE * edges - done if tests_wait else 0.0
        # With an infinite share it has every turn once it has begun.
        by_blocks = Task(_by_blocks(best, context, methods), share=math.inf, delay=wait)
        for work in interleave([by_blocks, Task(methods(best, context))]):
            by_blocks.decisive = by_blocks.work > 0  # if a block is too hard, so is the whole
            yield done + work
            if best.closed or best.usable is not usable:
                break
        else:
            return


def is_steiner_tree(instance: Instance) -> bool:
    """Whether every pair of a proper instance is wanted, and one tree must hold them all."""
    if instance.k < max(len(instance.pairs), 1):
        return False
    return not np.ptp(_groups_of(instance.graph.n, instance.pairs)[instance.pairs])


def warm_up() -> None:
    """Compile the kernels of the tests and of the splitting, on a path with one pair."""
    path, pair = Graph.from_edges(3, [(0, 1), (1, 2)]), np.array([(0, 2)])
    Regions(path, pair).useless_edges()
    BlockTree(path).required_legs(pair)


def _by_blocks(best: BestSoFar, context: Context, methods: Methods) -> Steps:
    """Run the tests and solve the blocks, unless one of them is nearly all of the instance."""
    problem = _shrunk(best, context)
    if problem is None:
        return
    tree = BlockTree(problem.graph)
    legs = tree.required_legs(problem.pairs)
    both = zip(tree.edges(), tree.group(tree.holding(legs)), strict=True)
    blocks = [_BlockWithLegs(edge_ids, legs[own]) for edge_ids, own in both if len(own)]
    largest = max((len(block.edge_ids) for block in blocks if len(block.legs) > 1), default=0)
    if largest < _WORTH_STARTING_ANEW * best.instance.graph.m:
        yield from _BlockSearch(problem, best, blocks).steps(context, methods)


def _shrunk(best: BestSoFar, context: Context) -> Reduced | None:
    """Alternate the tests with the general reductions. None if it is too large or too late.

    The best forest's edges stay at first, so that what is left always has a solution.
    """
    graph = best.instance.graph
    kept = np.arange(graph.m) if best.usable is None else np.union1d(best.usable, best.edge_ids)
    if len(kept) > MOST_EDGES or context.expired():
        return None
    whole = Reduced.on_edges(graph, kept, _chained(graph.n, best.instance.pairs))
    problem = whole if whole.graph.weights.all() else _reduced(whole, context)
    while problem:
        problem = _contracted(problem, context)
        if not _has_many_idle_nodes(problem):
            break
        problem = _reduced(problem, context)
    return None if context.expired() else problem


def _has_many_idle_nodes(problem: Reduced) -> bool:
    """Whether the general reductions, which are slow, have enough leaves and paths to remove."""
    degrees = np.bincount(problem.graph.ends().ravel(), minlength=problem.graph.n)
    degrees[problem.pairs] = 0
    idle = int(np.count_nonzero((degrees > 0) & (degrees <= 2)))
    return problem.k > 0 and idle > _MANY_IDLE_NODES * problem.graph.m


def _reduced(problem: Reduced, context: Context) -> Reduced | None:
    """The general reductions once more. The result's edges are still paths of original edges."""
    again = reduce(Instance(problem.graph, problem.pairs, len(problem.pairs)), math.inf, context)
    if again is None:
        return None
    parts = [[edge for link in path for edge in problem.parts[link]] for path in again.parts]
    return replace(again, parts=parts, free=problem.lift(again.free))


def _chained(n: int, pairs: Ints) -> Ints:
    """Equivalent pairs, as few as can be: each links a terminal to the next of its group."""
    group, terminals = _groups_of(n, pairs), np.unique(pairs)
    terminals = terminals[np.argsort(group[terminals], kind="stable")]
    first = np.flatnonzero(np.diff(group[terminals]) == 0)
    return np.column_stack((terminals[first], terminals[first + 1]))


def _groups_of(n: int, pairs: Ints) -> Ints:
    """By node: a number that the terminals of one group share."""
    return Graph.from_edges(n, pairs).components


def _contracted(problem: Reduced, context: Context) -> Reduced:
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
        self._terminals, self._group = np.unique(pairs), _groups_of(graph.n, pairs)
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
        useless = np.zeros(graph.m, dtype=np.bool_)
        if np.ptp(self._group[self._terminals]):
            return useless
        limits = graph.weights / self._slack
        near = np.flatnonzero(self._distance[graph.ends()].max(axis=1) < limits)
        links, questions = self._by_length(border, self._links), self._by_length(near, limits)
        _mark_joined(links, questions, np.arange(graph.n), useless)
        return useless

    def _by_length(self, edge_ids: Ints, lengths: Floats) -> Records:
        """These edges with the bases of their ends, sorted by their entries in `lengths`."""
        edges = edge_ids[np.argsort(lengths[edge_ids])]
        u, v = self._bases[edges].T
        return records(len(edges), edge=edges, u=u, v=v, length=lengths[edges])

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


@no_alloc_kernel
def _mark_joined(links: Records, questions: Records, parents: Ints, joined: Bools) -> None:
    """Mark the edge of each question whose two nodes are connected by links shorter than it.

    Both are sorted by length. Kruskal's algorithm adds the links, and stops at each question.
    """
    used = 0
    for question in questions:
        while used < len(links) and links[used].length < question.length:
            unite(parents, links[used].u, links[used].v)
            used += 1
        joined[question.edge] = find(parents, question.u) == find(parents, question.v)


class _BlockWithLegs(NamedTuple):
    edge_ids: Ints  # in the contracted graph
    legs: Ints


class _BlockSearch:
    """Solves the easy blocks at once, and lets the others take turns, each with its own best."""

    def __init__(self, problem: Reduced, best: BestSoFar, blocks: list[_BlockWithLegs]) -> None:
        self._problem, self._best, graph = problem, best, problem.graph
        finder, chosen = PathFinder(graph), [np.empty(0, dtype=np.int64)]
        preferred = problem.used_by(best.edge_ids)
        self._hard: dict[BestSoFar, Ints] = {}  # the edges of each, in the contracted graph
        for block in blocks:
            edge_ids, legs = block.edge_ids, block.legs
            if len(legs) == 1:
                chosen.append(join_one_leg(finder, edge_ids, legs[0]))
            elif table := len(edge_ids) <= _TINY_BLOCK and forest_table(graph, edge_ids, legs):
                chosen.append(edge_ids[table.edges[table.legs.all(axis=1)][0]])
            else:
                self._hard[_first_forest(graph, block, preferred)] = edge_ids
        self._easy_edges = np.concatenate(chosen)
        self._easy_cost = best.instance.graph.cost(problem.lift(self._easy_edges))

    def steps(self, context: Context, methods: Methods) -> Steps:
        tasks = (Task(all_pairs_steps(each, context, methods)) for each in self._hard)
        work = due = 0.0
        for work in interleave(tasks):
            if work >= due:
                self._report()
                due = work + _REPORT_SECONDS_PER_EDGE * self._best.instance.graph.m
            yield work
        self._report()
        yield work

    def _report(self) -> None:
        """Pass the sums of the blocks' forests and bounds on to the whole."""
        best, hard = self._best, self._hard
        if math.fsum([self._easy_cost, *(each.cost for each in hard)]) <= best.cutoff:
            forests = [edge_ids[each.edge_ids] for each, edge_ids in hard.items()]
            best.offer(self._problem.lift(np.concatenate((self._easy_edges, *forests))))
        bound = math.fsum([self._easy_cost, *(each.lower for each in hard)]) * SAFETY
        stats = dict(max(hard, key=lambda each: each.cost).stats) if hard else {}
        method = stats.pop("bound_from", "reductions")
        best.stats.update(stats)
        best.raise_to(math.inf if all(each.closed for each in hard) else bound, method)


def _first_forest(graph: Graph, block: _BlockWithLegs, preferred: Bools) -> BestSoFar:
    """The block as an instance, with a forest that follows the `preferred` edges where it can."""
    nodes, ends = np.unique(graph.ends(block.edge_ids), return_inverse=True)
    part = Graph.from_edges(len(nodes), ends, graph.weights[block.edge_ids])
    pairs = np.searchsorted(nodes, block.legs)
    guided = part.with_weights(part.weights * ~preferred[block.edge_ids])
    start = prune(part, pairs, len(pairs), terminal_forest(guided, np.unique(pairs)).edge_ids)
    return BestSoFar(Instance(part, pairs, len(pairs)), start)
