"""The order of work on a Steiner tree: ascents shrink the graph, then three methods take turns."""

import math
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Ints
from ...core.context import Context
from ...graph.arcs import DELETED, ArcGraph
from ...graph.graph import Graph
from ...instance import Instance
from ...running import sample_instance
from ..best_so_far import BestSoFar
from ..flows.pdhg import MOST_FLOWS
from ..portfolio import Steps, what_is_left
from .duals import TreeDual, ascend
from .flows import FlowRelaxation
from .problem import TreeProblem
from .subtrees import MOST_TERMINALS, SubtreeSearch

_ROOTS = 8  # ascents in one round of shrinking
_WORTH_REDUCING, _WORTH_RESTARTING = 0.8, 0.4  # shares of the arcs that are left
_MOST_POTENTIALS = 12_000_000
_MUCH_NARROWER = 0.6  # a gap this share of the one that the subtree search began with restarts it
_STALLED, _STALLED_SHARE = 0.97, 0.15  # of the gap after so many restarts, and of the time
_STALL_RESTARTS = 8
_BRANCHING_SHARE = 0.5
_MOST_ARCS, _MOST_DENSE_NODES = 50_000, 1000  # a graph beyond both is large
_FEW_TERMINALS, _MANY_TERMINALS = 12, 550  # within reach in a large graph, and in another
_ROUNDINGS = 3
_IDLE_SECONDS = 0.01
_ENDED = object()


def is_steiner_tree(instance: Instance) -> bool:
    """Whether every pair of a proper instance is wanted, and one tree must hold them all."""
    if instance.k < max(len(instance.pairs), 1):
        return False
    terminals, ends = np.unique(instance.pairs, return_inverse=True)
    return not Graph.from_edges(len(terminals), ends).components.any()


def tree_steps(best: BestSoFar, context: Context) -> Steps:
    """Solve an instance that `is_steiner_tree`. Edges that are ruled out leave `best.usable`."""
    reduced, rng, seconds = None, context.rng(2), 0.0
    while not best.closed:
        problem = TreeProblem(best, reduced)
        attempt = _Attempt(problem, rng, must_end=context.deadline == math.inf)
        for _ in attempt.steps():
            yield seconds + problem.seconds
        if attempt.gave_up:
            return
        seconds += problem.seconds
        problem.share_deletions()
        reduced = what_is_left(best, context)


def warm_up_tree() -> None:
    """Compile every kernel, also those that a proof by the first ascent would skip."""
    graph = sample_instance().graph
    best = BestSoFar(Instance(graph, np.array([(0, 3), (3, 6), (6, 9)]), 3), np.arange(graph.m))
    list(_run_each_method(TreeProblem(best)))


def _run_each_method(problem: TreeProblem) -> Iterator[None]:
    dual = yield from ascend(problem, problem.graph, problem.terminals, record=True)
    relaxation = FlowRelaxation(dual)
    yield from relaxation.steps()
    yield from SubtreeSearch(relaxation.dual()).steps()
    _offer_saturated(dual)


