"""The `caterpillar` oracle."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass

from ...core.arrays import Bools, Ints
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...core.context import Context
from ..problem import ProfitGraph
from . import tournament, walks
from .candidates import peel
from .cover import Search, cheapest_cover
from .layers import Layers, whole_graph
from .templates import DEFAULT_BUDGET, DEFAULT_EPSILON, require_walk_settings, templates
from .workspace import Workspace, per_problem, workspace_of

_FIRST_SIZE = 8
_SIZE_GROWTH = 4

_layers_of = per_problem(lambda problem: whole_graph(problem, workspace_of(problem)))


@dataclass(frozen=True)
class Caterpillar:
    """`peel`, with further candidates from `budget` random walks a round along each caterpillar.

    It takes costs and profits as they are. Never costs more than `peel`, or than itself with a
    larger `epsilon`; no better ratio is proved. A round takes O(budget · m log² n / ε) time at
    worst, and there are O(1/ε²) covers. Source: after Bhaskara, Charikar, Chlamtáč, Feige and
    Vijayaraghavan's algorithm for the densest k-subgraph.
    """

    epsilon: float = DEFAULT_EPSILON
    budget: int = DEFAULT_BUDGET

    def __post_init__(self) -> None:
        require_walk_settings(self.epsilon, self.budget)

    def select(self, problem: ProfitGraph, target: float, context: Context) -> Ints:
        return cheapest_cover(problem, target, context, self._searches(problem, context)).nodes

    def _searches(self, problem: ProfitGraph, context: Context) -> Iterator[Search | None]:
        yield None
        for template in templates(self.epsilon):
            work, layers = workspace_of(problem), _layers_of(problem)
            walks.seed(layers.walk, context.seed, template)
            yield functools.partial(_search, work, layers, template.hairs, int(self.budget))


@no_alloc_kernel
def _search(work: Workspace, layers: Layers, hairs: Bools, budget: int) -> None:
    """At each step peel the z best neighbours T of S with the z best of S, z = 8, 32, 128, ..."""
    walk, slots = layers.walk, layers.slots
    if len(slots) == 0:
        return
    enough = 2 * work.state.need / layers.layers[0].least_profit
    walks.begin(work.nodes, layers, layers.layers[0].start, len(slots), budget)
    while walks.advance(work.nodes, layers, hairs):
        z, taken, touched = ZERO + _FIRST_SIZE, ZERO, ZERO
        while True:
            for place in range(walk.reach):
                slot = slots[layers.adjacent[place]]
                work.keys[place] = -slot.into_set / work.nodes[slot.node].cost
            count = _least(work, layers.adjacent, walk.reach, z, layers.top)
            touched, taken = walks.take(layers, taken, count, touched), count
            _peel_both_sides(work, layers, taken, touched, z)
            if z >= enough or (z >= walk.reach and z >= walk.size):
                break
            z *= _SIZE_GROWTH


@no_alloc_helper
def _peel_both_sides(work: Workspace, layers: Layers, taken: int, touched: int, z: int) -> None:
    slots = layers.slots
    for place in range(touched):
        slot = slots[layers.touched[place]]
        work.keys[place] = -slot.into_top / work.nodes[slot.node].cost
    for place in range(taken):
        work.members[place] = slots[layers.top[place]].node
    count = taken
    for place in range(_least(work, layers.touched, touched, z, layers.back)):
        slot = slots[layers.back[place]]
        if slot.taken != layers.walk.stamp:
            work.members[count] = slot.node
            count += 1
    peel(work, count)


@no_alloc_helper
def _least(work: Workspace, items: Ints, count: int, most: int, found: Ints) -> int:
    """List up to `most` items by rising `work.keys`, and return how many."""
    width = tournament.build(work.tree, work.keys, count)
    if most < count:
        count = most
    for place in range(count):
        found[place] = items[work.tree[1]]
        tournament.update(work.tree, work.keys, width, work.tree[1], math.inf)
    return count
