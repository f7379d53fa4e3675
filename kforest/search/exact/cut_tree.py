"""The branch-and-cut tree."""

import heapq
import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...graph.spanning import minimum_spanning_forest
from ...protocol import Context
from .bracket import Bracket
from .branching import Brancher
from .formulation import Formulation
from .linear_program import Relaxed
from .reductions import Reduced
from .relaxation import Relaxation
from .roots import choose_roots

STALL = 0.02
ROOT_STALL = 0.003
PLUNGE = 0.3


@dataclass(order=True)
class _Node:
    bound: float
    number: int
    fixed: NDArray[np.uint8] = field(compare=False)  # packed bits: the lower, then upper bounds
    branch: tuple[int, int, float] | None = field(compare=False)  # column, value, distance moved


class CutTree:
    """Best bound first, with dives, over one linear program."""

    def __init__(self, problem: Reduced, bracket: Bracket, context: Context, hubs: int) -> None:
        self._problem, self._bracket, self._context = problem, bracket, context
        bought = set(bracket.edge_ids.tolist())
        favoured = np.array([parts[0] in bought for parts in problem.parts], dtype=np.bool_)
        roots = choose_roots(problem, hubs, bracket.cutoff, favoured)
        self._formulation = Formulation(problem, roots)
        self._relaxation = Relaxation(self._formulation, bracket.cost)
        self._brancher = Brancher(self._formulation)
        self._open: list[_Node] = []
        self._nodes = 0
        self._unresolved = math.inf  # the least bound of a node that HiGHS failed on

    def steps(self) -> Iterator[float]:
        """Raise the bracket's bound until it closes, yielding the work done so far."""
        size = self._formulation.size
        node: _Node | None = _Node(0.0, 0, np.packbits(np.repeat([0, 1], size)), None)
        while node:
            lower, upper = np.unpackbits(node.fixed, count=2 * size).reshape(2, -1).astype(float)
            x = yield from self._solve(node, lower, upper)
            node = self._next(self._split(node, x, lower, upper) if x is not None else None)
        self._bracket.raise_to(self._unresolved)

    def _solve(
        self, node: _Node, lower: Floats, upper: Floats
    ) -> Generator[float, None, Floats | None]:
        """Cut until the bound stalls, fixing variables in place. None if the node is done with."""
        program, bracket = self._relaxation.program, self._bracket
        inherited, bounds, x = node.bound, [], None
        self._nodes += 1
        while True:
            program.restrict(lower, upper)
            relaxed = program.solve(bracket.cutoff, self._context.remaining())
            node.bound = max(node.bound, relaxed.bound)
            bounds.append(relaxed.bound)
            self._report(node)
            yield program.work
            x = relaxed.x
            if node.bound > bracket.cutoff or x is None:
                break
            self._fix_by_reduced_cost(relaxed, lower, upper)
            if (self._stalls(bounds) and not _is_integral(x)) or not self._relaxation.tighten(x):
                if self._nodes < 10 or self._nodes % 10 == 0 or _is_integral(x):
                    self._round(x)
                break
        if node.branch:
            self._brancher.learn(
                *node.branch, (min(node.bound, bracket.cost) - inherited) / bracket.cost
            )
        if node.bound > bracket.cutoff:
            return None
        if x is None:
            self._unresolved = min(self._unresolved, node.bound)
        return x

    def _stalls(self, bounds: list[float]) -> bool:
        window, share = (8, ROOT_STALL) if self._nodes == 1 else (2, STALL)
        gap = self._bracket.cost - bounds[-1]
        return len(bounds) > window and bounds[-1] - bounds[-1 - window] < share * gap

    def _fix_by_reduced_cost(self, relaxed: Relaxed, lower: Floats, upper: Floats) -> None:
        decided = (lower < upper) & (relaxed.bound + np.abs(relaxed.reduced) > self._bracket.cutoff)
        lower[decided] = upper[decided] = relaxed.reduced[decided] < 0

    def _round(self, x: Floats) -> None:
        """Offer the spanning forest that prefers the edges which `x` buys."""
        graph, bought = self._problem.graph, self._formulation.edge_values(x)
        if _is_integral(x):
            self._bracket.offer(self._problem.lift(np.flatnonzero(bought > 0.5)))
        else:
            forest = minimum_spanning_forest(graph.with_weights(graph.weights * (1.001 - bought)))
            self._bracket.offer(self._problem.lift(forest))

    def _split(self, node: _Node, x: Floats, lower: Floats, upper: Floats) -> _Node | None:
        """Queue one child and return the other, which agrees better with `x`."""
        column = self._brancher.choose(x, lower < upper)
        if column is None:
            self._round(lower)
            return None
        children = []
        for value in (0, 1):
            lower[column] = upper[column] = value
            fixed = np.packbits(np.concatenate((lower, upper)) > 0)
            branch = column, value, abs(value - x[column])
            children.append(_Node(node.bound, -2 * self._nodes - value, fixed, branch))
        likelier = int(x[column] > 0.5)
        heapq.heappush(self._open, children[1 - likelier])
        return children[likelier]

    def _next(self, child: _Node | None) -> _Node | None:
        cutoff = self._bracket.cutoff
        if child:
            least = self._open[0].bound
            if child.bound <= least + PLUNGE * (cutoff - least):
                return child
            heapq.heappush(self._open, child)
        return heapq.heappop(self._open) if self._open and self._open[0].bound <= cutoff else None

    def _report(self, node: _Node) -> None:
        waiting = self._open[0].bound if self._open else math.inf
        self._bracket.raise_to(min(node.bound, waiting, self._unresolved))
        stats = self._bracket.stats
        stats.update(
            lp_nodes=self._nodes,
            lp_iterations=self._relaxation.program.iterations,
            rounds=self._relaxation.rounds,
        )
        if self._nodes == 1:
            stats["root_bound"] = min(node.bound, self._bracket.cost)


def _is_integral(x: Floats) -> bool:
    return bool(np.abs(x - np.rint(x)).max() < 1e-5)
