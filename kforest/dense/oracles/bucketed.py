"""The `bucketed` oracle: the paper's Theorem 2. docs/theorem.md has the proof.

The proof asks one thing of a round of the cover: that its best candidate has a density within a
factor n^γ of need / optimum. `least_cost` bounds that optimum from below. A round searches until
the bound shows that the proof is content, and beyond that while its share of the budget lasts.
The search takes a number of *hairs*, r: more of them give a smaller γ and a longer list of sets.
"""

import functools
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from ...core.arrays import Ints, Records
from ...core.compiled import no_alloc_helper, no_alloc_kernel
from ...core.context import Context
from ..problem import OracleAnswer, ProfitGraph
from . import DEFAULT_BUDGET, DEFAULT_EPSILON, GAMMA_0, power, require_settings
from .cover import Purchase, cover
from .layers import Layers, roundings, simple_instances
from .search import MoreHairs, Scratch, new_scratch, one_hair
from .workspace import Workspace, per_problem, workspace_of

# Each round ends in one of the first three ways, unless time runs out.
_STATS_KEYS = (
    "rounds_settled",  # a bound showed that there was nothing to search for
    "rounds_stopped_early",  # the budget was spent, and the proof was content
    "rounds_searched",  # the whole list was scored
    "rounds_needing_search",  # the proof was not content before the search
)

# A round may stop within this factor times n^γ of its bound. With a logarithm in its place, which
# the proof would allow, no graph that fits into a computer would ever need a search.
_EARLY_STOP_FACTOR = 4
# A cover's work, by unit of budget and by edge. With the default budget its first round, which
# may spend half, gets through every N(v) of the graphs at the log-density threshold.
_WORK_PER_EDGE = 18
_MARGIN = 1e-9  # against rounding in the bound


@dataclass(frozen=True)
class Bucketed:
    """The reductions of Section 5, with a deterministic search as the black box of Lemma 25.

    Costs are rounded, edges split into simple instances (Lemma 19), and the target covered
    greedily (Lemma 20). A round searches as far as the proof needs, and further while `budget`
    lasts. It builds a cover for each number of hairs up to its own, so it never costs more than
    `peel` or than itself with a larger `epsilon`.

    Guarantee: Õ(n^γ) with γ ≤ min(1/5, 3 − 2√2 + ε). Time: a round takes O(budget · m + m log n)
    if it may stop early, and otherwise Õ(n^r · m) for r hairs. Source: Dinitz, Kortsarz and Nutov,
    Section 5; the search follows Chlamtáč, Dinitz and Krauthgamer's caterpillars.
    """

    epsilon: float = DEFAULT_EPSILON
    budget: int = DEFAULT_BUDGET

    def __post_init__(self) -> None:
        require_settings(self.epsilon, self.budget)

    @property
    def gamma(self) -> Fraction:
        return gamma_for(hairs_for(self.epsilon))

    def select(self, problem: ProfitGraph, target: float, context: Context) -> Ints:
        return self.prove(problem, target, context).nodes

    def prove(self, problem: ProfitGraph, target: float, context: Context) -> OracleAnswer:
        best = cover(problem, target, context)
        stats = dict.fromkeys(_STATS_KEYS, 0)
        if best.settled:
            stats["rounds_settled"] = best.rounds
        else:
            searched = self._searched_covers(problem, target, context, stats)
            best = min(best, *searched, key=lambda found: found.cost)
        guarantee = None if context.expired() else _guarantee(self.epsilon)
        return OracleAnswer(best.nodes, guarantee=guarantee, stats=stats)

    def _searched_covers(
        self, problem: ProfitGraph, target: float, context: Context, stats: dict[str, int]
    ) -> Iterator[Purchase]:
        """One for each number of hairs that could make a difference. Their rounds go to `stats`."""
        for hairs in range(1, hairs_for(self.epsilon) + 1):
            rounds = _RoundSearch(problem, hairs, self, stats, context)
            found = cover(problem, target, context, rounds.search)
            stats["rounds_settled"] += found.rounds - rounds.searches
            yield found
            if not rounds.more_hairs_matter or context.expired():
                return


@functools.cache
def gamma_for(hairs: int) -> Fraction:
    """γ_r = 1/(3 + s), where s is the least J/r + 2r/(J + 1). That is convex, least near √2 r."""
    near = math.isqrt(2 * hairs**2)
    return 1 / (3 + min(Fraction(j, hairs) + Fraction(2 * hairs, j + 1) for j in (near - 1, near)))


@functools.cache
def hairs_for(epsilon: float) -> int:
    return next(hairs for hairs in itertools.count(1) if gamma_for(hairs) <= GAMMA_0 + epsilon)


@functools.cache
def _guarantee(epsilon: float) -> str:
    return f"Õ({power('n', gamma_for(hairs_for(epsilon)))})"


