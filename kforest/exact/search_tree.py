"""The branch-and-bound tree over the directed formulation, whatever solves its relaxation.

A subproblem is a *box* of bounds on the variables. A subclass solves its relaxation: by the simplex
method in `branch_and_cut`, and by a first-order method in `flows`. The tree chooses the variable to
branch on and the subproblem to go on with, and rounds the relaxation's solutions `x` to forests.
"""

import heapq
import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Bools, Floats, Ints
from ..core.context import Context
from ..core.scheduler import Steps
from ..graph.pruning import prune
from ..graph.spanning import minimum_spanning_forest
from .best_so_far import BestSoFar
from .blocks import BlockSplit
from .formulation import Formulation, choose_roots
from .linear_program import BinaryBox, RelaxedSolution

_HUBLESS = 0.1  # hubs are too few if this share of k is served without them, from mixed roots
# A child within this share of the gap from the best bound goes first, since its solve starts warm.
_DIVE = 0.3
_FRACTIONAL = 1e-4  # a value further than this from 0 and 1 can be branched on
_TIE_BREAK = 1e-3  # edges that `x` uses whole stay ordered by weight
_PRIOR = 0.3  # how many of a variable's own trials the average of all is worth
_FIRST_GAIN = 1e-9  # keeps the scores positive until a branch has gained something

# Pauses as `Steps` do, and then returns the relaxation's last solution, if there is one.
Solving = Generator[float, None, Floats | None]


class Patience(NamedTuple):
    """When to stop improving a bound: it is judged over so many rounds, by a share of the gap."""

    rounds: int
    share: float


def formulate(split: BlockSplit, best: BestSoFar, context: Context, hubs: int) -> Formulation:
    """The program for forests that are cheaper than the best one, with hubs near that one."""
    preferred = split.problem.used_by(best.edge_ids)[split.core.edge_ids]
    return Formulation(split, choose_roots(split.core, hubs, best.cutoff, preferred, context))


class Branch(NamedTuple):
    column: int
    value: int
    moved: float  # from the variable's value in the parent's solution


class Brancher:
    """Chooses from the first tier that has a fractional variable, by what branching gained before.

    A leg's score is multiplied by the number of pairs that can use it, as they all hang on it.
    """

    def __init__(self, formulation: Formulation) -> None:
        self._tiers = formulation.branching_tiers()
        # By the value that a branch gives, and by variable.
        self._gains = np.zeros((2, formulation.size))
        self._trials = np.zeros((2, formulation.size))
        self.users = np.ones(formulation.size)  # by variable: the pairs that can use it

    def learn(self, branch: Branch, gain: float) -> None:
        if branch.moved > _FRACTIONAL:
            self._gains[branch.value, branch.column] += gain / branch.moved
            self._trials[branch.value, branch.column] += 1

    def choose(self, x: Floats, free: Bools) -> int | None:
        """A free variable, fractional if there is one; None if every arc is fixed."""
        for tier in self._tiers:
            candidates = tier[free[tier] & (np.abs(x[tier] - 0.5) < 0.5 - _FRACTIONAL)]
            if len(candidates):
                return int(candidates[np.argmax(self._scores(candidates, x[candidates]))])
        # An integral solution that the bound fails to confirm: weights beyond HiGHS's tolerances.
        arcs = self._tiers[-1][free[self._tiers[-1]]]
        return int(arcs[np.argmax(x[arcs])]) if len(arcs) else None

    def _scores(self, candidates: Ints, values: Floats) -> Floats:
        """The product of the two children's expected gains, which are known as pseudo-costs."""
        typical = (self._gains.sum(axis=1) + _FIRST_GAIN) / (self._trials.sum(axis=1) + 1)
        trials = self._trials[:, candidates]
        down, up = (self._gains[:, candidates] + _PRIOR * typical[:, None]) / (trials + _PRIOR)
        scores: Floats = down * values * up * (1 - values) * self.users[candidates]
        return scores


@dataclass(order=True)
class Subproblem:
    bound: float
    age: int  # of equal bounds the newest goes first
    box: NDArray[np.uint8] = field(compare=False)  # packed, since many subproblems wait
    branch: Branch | None = field(compare=False)  # that made it; None at the root


