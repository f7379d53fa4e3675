"""The `caterpillar` oracle: random walks along caterpillars, among the nodes not yet bought.

A walk starts with S as all nodes. At a hair S shrinks to the neighbours of a random node, and at
any other step it becomes N(S).
"""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Ints, Records
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...core.context import Context
from ..problem import ProfitGraph
from . import DEFAULT_BUDGET, DEFAULT_EPSILON, LEAST_SAMPLING_EPSILON, most_steps, require_settings
from .cover import Search, cheapest_cover
from .layers import whole_graph
from .peeling import build_tournament, peel, update_tournament
from .workspace import Workspace, per_problem, workspace_of

_FIRST_SIZE = 8
_SIZE_GROWTH = 4
_MODULUS = 2**31 - 1  # of Park and Miller's generator, whose state lies in 1.._MODULUS - 1
_MULTIPLIER = 48271
# A slot of the whole graph's layer, with the marks of the walk.
# A mark holds while it equals the walk's stamp.
_MARKED_SLOT = np.dtype(
    [
        ("node", "i8"),
        ("start", "i8"),  # its links are start:stop
        ("stop", "i8"),
        ("code", "i8"),  # random bits; those of a set, xored, name it
        ("inside", "i8"),  # mark: in S
        ("adjacent", "i8"),  # mark: in N(S)
        ("taken", "i8"),  # mark: in T
        ("leaf_of", "i8"),  # the last walk that used it as a leaf
        ("into_set", "f8"),  # its profit into S
        ("into_top", "f8"),  # its profit into T
    ]
)
_WALK = np.dtype(
    [
        ("random", "i8"),  # the generator's state
        ("stamp", "i8"),  # counts the sets S
        ("number", "i8"),  # counts the walks
        ("walks_left", "i8"),
        ("step", "i8"),
        ("size", "i8"),  # |S|
        ("reach", "i8"),  # |N(S)|
        ("first_leaves", "i8"),  # how many there are
    ]
)
_MEMORY = 256  # names of recent sets, a power of two


class Walks(NamedTuple):
    """The graph, and the state of the walk through it. The lists hold slots."""

    slots: Records
    links: Records
    least_profit: float
    walk: Records  # one _WALK record
    seen: Ints  # the names of recent sets S
    inside: Ints  # S
    adjacent: Ints  # N(S)
    first_leaves: Ints
    touched: Ints  # the slots of S with a neighbour in T
    top: Ints  # N(S), best first
    back: Ints  # the touched slots, best first


class Template(NamedTuple):
    """The (r, s)-caterpillar: s steps, each a hair or else a step along the backbone."""

    r: int
    s: int
    hairs: Bools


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
        require_settings(self.epsilon, self.budget, LEAST_SAMPLING_EPSILON)

    def select(self, problem: ProfitGraph, target: float, context: Context) -> Ints:
        return cheapest_cover(problem, target, context, self._searches(problem, context)).nodes

    def _searches(self, problem: ProfitGraph, context: Context) -> Iterator[Search | None]:
        yield None
        for template in templates(self.epsilon):
            work, walks = workspace_of(problem), _walks_of(problem)
            walks.walk["random"] = _first_state(context.seed, template.r, template.s)
            yield functools.partial(_search, work, walks, template.hairs, int(self.budget))


@functools.cache
def templates(epsilon: float) -> tuple[Template, ...]:
    """Every coprime 0 < r < s ≤ ⌈1/ε⌉, short ones first."""
    longest = most_steps(epsilon)
    shapes = ((r, s) for s in range(2, longest + 1) for r in range(1, s) if math.gcd(r, s) == 1)
    return tuple(Template(r, s, _hairs(r, s)) for r, s in shapes)


def _hairs(r: int, s: int) -> Bools:
    """Step i is a hair if [(i - 1)r/s, ir/s] holds an integer."""
    return np.array([i * r // s * s >= (i - 1) * r for i in range(1, s + 1)])


@per_problem
def _walks_of(problem: ProfitGraph) -> Walks:
    layer = whole_graph(problem, workspace_of(problem))
    slots = np.zeros(len(layer.slots), _MARKED_SLOT)
    for field in "node", "start", "stop":
        slots[field] = layer.slots[field]
    slots["code"] = _codes(len(slots))
    least_profit = float(layer.links["profit"].min(initial=math.inf))
    walk, seen = np.zeros(1, _WALK)[0], np.zeros(_MEMORY, np.int64)
    return Walks(slots, layer.links, least_profit, walk, seen, *np.empty((6, len(slots)), np.int64))


def _codes(count: int) -> Ints:
    """The SplitMix64 sequence."""
    bits = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> 30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> 27)) * np.uint64(0x94D049BB133111EB)
    return (bits ^ (bits >> 31)).view(np.int64)


@no_alloc_kernel
def _search(work: Workspace, walks: Walks, hairs: Bools, budget: int) -> None:
    """At each step peel the z best neighbours T of S with the z best of S, z = 8, 32, 128, ..."""
    walk, slots = walks.walk, walks.slots
    if len(slots) == 0:
        return
    enough = 2 * work.state.need / walks.least_profit
    _begin(work.nodes, walks, budget)
    while _advance(work.nodes, walks, hairs):
        z, taken, touched = ZERO + _FIRST_SIZE, ZERO, ZERO
        while True:
            for place in range(walk.reach):
                slot = slots[walks.adjacent[place]]
                work.keys[place] = -slot.into_set / work.nodes[slot.node].cost
            count = _least(work, walks.adjacent, walk.reach, z, walks.top)
            touched, taken = _take(walks, taken, count, touched), count
            _peel_both_sides(work, walks, taken, touched, z)
            if z >= enough or (z >= walk.reach and z >= walk.size):
                break
            z *= _SIZE_GROWTH