class _Attempt:
    """Works on one problem until it is solved, or so much smaller that it pays to start again.

    If it `must_end`, it gives up on a problem that the ascents leave far too large.
    """

    def __init__(self, problem: TreeProblem, rng: np.random.Generator, *, must_end: bool) -> None:
        self._problem, self._rng = problem, rng
        self._must_end, self.gave_up = must_end, False
        self._arcs = len(problem.graph.costs)
        self._shares: dict[Iterator[None], float] = {}
        self._dual: TreeDual

    def steps(self) -> Iterator[None]:
        problem = self._problem
        yield from self._shrink()
        if self._is_over(_WORTH_REDUCING):
            return
        if self._must_end and _is_beyond_proof(problem):
            self.gave_up = True
            return
        self._flows = self._flow_steps()
        self._shares = {self._subtree_steps(): 1.0, self._flows: 1.0}
        self._shares[branch_steps(problem, self._dual.terminals)] = _BRANCHING_SHARE
        spent = dict.fromkeys(self._shares, 0.0)
        while spent and not self._is_over(_WORTH_RESTARTING):
            if self._dual.gap < 0:  # a better tree has lowered the limit
                problem.prove(self._dual.bound, "dual_ascent")
                return
            method, before = min(spent, key=spent.__getitem__), problem.seconds
            if next(method, _ENDED) is _ENDED:
                del spent[method]
            else:
                spent[method] += (problem.seconds - before) / self._shares[method]
            yield

    def _is_over(self, share: float) -> bool:
        problem = self._problem
        return (
            problem.best.closed
            or problem.is_coarse
            or len(problem.graph.costs) < share * self._arcs
        )

    def _shrink(self) -> Iterator[None]:
        """Ascend from several roots, each time on what is left, and keep the best dual."""
        problem = self._problem
        record = problem.n * len(problem.terminals) <= _MOST_POTENTIALS
        for turn in range(_ROOTS):
            terminals = self._rng.permutation(problem.terminals)
            dual = yield from ascend(problem, problem.graph, terminals, proves=True, record=record)
            if dual.gap >= 0:
                _offer_saturated(dual)
                dual.delete_useless_edges()
            problem.prove(dual.bound, "dual_ascent")
            if turn == 0 or dual.bound > self._dual.bound:
                self._dual = dual
            if self._is_over(_WORTH_RESTARTING):
                return

    def _flow_steps(self) -> Iterator[None]:
        problem, start = self._problem, self._dual
        if not start.potentials.size or len(start.terminals) * len(start.reduced) > MOST_FLOWS:
            return
        relaxation, gaps = FlowRelaxation(start), []
        while True:
            yield from relaxation.steps()
            relaxation.offer_trees(_ROUNDINGS)
            dual = relaxation.dual()
            problem.prove(dual.bound, "flow_relaxation")
            if dual.bound > self._dual.bound and dual.gap >= 0:
                self._dual = dual
                relaxation.delete(dual.delete_useless_edges())
            gaps.append(self._dual.gap)
            stalled = (
                len(gaps) > _STALL_RESTARTS and gaps[-1] > _STALLED * gaps[-1 - _STALL_RESTARTS]
            )
            self._shares[self._flows] = _STALLED_SHARE if stalled else 1.0

    def _subtree_steps(self) -> Iterator[None]:
        """Search within the best dual's gap, and again whenever that gap has shrunk much."""
        problem = self._problem
        while self._dual.potentials.size and len(problem.terminals) <= MOST_TERMINALS:
            narrower = _MUCH_NARROWER * self._dual.gap
            search = SubtreeSearch(self._dual).steps()
            while self._dual.gap >= narrower:
                if next(search, _ENDED) is _ENDED:  # out of memory: pass the turn
                    problem.seconds += _IDLE_SECONDS
                yield


def _is_beyond_proof(problem: TreeProblem) -> bool:
    is_large = len(problem.graph.costs) > _MOST_ARCS and problem.n > _MOST_DENSE_NODES
    return len(problem.terminals) > (_FEW_TERMINALS if is_large else _MANY_TERMINALS)


def _offer_saturated(dual: TreeDual) -> Ints:
    """Offer a tree of arcs whose reduced cost is 0, and return its arcs."""
    lengths = np.where(dual.reduced == 0, dual.graph.costs, DELETED)
    return dual.problem.offer_grown_tree(dual.graph, lengths, int(dual.terminals[0]))


def branch_steps(problem: TreeProblem, terminals: Ints) -> Iterator[None]:
    """Depth-first branch and bound: a node becomes a terminal, or is deleted.

    A dive can be thousands of nodes deep, so a waiting branch keeps only a bit for each arc.
    """
    pending = [(problem.pack(problem.graph), terminals)]
    while pending:
        packed, required = pending.pop()
        graph = problem.unpack(packed)
        while (dual := (yield from ascend(problem, graph, required))).gap >= 0:
            tree = _offer_saturated(dual)
            graph = graph.without(dual.useless_arcs())
            node = _branching_node(dual, tree, graph)
            if node is None:
                problem.offer_spanning_forest(graph.edge_ids)
                break
            without_node = graph.without((graph.tails == node) | (graph.heads == node))
            pending.append((problem.pack(without_node), required))
            required = np.append(required, node)
    problem.prove(DELETED, "dual_ascent")


def _branching_node(dual: TreeDual, tree: Ints, smaller: ArcGraph) -> int | None:
    """The undecided node with most children in the tree, then with most saturated arcs."""
    graph, n = dual.graph, dual.problem.n
    saturated = np.bincount(graph.tails[dual.reduced == 0], minlength=n)
    score = np.bincount(graph.tails[tree], minlength=n) * n + saturated
    score[dual.terminals] = score[np.diff(smaller.starts) == 0] = -1
    return int(np.argmax(score)) if score.max() >= 0 else None