class SearchTree(ABC):
    """Best bound first, with dives.

    With `may_restart` it ends at its root, and sets `lacks_hubs`, if a formulation with more hubs
    promises a better bound. The caller should then start again with one.
    """

    method: str  # the name under which it reports its bounds

    def __init__(
        self, formulation: Formulation, best: BestSoFar, context: Context, may_restart: bool = False
    ) -> None:
        self._formulation, self._problem = formulation, formulation.split.problem
        self._best, self._context, self._may_restart = best, context, may_restart
        self._brancher = Brancher(formulation)
        self._open: list[Subproblem] = []
        self._unresolved = math.inf  # the least bound where a relaxation was not solved
        self.nodes, self.lacks_hubs = 0, False

    def steps(self) -> Steps:
        size = self._formulation.size
        node: Subproblem | None = Subproblem(0.0, 0, BinaryBox.unfixed(size).pack(), None)
        while node:
            self.nodes += 1
            box = BinaryBox.unpack(node.box, size)
            inherited = node.bound
            users = self._formulation.split.propagate(box)
            if users is None:
                node.bound, x = math.inf, None
            else:
                self._brancher.users[: len(users)] = users
                x = yield from self._relax(node, box)
            if self.lacks_hubs:
                return
            if node.branch:
                cost = self._best.cost
                self._brancher.learn(node.branch, (min(node.bound, cost) - inherited) / cost)
            node = self._next(self._branch(node, x, box))
        self._best.raise_to(self._unresolved, self.method)

    @abstractmethod
    def _relax(self, node: Subproblem, box: BinaryBox) -> Solving:
        """Raise the node's bound, and fix what variables it can in `box`."""

    def _may_gain_from_hubs(self, x: Floats) -> bool:
        """More hubs only tighten the shared copy, so they help only if the root's `x` uses it."""
        return (
            self._may_restart
            and self.nodes == 1
            and self._formulation.mixed_without_hub(x) > _HUBLESS * self._problem.k
        )

    def _fix_by_reduced_cost(self, relaxed: RelaxedSolution, box: BinaryBox) -> None:
        """Fix each variable whose other value would lift the bound above the cutoff."""
        rise = np.nextafter(np.abs(relaxed.reduced), 0)  # they were rounded to the nearest
        too_costly = relaxed.bound + rise > self._best.cutoff
        decided = too_costly & box.free
        box.fix(decided, relaxed.reduced[decided] < 0)

    def _round(self, x: Floats, integral: bool) -> None:
        """Offer the edges that `x` uses, or else join its favourite pairs along them."""
        problem, chosen = self._problem, self._formulation.edge_values(x)
        if integral:
            edge_ids = np.flatnonzero(chosen > 0.5)
        else:
            graph = problem.graph
            lengths = graph.weights * (1 + _TIE_BREAK - np.minimum(chosen, 1))
            forest = minimum_spanning_forest(graph.with_weights(lengths))
            order = np.argsort(-x[: len(problem.pairs)], kind="stable")
            enough = np.searchsorted(problem.counts[order].cumsum(), problem.k) + 1
            pairs = problem.pairs[order[:enough]]
            edge_ids = prune(graph, pairs, len(pairs), forest)
        self._best.offer(problem.lift(edge_ids))

    def _branch(self, node: Subproblem, x: Floats | None, box: BinaryBox) -> Subproblem | None:
        """Queue one child and return the other, which agrees better with `x`."""
        if node.bound > self._best.cutoff:
            return None
        if x is None:
            self._unresolved = min(self._unresolved, node.bound)
            return None
        column = self._brancher.choose(x, box.free)
        if column is None:  # every arc is fixed, which leaves one set of edges
            self._round(box.lower, integral=True)
            return None
        children = []
        for value in (0, 1):
            box.fix(column, value)
            branch = Branch(column, value, abs(value - x[column]))
            children.append(Subproblem(node.bound, -self.nodes, box.pack(), branch))
        likelier = int(x[column] > 0.5)
        heapq.heappush(self._open, children[1 - likelier])
        return children[likelier]

    def _next(self, child: Subproblem | None) -> Subproblem | None:
        """The child if its bound is near the least one, else the best that waits."""
        cutoff = self._best.cutoff
        if child:
            least = self._open[0].bound
            if child.bound <= least + _DIVE * (cutoff - least):
                return child
            heapq.heappush(self._open, child)
        return heapq.heappop(self._open) if self._open and self._open[0].bound <= cutoff else None

    def _report(self, node: Subproblem) -> None:
        """The bound of the whole tree is the least among its subproblems that are not done."""
        waiting = self._open[0].bound if self._open else math.inf
        self._best.raise_to(min(node.bound, waiting, self._unresolved), self.method)