@no_alloc_helper
def _peel_both_sides(work: Workspace, walks: Walks, taken: int, touched: int, z: int) -> None:
    slots = walks.slots
    for place in range(touched):
        slot = slots[walks.touched[place]]
        work.keys[place] = -slot.into_top / work.nodes[slot.node].cost
    for place in range(taken):
        work.members[place] = slots[walks.top[place]].node
    count = taken
    for place in range(_least(work, walks.touched, touched, z, walks.back)):
        slot = slots[walks.back[place]]
        if slot.taken != walks.walk.stamp:
            work.members[count] = slot.node
            count += 1
    peel(work, count)


@no_alloc_helper
def _least(work: Workspace, items: Ints, count: int, most: int, found: Ints) -> int:
    """List up to `most` items by rising `work.keys`, and return how many."""
    width = build_tournament(work.tree, work.keys, count)
    if most < count:
        count = most
    for place in range(count):
        found[place] = items[work.tree[1]]
        update_tournament(work.tree, work.keys, width, work.tree[1], math.inf)
    return count


@functools.lru_cache(maxsize=4096)
def _first_state(run_seed: int, r: int, s: int) -> int:
    """Each template has a stream of its own, so adding templates never changes a cover."""
    return int(Context(run_seed).rng(r, s).integers(1, _MODULUS))


@no_alloc_helper
def _begin(nodes: Records, walks: Walks, budget: int) -> None:
    """Make all slots the set S, from which `budget` walks will leave."""
    walk = walks.walk
    walk.size, walk.step, walk.walks_left = 0, 0, budget
    for slot in range(len(walks.slots)):
        if not nodes[walks.slots[slot].node].bought:
            walks.inside[walk.size] = slot
            walk.size += 1
    _spread(nodes, walks)
    walk.first_leaves = walk.reach
    for place in range(walk.reach):
        walks.first_leaves[place] = walks.adjacent[place]
    for place in range(_MEMORY):
        walks.seen[place] = 0


@no_alloc_helper
def _advance(nodes: Records, walks: Walks, hairs: Bools) -> bool:
    """Walk on to the next set S that was not met before. False when the budget is spent."""
    walk, slots, inside = walks.walk, walks.slots, walks.inside
    while len(hairs) and walk.first_leaves and (walk.step or walk.walks_left):
        if walk.step == 0:
            walk.walks_left -= 1
            walk.number += 1
        if hairs[walk.step]:
            _grow_hair(nodes, walks)
        else:
            walk.size = walk.reach
            for place in range(walk.reach):
                inside[place] = walks.adjacent[place]
        walk.step += 1
        if walk.step == len(hairs) or walk.size == 0:
            walk.step = 0
        name = ZERO
        for place in range(walk.size):
            name ^= slots[inside[place]].code
        fresh = _is_new(walks.seen, name)
        if fresh or walk.step:
            _spread(nodes, walks)
        if fresh:
            return True
    return False


@no_alloc_helper
def _grow_hair(nodes: Records, walks: Walks) -> None:
    """S becomes S ∩ N(j) for a random unused leaf j adjacent to S, or empty if there is none."""
    walk, slots, links = walks.walk, walks.slots, walks.links
    leaves, count = walks.first_leaves, walk.first_leaves
    if walk.step:
        leaves, count = walks.top, ZERO
        for place in range(walk.reach):
            if slots[walks.adjacent[place]].leaf_of != walk.number:
                leaves[count] = walks.adjacent[place]
                count += 1
    walk.size = 0
    if count:
        leaf = slots[leaves[_draw(walk, count)]]
        leaf.leaf_of = walk.number
        for link in range(leaf.start, leaf.stop):
            other = slots[links[link].head]
            if other.inside == walk.stamp if walk.step else not nodes[other.node].bought:
                walks.inside[walk.size] = links[link].head
                walk.size += 1


@no_alloc_helper
def _draw(walk: Records, count: int) -> int:
    walk.random = walk.random * _MULTIPLIER % _MODULUS
    return (walk.random * count) >> 31  # type: ignore[no-any-return]


@no_alloc_helper
def _spread(nodes: Records, walks: Walks) -> None:
    """Mark S, and list N(S) with each member's profit into S."""
    walk, slots, links = walks.walk, walks.slots, walks.links
    stamp = walk.stamp = walk.stamp + 1
    reach = 0
    for place in range(walk.size):
        slot = slots[walks.inside[place]]
        slot.inside, slot.into_top = stamp, 0.0
        for link in range(slot.start, slot.stop):
            other = slots[links[link].head]
            if other.adjacent == stamp:
                other.into_set += links[link].profit
            elif not nodes[other.node].bought:
                other.adjacent, other.into_set = stamp, links[link].profit
                walks.adjacent[reach] = links[link].head
                reach += 1
    walk.reach = reach


@no_alloc_helper
def _take(walks: Walks, first: int, last: int, touched: int) -> int:
    """Add `top[first:last]` to T, and return how many slots of S now have a neighbour in T."""
    slots, links, stamp = walks.slots, walks.links, walks.walk.stamp
    for place in range(first, last):
        slot = slots[walks.top[place]]
        slot.taken = stamp
        for link in range(slot.start, slot.stop):
            other = slots[links[link].head]
            if other.inside == stamp:
                if other.into_top == 0:
                    walks.touched[touched] = links[link].head
                    touched += 1
                other.into_top += links[link].profit
    return touched


@no_alloc_helper
def _is_new(seen: Ints, name: int) -> bool:
    """Remember a set's name. The empty set, named 0, is never new."""
    if name == 0 or seen[name & (_MEMORY - 1)] == name:
        return False
    seen[name & (_MEMORY - 1)] = name
    return True
