"""The `bucketed` oracle: the paper's Section 5."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...core.context import Context
from ..problem import ProfitGraph
from . import walks
from .candidates import peel
from .cover import Search, cheapest_cover
from .layers import Layers, simple_instances
from .templates import (
    DEFAULT_BUDGET,
    DEFAULT_EPSILON,
    EMPTY,
    Template,
    require_walk_settings,
    templates,
)
from .workspace import Records, Workspace, per_problem, workspace_of

# The best set so far for one guess (n1, n2): the slots kept[start : start + size].
GUESS = np.dtype([("start", "i8"), ("size", "i8"), ("density", "f8")])


class Guesses(NamedTuple):
    table: Records  # row lg n1, column lg n2
    kept: Ints
    tally: Ints


@dataclass(frozen=True)
class Bucketed:
    """The reductions behind Theorem 2, with caterpillar walks as the black box of Lemma 25.

    Costs are rounded, edges split into simple instances (Lemma 19), the sizes of both sides
    guessed (Lemmas 24 and 26) and the target covered greedily (Lemma 20). Never costs more than
    itself with a larger `epsilon`, and within √(2ℓ) for unit costs and profits. It does not carry
    Theorem 2's ratio. A round takes O(budget · m log n / ε + m log³ n) time on a simple instance,
    and there are O(1/ε²) covers for each rounding. Source: Dinitz, Kortsarz and Nutov, Section 5.
    """

    epsilon: float = DEFAULT_EPSILON
    budget: int = DEFAULT_BUDGET

    def __post_init__(self) -> None:
        require_walk_settings(self.epsilon, self.budget)

    def select(self, problem: ProfitGraph, target: float, context: Context) -> Ints:
        return cheapest_cover(problem, target, context, self._searches(problem, context)).nodes

    def _searches(self, problem: ProfitGraph, context: Context) -> Iterator[Search]:
        # Most problems are settled without a search, so the first one lays out only when called.
        yield lambda: self._search(problem, _layouts_of(problem)[0], EMPTY)
        for rounding, layout in enumerate(_layouts_of(problem)):
            for template in (EMPTY, *templates(self.epsilon))[rounding == 0 :]:
                walks.seed(layout[0].walk, context.seed, template)
                yield functools.partial(self._search, problem, layout, template)

    def _search(
        self, problem: ProfitGraph, layout: tuple[Layers, Guesses], template: Template
    ) -> None:
        search_sizes(workspace_of(problem), *layout, template.hairs, int(self.budget))


def roundings(costs: Floats) -> Iterator[Floats]:
    """The costs themselves, then the rounded costs for each guess C of the costliest optimal node.

    Rounding drops costlier nodes and raises cheaper ones to C/n. Guesses are powers of two. One
    that merges no two cost classes is skipped: its simple instances are among those of the first.
    """
    yield costs
    classes = np.unique(np.frexp(costs[costs > 0])[1])
    for guess in np.ldexp(1.0, classes[2:]).tolist():
        floor = guess / len(costs)
        if floor >= np.ldexp(0.5, classes[1]):
            yield np.where(costs < guess, np.maximum(costs, floor), np.inf)


@per_problem
def _layouts_of(problem: ProfitGraph) -> list[tuple[Layers, Guesses]]:
    work, guesses = workspace_of(problem), _build_guesses(problem.graph.n)
    return [(simple_instances(problem, work, c), guesses) for c in roundings(problem.costs)]


def _build_guesses(n: int) -> Guesses:
    sizes = 1 << np.arange(n.bit_length() + 1)
    room = sizes[:, None] + sizes
    table = np.zeros(room.shape, GUESS)
    table["start"] = room.cumsum().reshape(room.shape) - room
    return Guesses(table, np.empty(room.sum(), np.int64), np.empty(n + 1, np.int64))


@no_alloc_kernel
def search_sizes(
    work: Workspace, layers: Layers, guesses: Guesses, hairs: Bools, budget: int
) -> None:
    """Peel in the true graph the densest T ∪ U of each set S, and of each guess in each layer."""
    for index in range(len(layers.layers)):
        layer = layers.layers[index]
        enough = work.state.need / layer.least_profit
        start, stop = layer.start, layer.middle
        while start < stop:
            walks.begin(work.nodes, layers, start, stop, budget)
            more = layers.walk.reach > 0
            while more:
                _try_sizes(work, layers, guesses, enough)
                more = walks.advance(work.nodes, layers, hairs)
            start, stop = stop, layer.stop
        _peel_kept(work, layers, guesses)


@no_alloc_helper
def _try_sizes(work: Workspace, layers: Layers, guesses: Guesses, enough: float) -> None:
    """T is the n1 of N(S) with most neighbours in S; U the n2 of S with most in T.

    T ∪ U is scored by its edges that have an end in T.
    """
    nodes, slots, reach = work.nodes, layers.slots, layers.walk.reach
    densest, size = 0.0, ZERO
    _by_degree(slots, layers.adjacent, reach, np.bool_(True), guesses.tally, layers.top)
    row = taken = touched = ZERO
    top_cost = 0.0
    while taken < reach and (row == 0 or taken < enough):
        n1 = 1 << row if 1 << row < reach else reach
        touched = walks.take(layers, taken, n1, touched)
        for place in range(taken, n1):
            top_cost += nodes[slots[layers.top[place]].node].cost
        taken = n1
        _by_degree(slots, layers.touched, touched, np.bool_(False), guesses.tally, layers.back)
        column, edges, cost = 0, layers.walk.within_top, top_cost
        for n2 in range(1, touched + 1):
            slot = slots[layers.back[n2 - 1]]
            if slot.taken != layers.walk.stamp:
                edges += slot.into_top
                cost += nodes[slot.node].cost
            if n2 == 1 << column or n2 == touched:
                guess = guesses.table[row, column]
                if edges > guess.density * cost:
                    guess.density = edges / cost
                    guess.size = _keep(layers, n1, n2, guesses.kept, guess.start)
                if edges > densest * cost:
                    densest, size = edges / cost, _keep(layers, n1, n2, work.members, ZERO)
                if n2 >= enough:
                    break
                column += 1
        row += 1
    # A set that holds part of a dense subgraph may score below noise until it is peeled.
    for place in range(size):
        work.members[place] = slots[work.members[place]].node
    if size > 2:
        peel(work, size)


@no_alloc_helper
def _by_degree(
    slots: Records, items: Ints, count: int, into_set: np.bool_, tally: Ints, found: Ints
) -> None:
    """A stable counting sort, by falling degree into S or else into T."""
    highest = -1
    for place in range(count):
        slot = slots[items[place]]
        degree = int(slot.into_set if into_set else slot.into_top)
        while highest < degree:
            highest += 1
            tally[highest] = 0
        tally[degree] += 1
    before = 0
    while highest > 0:
        tally[highest], before = before, before + tally[highest]
        highest -= 1
    for place in range(count):
        slot = slots[items[place]]
        degree = int(slot.into_set if into_set else slot.into_top)
        found[tally[degree]] = items[place]
        tally[degree] += 1


@no_alloc_helper
def _keep(layers: Layers, n1: int, n2: int, kept: Ints, start: int) -> int:
    """Store T ∪ U and return its size."""
    for place in range(n1):
        kept[start + place] = layers.top[place]
    size = n1
    for place in range(n2):
        if layers.slots[layers.back[place]].taken != layers.walk.stamp:
            kept[start + size] = layers.back[place]
            size += 1
    return size


@no_alloc_helper
def _peel_kept(work: Workspace, layers: Layers, guesses: Guesses) -> None:
    """Peel each distinct set once, and empty the table."""
    walks.forget(layers.seen)
    for row in range(len(guesses.table)):
        for column in range(len(guesses.table)):
            guess, name = guesses.table[row, column], ZERO
            for place in range(guess.size):
                slot = layers.slots[guesses.kept[guess.start + place]]
                work.members[place] = slot.node
                name ^= slot.code
            if guess.size > 2 and walks.is_new(layers.seen, name):
                peel(work, guess.size)
            guess.size, guess.density = 0, 0.0
