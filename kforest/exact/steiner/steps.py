"""The order of work on a Steiner tree: ascents shrink the graph, then four methods take turns.

A dual's *gap* is the most by which a tree that improves on the best one can exceed its bound.

- `subtrees` lists the subtrees within the best dual's gap, which proves instances of few terminals.
- `flows` improves that dual, and so narrows the gap and deletes more edges.
- `tree_cut_steps` is branch and cut, for sparse graphs with many terminals.
- `branch_steps` branches on nodes with a new ascent each time, for dense graphs.
"""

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
from ..blocks import BlockSplit
from ..branch_and_cut import CutTree
from ..flows.pdhg import MOST_FLOWS
from ..formulation import Formulation, Roots
from ..linear_program import SparseRows, make_rows, stack
from ..reductions import Reduced
from .duals import TreeDual, ascend
from .flows import FlowRelaxation
from .problem import TreeProblem
from .subtrees import MOST_TERMINALS, SubtreeSearch

_ROOTS = 8  # ascents before the other methods begin; further roots seldom delete more
# The attempt ends, so that the caller can reduce, once only this share of its arcs is left.
_LEFT_AFTER_ASCENTS, _LEFT_AT_ANY_TIME = 0.8, 0.4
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
# A proof is within reach up to so many terminals: in a large graph, and in any other.
_FEW_TERMINALS, _MANY_TERMINALS = 12, 550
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
        self._dual: TreeDual  # the best so far, from the first ascent on

    def steps(self) -> Iterator[None]:
        problem = self._problem
        yield from self._shrink()
        if self._is_over(_LEFT_AFTER_ASCENTS):
            return
        if self._context.deadline == math.inf and _is_beyond_proof(problem):
            self.gave_up = True
            return
        for _ in interleave(self._methods(), lambda: problem.seconds):
            if self._dual.gap < 0:  # a better tree has lowered the limit
                problem.prove(self._dual.bound, "dual_ascent")
            yield
            if self._is_over(_LEFT_AT_ANY_TIME):
                return

    def _methods(self) -> list[Task]:
        """The table of methods: when each applies, and what share of the work it gets."""
        problem, ascent = self._problem, self._dual
        arcs, terminals = len(problem.graph.costs), len(problem.terminals)
        is_dense = arcs >= _DENSE * np.count_nonzero(np.diff(problem.graph.starts))
        branching = _DENSE_BRANCHING_SHARE if is_dense else _SPARSE_BRANCHING_SHARE
        subtrees = 1.0 if terminals < _TERMINALS_FOR_CUTS else _CROWDED_SUBTREES_SHARE
        most_arcs = min(_MOST_ARCS, _MOST_ARCS_PER_TERMINAL * terminals)
        suits_cuts = terminals >= _TERMINALS_FOR_CUTS and arcs <= most_arcs
        table = [
            (terminals <= MOST_TERMINALS, Task(self._subtree_steps(), subtrees)),
            (terminals * arcs <= MOST_FLOWS, self._flows),
            (suits_cuts, Task(tree_cut_steps(ascent, self._context))),
        ]
        # Only the branching can do without the ascent's potentials.
        chosen = [task for applies, task in table if applies and ascent.potentials.size]
        return [*chosen, Task(branch_steps(problem, ascent.terminals), branching)]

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
            if self._is_over(_LEFT_AT_ANY_TIME):
                return

    def _flow_steps(self) -> Iterator[None]:
        """At each restart of the flows: offer trees, prove a bound, and delete edges by it."""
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


def tree_cut_steps(ascent: TreeDual, context: Context) -> Iterator[None]:
    """Branch and cut, from the node sets that an ascent with potentials has paid for.

    With many terminals on a sparse graph, the simplex method reaches the relaxation's optimum long
    before the flows come near it, and that optimum is mostly a tree.
    """
    problem, formulation = ascent.problem, _formulation_with_one_root(ascent, context)
    tree, done = CutTree(formulation, problem.best, context), 0.0
    tree.add_cuts(stack([_paid_cuts(formulation, each) for each in ascent.potentials.T]))
    for work in tree.steps():
        problem.seconds += work - done
        done = work
        yield


def _formulation_with_one_root(ascent: TreeDual, context: Context) -> Formulation:
    """The ascent's root is the only hub, and is paired with every other terminal."""
    problem, root, others = ascent.problem, ascent.terminals[:1], ascent.terminals[1:]
    pairs = np.column_stack((root.repeat(len(others)), others))
    star = Reduced.on_edges(problem.best.instance.graph, np.unique(problem.graph.edge_ids), pairs)
    every_pair = np.ones((1, len(pairs)), dtype=np.bool_)
    roots = Roots(
        hubs=1,
        nodes=root,
        copies=np.zeros(1, dtype=np.int64),
        serves=every_pair,
        owns=every_pair,
        reaches=np.ones((1, problem.n), dtype=np.bool_),
    )
    return Formulation(BlockSplit(star, context, whole=True), roots)


def _paid_cuts(formulation: Formulation, potentials: Ints) -> SparseRows:
    """One terminal's sets: for each positive level, the nodes whose potential is below it."""
    at_tail, at_head = potentials[formulation.arcs.tails], potentials[formulation.arcs.heads]
    arcs = np.flatnonzero(at_tail > at_head)
    levels = np.unique(at_tail[arcs])
    enters = (at_head[arcs] < levels[:, None]) & (levels[:, None] <= at_tail[arcs])
    level, arc = np.nonzero(enters)
    return make_rows((level, formulation.columns.arc[0, arcs[arc]], 1), lower=1)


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
            if node is None:  # every node left is required, so a spanning tree is the cheapest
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
