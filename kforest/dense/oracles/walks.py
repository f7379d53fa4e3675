"""Caterpillar walks on one side of a layer, among the nodes not yet bought.

A walk starts with S as all nodes. At a hair S shrinks to the neighbours of a random node, and at
any other step it becomes N(S).
"""

import functools
from typing import Any

from ...core.arrays import Bools, Ints
from ...core.compiled import ZERO, no_alloc_helper
from ...core.context import Context
from .layers import MEMORY, Layers
from .templates import Template
from .workspace import Records

_MODULUS = 2**31 - 1  # of Park and Miller's generator, whose state lies in 1.._MODULUS - 1
_MULTIPLIER = 48271


def seed(walk: Any, run_seed: int, template: Template) -> None:
    """Each template has a stream of its own, so adding templates never changes a cover."""
    walk["random"] = _first_state(run_seed, template.r, template.s)


@functools.lru_cache(maxsize=4096)
def _first_state(run_seed: int, r: int, s: int) -> int:
    return int(Context(run_seed).rng(r, s).integers(1, _MODULUS))


@no_alloc_helper
def begin(nodes: Records, layers: Layers, start: int, stop: int, budget: int) -> None:
    """Make the slots `start:stop` the set S, from which `budget` walks will leave."""
    walk = layers.walk
    walk.size, walk.step, walk.walks_left = 0, 0, budget
    for slot in range(start, stop):
        if not nodes[layers.slots[slot].node].bought:
            layers.inside[walk.size] = slot
            walk.size += 1
    _spread(nodes, layers)
    walk.first_leaves = walk.reach
    for place in range(walk.reach):
        layers.first_leaves[place] = layers.adjacent[place]
    forget(layers.seen)


@no_alloc_helper
def advance(nodes: Records, layers: Layers, hairs: Bools) -> bool:
    """Walk on to the next set S that was not met before. False when the budget is spent."""
    walk, slots, inside = layers.walk, layers.slots, layers.inside
    while len(hairs) and walk.first_leaves and (walk.step or walk.walks_left):
        if walk.step == 0:
            walk.walks_left -= 1
            walk.number += 1
        if hairs[walk.step]:
            _grow_hair(nodes, layers)
        else:
            walk.size = walk.reach
            for place in range(walk.reach):
                inside[place] = layers.adjacent[place]
        walk.step += 1
        if walk.step == len(hairs) or walk.size == 0:
            walk.step = 0
        name = ZERO
        for place in range(walk.size):
            name ^= slots[inside[place]].code
        fresh = is_new(layers.seen, name)
        if fresh or walk.step:
            _spread(nodes, layers)
        if fresh:
            return True
    return False


@no_alloc_helper
def _grow_hair(nodes: Records, layers: Layers) -> None:
    """S becomes S ∩ N(j) for a random unused leaf j adjacent to S, or empty if there is none."""
    walk, slots, links = layers.walk, layers.slots, layers.links
    leaves, count = layers.first_leaves, walk.first_leaves
    if walk.step:
        leaves, count = layers.top, ZERO
        for place in range(walk.reach):
            if slots[layers.adjacent[place]].leaf_of != walk.number:
                leaves[count] = layers.adjacent[place]
                count += 1
    walk.size = 0
    if count:
        leaf = slots[leaves[_draw(walk, count)]]
        leaf.leaf_of = walk.number
        for link in range(leaf.start, leaf.stop):
            other = slots[links[link].head]
            if other.inside == walk.stamp if walk.step else not nodes[other.node].bought:
                layers.inside[walk.size] = links[link].head
                walk.size += 1


@no_alloc_helper
def _draw(walk: Any, count: int) -> int:
    walk.random = walk.random * _MULTIPLIER % _MODULUS
    return (walk.random * count) >> 31  # type: ignore[no-any-return]


@no_alloc_helper
def _spread(nodes: Records, layers: Layers) -> None:
    """Mark S, and list N(S) with each member's profit into S."""
    walk, slots, links = layers.walk, layers.slots, layers.links
    stamp = walk.stamp = walk.stamp + 1
    reach = 0
    for place in range(walk.size):
        slot = slots[layers.inside[place]]
        slot.inside, slot.into_top = stamp, 0.0
        for link in range(slot.start, slot.stop):
            other = slots[links[link].head]
            if other.adjacent == stamp:
                other.into_set += links[link].profit
            elif not nodes[other.node].bought:
                other.adjacent, other.into_set = stamp, links[link].profit
                layers.adjacent[reach] = links[link].head
                reach += 1
    walk.reach, walk.within_top = reach, 0.0


@no_alloc_helper
def take(layers: Layers, first: int, last: int, touched: int) -> int:
    """Add `top[first:last]` to T, and return how many slots of S now have a neighbour in T."""
    slots, links, stamp = layers.slots, layers.links, layers.walk.stamp
    for place in range(first, last):
        slot = slots[layers.top[place]]
        slot.taken = stamp
        for link in range(slot.start, slot.stop):
            other = slots[links[link].head]
            if other.taken == stamp:
                layers.walk.within_top += links[link].profit
            if other.inside == stamp:
                if other.into_top == 0:
                    layers.touched[touched] = links[link].head
                    touched += 1
                other.into_top += links[link].profit
    return touched


@no_alloc_helper
def forget(seen: Ints) -> None:
    for place in range(MEMORY):
        seen[place] = 0


@no_alloc_helper
def is_new(seen: Ints, name: int) -> bool:
    """Remember a set's name. The empty set, named 0, is never new."""
    if name == 0 or seen[name & (MEMORY - 1)] == name:
        return False
    seen[name & (MEMORY - 1)] = name
    return True
