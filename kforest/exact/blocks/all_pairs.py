"""When every pair is wanted: contract, then solve each block that is left as a problem of its own.

Every leg must be joined, so the blocks do not depend on each other, and their optima add up.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Ints
from ...core.context import Context
from ...core.scheduler import Steps, Task, interleave
from ...graph.graph import Graph
from ...graph.paths import PathFinder
from ...graph.pruning import prune
from ...graph.spanning import terminal_forest
from ...graph.units import SAFETY
from ...instance import Instance
from ..best_so_far import BestSoFar
from ..portfolio import LARGE
from ..reductions import MOST_EDGES, Reduced, reduce, subgraph
from .contraction import contracted, groups_of
from .legs import BlockTree
from .table import forest_table

Methods = Callable[[BestSoFar, Context], Steps]

_WORTH_STARTING_ANEW = 0.9  # the share of the edges that may be left in the largest block
_MANY_IDLE_NODES = 0.01  # for each edge: nodes that are no terminals and have a degree below 3
_TEST_SECONDS, _TEST_SECONDS_PER_EDGE = 0.015, 8e-6  # what the tests take, with the reductions
_TINY_BLOCK = 14  # edges: its table takes less time than setting up any method
_REPORT_SECONDS_PER_EDGE = 5e-6  # of work between two reports, which take about a tenth of that


class _OpenBlock(NamedTuple):
    best: BestSoFar
    edge_ids: Ints  # by edge of the block: its number in the contracted graph


def all_pairs_steps(best: BestSoFar, context: Context, methods: Methods) -> Steps:
    """Solve an instance whose pairs are all wanted, with `methods` for what does not shrink.

    Whenever they rule out edges, by `best.restrict`, they start again and the tests get another
    go. Once the tests succeed, the blocks that they leave get all the work.
    """
    done = work = 0.0
    # The ascents solve many Steiner trees before the tests would end, and a large instance should
    # have a bound by then. So there the methods first work for as long as the tests would.
    patient = is_steiner_tree(best.instance) or best.instance.graph.m >= LARGE
    while not best.closed:
        usable, done = best.usable, done + work
        edges = best.instance.graph.m if usable is None else len(usable)
        wait = _TEST_SECONDS + _TEST_SECONDS_PER_EDGE * edges - done if patient else 0.0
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
    return not np.ptp(groups_of(instance.graph.n, instance.pairs)[instance.pairs])


def _by_blocks(best: BestSoFar, context: Context, methods: Methods) -> Steps:
    problem = _shrunk(best, context)
    if problem and (blocks := _Blocks.of(problem, best)):
        yield from blocks.steps(context, methods)


def _shrunk(best: BestSoFar, context: Context) -> Reduced | None:
    """Alternate the tests with the general reductions. None if it is too large or too late.

    The best forest's edges stay at first, so that what is left always has a solution.
    """
    graph = best.instance.graph
    kept = np.arange(graph.m) if best.usable is None else np.union1d(best.usable, best.edge_ids)
    if len(kept) > MOST_EDGES or context.expired():
        return None
    pairs = _chained(graph.n, best.instance.pairs)
    counts, parts = np.ones(len(pairs), dtype=np.int64), kept[:, None].tolist()
    whole = Reduced(subgraph(graph, kept), pairs, counts, len(pairs), parts, free=kept[:0])
    problem = whole if whole.graph.weights.all() else _reduced(whole, context)
    while problem and _has_many_idle_nodes(problem := contracted(problem, context)):
        problem = _reduced(problem, context)
    return None if context.expired() else problem


def _has_many_idle_nodes(problem: Reduced) -> bool:
    """Whether the general reductions, which are slow, have enough leaves and paths to remove."""
    degrees = np.bincount(problem.graph.ends().ravel(), minlength=problem.graph.n)
    degrees[problem.pairs] = 0
    idle = int(np.count_nonzero((degrees > 0) & (degrees <= 2)))
    return problem.k > 0 and idle > _MANY_IDLE_NODES * problem.graph.m


def _reduced(problem: Reduced, context: Context) -> Reduced | None:
    inner = reduce(Instance(problem.graph, problem.pairs, len(problem.pairs)), math.inf, context)
    if inner is None:
        return None
    parts = [[edge for link in path for edge in problem.parts[link]] for path in inner.parts]
    return replace(inner, parts=parts, free=problem.lift(inner.free))


def _chained(n: int, pairs: Ints) -> Ints:
    """Equivalent pairs, as few as can be: each links a terminal to the next of its group."""
    group, terminals = groups_of(n, pairs), np.unique(pairs)
    terminals = terminals[np.argsort(group[terminals], kind="stable")]
    first = np.flatnonzero(np.diff(group[terminals]) == 0)
    return np.column_stack((terminals[first], terminals[first + 1]))


class _Blocks:
    """The blocks that need a search, each with its own best forest; and the others' edges."""

    def __init__(
        self, problem: Reduced, best: BestSoFar, legs_by_block: list[tuple[Ints, Ints]]
    ) -> None:
        self._problem, self._best, graph = problem, best, problem.graph
        finder, settled = PathFinder(graph), [problem.free[:0]]
        favoured = problem.favoured_by(best.edge_ids)
        self._blocks = []
        for edge_ids, legs in legs_by_block:
            if len(legs) == 1:
                settled.append(edge_ids if len(edge_ids) == 1 else finder.between(*legs[0])[1])
            elif table := len(edge_ids) <= _TINY_BLOCK and forest_table(graph, edge_ids, legs):
                settled.append(edge_ids[table.edges[table.legs.all(axis=1)][0]])
            else:
                self._blocks.append(_block_of(graph, edge_ids, legs, favoured))
        self._settled = np.concatenate(settled)
        self._fixed_cost = best.instance.graph.cost(problem.lift(self._settled))

    @classmethod
    def of(cls, problem: Reduced, best: BestSoFar) -> "_Blocks | None":
        """None if one block is nearly all of the instance."""
        tree = BlockTree(problem.graph)
        legs = tree.required_legs(problem.pairs)
        both = zip(tree.edges(), tree.group(tree.holding(legs)), strict=True)
        legs_by_block = [(edge_ids, legs[own]) for edge_ids, own in both if len(own)]
        sizes = [len(edge_ids) for edge_ids, ends in legs_by_block if len(ends) > 1]
        is_worth = max(sizes, default=0) < _WORTH_STARTING_ANEW * best.instance.graph.m
        return cls(problem, best, legs_by_block) if is_worth else None

    def steps(self, context: Context, methods: Methods) -> Steps:
        solving = (all_pairs_steps(block.best, context, methods) for block in self._blocks)
        work = due = 0.0
        for work in interleave(map(Task, solving)):
            if work >= due:
                self._report()
                due = work + _REPORT_SECONDS_PER_EDGE * self._best.instance.graph.m
            yield work
        self._report()
        yield work

    def _report(self) -> None:
        """Pass the sums of the blocks' forests and bounds on to the whole."""
        best, bests = self._best, [block.best for block in self._blocks]
        if math.fsum([self._fixed_cost, *(each.cost for each in bests)]) <= best.cutoff:
            forests = [block.edge_ids[block.best.edge_ids] for block in self._blocks]
            best.offer(self._problem.lift(np.concatenate((self._settled, *forests))))
        bound = math.fsum([self._fixed_cost, *(each.lower for each in bests)]) * SAFETY
        stats = dict(max(bests, key=lambda each: each.cost).stats) if bests else {}
        method = stats.pop("bound_from", "reductions")
        best.stats.update(stats)
        best.raise_to(math.inf if all(each.closed for each in bests) else bound, method)


def _block_of(graph: Graph, edge_ids: Ints, legs: Ints, favoured: Bools) -> _OpenBlock:
    """Its first forest follows the `favoured` edges as far as they go."""
    nodes, ends = np.unique(graph.ends(edge_ids), return_inverse=True)
    block = Graph.from_edges(len(nodes), ends, graph.weights[edge_ids])
    pairs = np.searchsorted(nodes, legs)
    guided = block.with_weights(block.weights * ~favoured[edge_ids])
    start = prune(block, pairs, len(pairs), terminal_forest(guided, np.unique(pairs)).edge_ids)
    return _OpenBlock(BestSoFar(Instance(block, pairs, len(pairs)), start), edge_ids)
