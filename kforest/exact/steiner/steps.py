"""The order of work on a Steiner tree: ascents shrink the graph, then four methods take turns."""

import math
from collections.abc import Iterator

import numpy as np

from ...core.arrays import Ints
from ...core.context import Context
from ...core.scheduler import Steps, Task, interleave
from ...graph.arcs import DELETED, ArcGraph
from ...instance import Instance
from ...solvers import sample_instance
from ..best_so_far import BestSoFar
from ..flows.pdhg import MOST_FLOWS
from .cuts import tree_cut_steps
from .duals import TreeDual, ascend
from .flows import FlowRelaxation
from .problem import TreeProblem
from .subtrees import MOST_TERMINALS, SubtreeSearch

_ROOTS = 8  # ascents before the other methods begin; further roots seldom delete more
# The attempt ends once only this share of its arcs is left: after the ascents, and later.
_WORTH_REDUCING, _WORTH_RESTARTING = 0.8, 0.4
_MOST_POTENTIALS = 12_000_000  # nodes times terminals, at 8 bytes each
_MUCH_NARROWER = 0.6  # a gap this share of the one that the subtree search began with restarts it
_IDLE_SECONDS = 0.01  # charged to a subtree search that is out of memory, to pass its turn
# The flows have stalled if 97% of the gap is left after 16 restarts. They then get a small share.
_STALLED, _STALL_RESTARTS, _STALLED_SHARE = 0.97, 16, 0.15
_ROUNDINGS = 2  # trees grown from the flows at each restart
_DENSE = 5.5  # arcs per node, from which the relaxation is weak and branching mostly wins
_DENSE_BRANCHING_SHARE, _SPARSE_BRANCHING_SHARE = 2.0, 0.1
# The cuts win where the subtrees are too many, but only if the terminals lie close together.
_TERMINALS_FOR_CUTS, _MOST_ARCS_PER_TERMINAL = 65, 30
_CROWDED_SUBTREES_SHARE = 1 / 4  # with so many terminals they win only once the gap is tiny
_MOST_ARCS, _MOST_DENSE_NODES = 50_000, 1000  # a graph beyond both is large
_FEW_TERMINALS, _MANY_TERMINALS = 12, 550  # within reach in a large graph, and in another
_ENDED = object()


def tree_steps(best: BestSoFar, context: Context) -> Steps:
    """Work on a Steiner tree instance, until it is solved or has become much smaller.

    Then the edges that are left go to `best.usable`, and the caller should reduce and call again.
    """
    problem = TreeProblem(best)
    attempt = _Attempt(problem, context)
    yield from (problem.seconds for _ in attempt.steps())
    if not attempt.gave_up:
        problem.share_deletions()
    yield problem.seconds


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

    Without a time limit it gives up on a problem that the ascents leave far too large.
    """

    def __init__(self, problem: TreeProblem, context: Context) -> None:
        self._problem, self._context, self._rng = problem, context, context.rng(2)
        self.gave_up = False
        self._arcs = len(problem.graph.costs)
        self._flows = Task(self._flow_steps())
        self._dual: TreeDual

    def steps(self) -> Iterator[None]:
        problem = self._problem
        yield from self._shrink()
        if self._is_over(_WORTH_REDUCING):
            return
        if self._context.deadline == math.inf and _is_beyond_proof(problem):
            self.gave_up = True
            return
        for _ in interleave(self._methods(), lambda: problem.seconds):
            if self._dual.gap < 0:  # a better tree has lowered the limit
                problem.prove(self._dual.bound, "dual_ascent")
            yield
            if self._is_over(_WORTH_RESTARTING):
                return

    def _methods(self) -> list[Task]:
        problem, ascent = self._problem, self._dual
        arcs, terminals = len(problem.graph.costs), len(problem.terminals)
        is_dense = arcs >= _DENSE * np.count_nonzero(np.diff(problem.graph.starts))
        branching = _DENSE_BRANCHING_SHARE if is_dense else _SPARSE_BRANCHING_SHARE
        subtrees = 1.0 if terminals < _TERMINALS_FOR_CUTS else _CROWDED_SUBTREES_SHARE
        has_sets = ascent.potentials.size > 0
        most_arcs = min(_MOST_ARCS, _MOST_ARCS_PER_TERMINAL * terminals)
        suits_cuts = terminals >= _TERMINALS_FOR_CUTS and arcs <= most_arcs
        table = [
            (has_sets and terminals <= MOST_TERMINALS, Task(self._subtree_steps(), subtrees)),
            (has_sets and terminals * arcs <= MOST_FLOWS, self._flows),
            (has_sets and suits_cuts, Task(tree_cut_steps(ascent, self._context))),
            (True, Task(branch_steps(problem, ascent.terminals), branching)),
        ]
        return [task for applies, task in table if applies]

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
        problem, relaxation, gaps = self._problem, FlowRelaxation(self._dual), []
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
            self._flows.share = _STALLED_SHARE if stalled else 1.0

    def _subtree_steps(self) -> Iterator[None]:
        """Search within the best dual's gap, and again whenever that gap has shrunk much."""
        problem = self._problem
        while True:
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