class _RoundSearch:
    """The search in each round of one cover, with at most `hairs` hairs. It adds to `stats`."""

    def __init__(
        self,
        problem: ProfitGraph,
        hairs: int,
        oracle: Bucketed,
        stats: dict[str, int],
        context: Context,
    ) -> None:
        self._problem, self._hairs, self._context = problem, hairs, context
        self._work = workspace_of(problem)
        self._work_left = float(oracle.budget * _WORK_PER_EDGE * problem.graph.m)
        self._slack = _EARLY_STOP_FACTOR * problem.graph.n ** float(gamma_for(hairs))
        self._least_slack = _EARLY_STOP_FACTOR * problem.graph.n ** float(oracle.gamma)
        self._stats = stats
        self.searches = 0  # the rounds that no bound settled
        self.more_hairs_matter = False  # whether a cover with more hairs could differ

    def search(self) -> None:
        state = self._work.state
        bound = state["need"] / least_cost(self._work)  # at least need / optimum
        if state["density"] >= bound * (1 - 3 * _MARGIN):
            return
        self.searches += 1
        self._stats["rounds_needing_search"] += bool(state["density"] * self._slack < bound)
        reserve, pieces = self._work_left / 2, self._pieces()
        while self._work_left > reserve or state["density"] * self._slack < bound:
            if (spent := next(pieces, None)) is None:
                self._stats["rounds_searched"] += 1
                return
            self._work_left -= spent
            if self._context.expired():
                return
        self._stats["rounds_stopped_early"] += 1
        self.more_hairs_matter |= bool(state["density"] * self._least_slack < bound)

    def _pieces(self) -> Iterator[int]:
        """The whole list, one hair at a time. Yields the work of each piece of it."""
        layouts, scratch = _layouts_of(self._problem)
        for layers in layouts:
            yield from one_hair(self._work, layers, scratch)
        for hairs in range(2, self._hairs + 1):
            is_final = True
            for layers in layouts:
                yield from (sets := MoreHairs(self._work, layers, scratch, hairs))
                is_final &= sets.is_final
            if is_final:
                return
        self.more_hairs_matter = True


@per_problem
def _layouts_of(problem: ProfitGraph) -> tuple[list[Layers], Scratch]:
    """The simple instances for each guess of the costliest optimal node."""
    work = workspace_of(problem)
    layouts = [simple_instances(problem, work, costs) for costs in roundings(problem.costs)]
    return layouts, new_scratch(max(len(layers.slots) for layers in layouts))


@no_alloc_kernel
def least_cost(work: Workspace) -> float:
    """A lower bound on what the need still costs. The round must have peeled all nodes.

    If the need costs `_ceiling` or more, the round's best is good enough already. So the bound
    stops there, and may leave out each node and each edge that alone costs as much.
    """
    wanted = (work.state.need - work.state.shortfall) * (1 - _MARGIN)
    by_density, by_size = wanted / _highest_density(work), _cost_of_enough_nodes(work, wanted)
    bound = by_density if by_density > by_size else by_size
    return bound if bound < _ceiling(work.state) else _ceiling(work.state)


@no_alloc_helper
def _ceiling(state: Records) -> float:
    """What the need would cost at the score of the round's best candidate."""
    cost: float = state.need / state.density * (1 - _MARGIN)
    return cost


@no_alloc_helper
def _highest_density(work: Workspace) -> float:
    """No set earns more per cost, since each edge is credited to the end that was peeled first."""
    count, highest = 0, 0.0
    for index in range(len(work.nodes)):
        count += not work.nodes[index].bought
    for step in range(count):
        index = work.deleted[count - 1 - step]
        density = _mark(work, index)[0] / work.nodes[index].cost
        if density > highest:
            highest = density
    _unmark(work)
    return highest


@no_alloc_helper
def _cost_of_enough_nodes(work: Workspace, wanted: float) -> float:
    """The cost of one node as costly as the need forces, and of enough of the cheapest others.

    Any j nodes earn at most j times the highest gain, and j(j − 1)/2 times the highest profit.
    """
    nodes, last = work.nodes, len(work.nodes) - 1
    earned = cost = gain = profit = 0.0
    for place in range(len(nodes)):
        index = work.by_falling_cost[last - place]
        if not nodes[index].bought:
            added, own_gain, best_edge = _mark(work, index)
            if earned < wanted:
                earned, cost = earned + added, nodes[index].cost
            gain = own_gain if own_gain > gain else gain
            profit = best_edge if best_edge > profit else profit
    _unmark(work)
    count = 1
    for place in range(len(nodes)):
        node = nodes[work.by_falling_cost[last - place]]
        if not node.bought and count * (gain + profit * (count - 1) / 2) < wanted:
            cost += node.cost
            count += 1
    return cost


@no_alloc_helper
def _mark(work: Workspace, index: int) -> tuple[float, float, float]:
    """Mark a node. Returns what it adds to the marked, its own gain, and its best edge to them."""
    node, ceiling = work.nodes[index], _ceiling(work.state)
    node.place = 0
    if node.cost >= ceiling:
        return 0.0, 0.0, 0.0
    added, best_edge = node.gain, 0.0
    for arc in range(node.start, node.stop):
        other, profit = work.nodes[work.arcs[arc].head], work.arcs[arc].profit
        if other.place == 0 and node.cost + other.cost < ceiling:
            added += profit
            best_edge = profit if profit > best_edge else best_edge
    return added, node.gain, best_edge


@no_alloc_helper
def _unmark(work: Workspace) -> None:
    for index in range(len(work.nodes)):
        work.nodes[index].place = -1
