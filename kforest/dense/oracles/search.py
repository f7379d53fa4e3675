"""The deterministic search for dense subgraphs that stands in for the paper's Lemma 25.

docs/theorem.md has its pseudocode and its proof, under the names used here. Sets are lists of
slots from one side of one layer. N(S) is the set of neighbours of S, top(S, a) the a of them with
most neighbours in S, and low(S, Δ) the members of S whose degree is at most Δ.

To *finish* a set T is to score T ∪ top(T, a) for each power of two a, and to *offer* a set S is to
finish each top(S, a). A *hair* is a step from S to S ∩ N(u); the start at N(v) is the first.
"""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from ...core.arrays import Bools, Ints, Records
from ...core.compiled import ZERO, no_alloc_helper, no_alloc_kernel
from ...core.validation import require_memory
from .layers import Layers
from .peeling import peel
from .workspace import Workspace

Slots = tuple[int, ...]

MOVES_PER_HAIR = 7  # the proof needs fewer than 7r moves from a neighbourhood

# Work is counted in links read by a kernel, so that a run repeats on any machine.
_WORK_PER_CALL = 100_000  # between two looks at the clock and at the early stop
_WORK_PER_SET = 10_000  # what one set costs in Python, with more than one hair
_WORK_PER_PYTHON_LINK = 100

_SETS_THAT_ALWAYS_FIT, _BYTES_PER_SET = 100_000, 1000
_WORTH_PEELING = 0.5  # of the round's best score; the proof needs only pairs that beat it
_BOUGHT = -(2**62)  # a count that stays negative, so that bought nodes are nobody's neighbours
_METER = np.dtype([("work", "i8")])


class Neighbours(NamedTuple):
    """The neighbours of a set that is being built."""

    counts: Ints  # by slot: how many neighbours it has in the set
    met: Ints  # the slots with a positive count, in the order in which they got it
    ranked: Ints  # the same by falling count
    shared: Ints  # those whose count is above 1
    places: Ints  # by count: room for the counting sort


class Scratch(NamedTuple):
    of_set: Neighbours  # of the offered set S
    of_top: Neighbours  # of the finished set T
    in_top: Bools  # by slot
    degrees: Ints  # by slot: its neighbours that are not bought
    members: Ints  # S
    meter: Records  # one _METER record


def new_scratch(size: int) -> Scratch:
    """Room for layers of up to `size` slots in all."""
    of_set, of_top = (Neighbours(*np.empty((5, size + 1), np.int64)) for _ in range(2))
    degrees, members = np.empty((2, size), np.int64)
    in_top, meter = np.zeros(size, np.bool_), np.zeros(1, _METER)[0]
    return Scratch(of_set, of_top, in_top, degrees, members, meter)


def one_hair(work: Workspace, layers: Layers, scratch: Scratch) -> Iterator[int]:
    """Score the short list for r = 1, piece by piece. Yields the work of each piece."""
    step = 0
    while step < 2 * (len(layers.layers) + len(layers.slots)):
        step = _run_steps(work, layers, scratch, step)
        yield int(scratch.meter["work"])


class MoreHairs:
    """The list for r ≥ 2, less the whole sides and single nodes, which `one_hair` has scored."""

    def __init__(self, work: Workspace, layers: Layers, scratch: Scratch, hairs: int) -> None:
        self._work, self._layers, self._scratch, self._hairs = work, layers, scratch, hairs
        self._free = (work.nodes["bought"][layers.slots["node"]] == 0).tolist()
        heads = layers.links["head"].tolist()
        self._adjacent = [
            [head for head in heads[start:stop] if self._free[head]]
            for start, stop in layers.slots[["start", "stop"]].tolist()
        ]
        self._next_check = _SETS_THAT_ALWAYS_FIT
        self.is_final = False  # whether it has turned out that more hairs would add no set

    def __iter__(self) -> Iterator[int]:
        """Finish each set that has at most r hairs. Yields the work of each."""
        work, layers, scratch = self._work, self._layers, self._scratch
        _prepare(work, layers, scratch)
        yield _WORK_PER_PYTHON_LINK * len(layers.links)
        starts = (near for near, free in zip(self._adjacent, self._free, strict=True) if free)
        level = {tuple(sorted(near)): 1 for near in starts if near}
        fewest = dict(level)  # a set that is met again with fewer hairs can lead further
        for _ in range(MOVES_PER_HAIR * self._hairs):
            following: dict[Slots, int] = {}
            for members, hairs in level.items():
                self._require_room(len(fewest))
                _finish_set(work, layers, scratch, np.array(members))
                for moved, used in self._moves(members, hairs):
                    if used < fewest.get(moved, math.inf):
                        fewest[moved] = following[moved] = used
                links = sum(len(self._adjacent[slot]) for slot in members)
                yield _WORK_PER_SET + _WORK_PER_PYTHON_LINK * links
            level = following
        self.is_final = not level and self._hairs not in fewest.values()

    def _require_room(self, sets: int) -> None:
        """Whenever the list has doubled, there must be memory for it to double again."""
        if sets >= self._next_check:
            self._next_check *= 2
            work = f"the search with {self._hairs} hairs"
            require_memory(_BYTES_PER_SET * sets, work, "use a larger epsilon")

    def _moves(self, members: Slots, hairs: int) -> Iterator[tuple[Slots, int]]:
        """Each top(low(S, Δ), a), and each S ∩ N(u) if a hair is left."""
        adjacent = self._adjacent
        for limit in {_power_of_two(len(adjacent[slot])) for slot in members}:
            low = (adjacent[slot] for slot in members if len(adjacent[slot]) <= limit)
            ranked = [slot for slot, _ in Counter(chain.from_iterable(low)).most_common()]
            for exponent in range(_power_of_two(len(ranked)).bit_length()):
                yield tuple(sorted(ranked[: 1 << exponent])), hairs
        if hairs < self._hairs:
            common: dict[int, list[int]] = {}
            for slot in members:
                for leaf in adjacent[slot]:
                    common.setdefault(leaf, []).append(slot)
            yield from ((tuple(shared), hairs + 1) for shared in common.values())


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()


@no_alloc_kernel
def _run_steps(work: Workspace, layers: Layers, scratch: Scratch, step: int) -> int:
    """Go on from `step` for a while, and return the step that is next.

    There is a step for each side, then one for each N(v), then one for each v's N(low(N(v), Δ)).
    The cheap steps come first, so that a small budget still reaches every node.
    """
    sides, count = 2 * len(layers.layers), len(layers.slots)
    scratch.meter.work, density = 0, work.state.density
    if step == 0:
        _prepare(work, layers, scratch)
    while step < sides + 2 * count and scratch.meter.work < _WORK_PER_CALL:
        if step < sides:
            _offer_side(work, layers, scratch, step)
        elif scratch.of_set.counts[(step - sides) % count] == _BOUGHT:
            pass
        elif step < sides + count:
            _offer_neighbours(work, layers, scratch, step - sides)
        else:
            _offer_second_neighbours(work, layers, scratch, step - sides - count)
        step += 1
    while work.state.density > density:
        density = work.state.density
        _peel_around_best(work)
    return step


@no_alloc_helper
def _peel_around_best(work: Workspace) -> None:
    """The proof does not need this. It completes a hidden subgraph that was found in part."""
    size = work.state.size
    for place in range(size):
        work.members[place] = work.best[place]
        work.nodes[work.best[place]].place = place
    for place in range(work.state.size):
        node = work.nodes[work.best[place]]
        for arc in range(node.start, node.stop):
            other = work.nodes[work.arcs[arc].head]
            if other.place < 0 and not other.bought:
                other.place, work.members[size] = size, work.arcs[arc].head
                size += 1
    peel(work, size)


@no_alloc_kernel
def _prepare(work: Workspace, layers: Layers, scratch: Scratch) -> None:
    """Take the bought nodes out of the layers."""
    counts = scratch.of_set.counts
    for index in range(len(layers.slots)):
        is_bought = work.nodes[layers.slots[index].node].bought
        counts[index] = scratch.of_top.counts[index] = _BOUGHT if is_bought else 0
    for index in range(len(layers.slots)):
        scratch.degrees[index] = 0
        for link in range(layers.slots[index].start, layers.slots[index].stop):
            scratch.degrees[index] += counts[layers.links[link].head] == 0
    scratch.meter.work += len(layers.links)


@no_alloc_helper
def _offer_side(work: Workspace, layers: Layers, scratch: Scratch, side: int) -> None:
    layer = layers.layers[side >> 1]
    start, stop = (layer.middle, layer.stop) if side & 1 else (layer.start, layer.middle)
    size = ZERO
    for slot in range(start, stop):
        if scratch.of_set.counts[slot] != _BOUGHT:
            scratch.members[size] = slot
            size += 1
    _offer(work, layers, scratch, size)


@no_alloc_helper
def _offer_neighbours(work: Workspace, layers: Layers, scratch: Scratch, slot: int) -> None:
    """finish({v}) and offer(N(v))."""
    scratch.members[0] = slot
    _finish(work, layers, scratch, scratch.members[:1], ZERO + 1)
    size = _add(layers, scratch.of_set, ZERO, slot)
    _move_to(scratch.members, scratch.of_set, size)
    _offer(work, layers, scratch, size)


@no_alloc_helper
def _offer_second_neighbours(work: Workspace, layers: Layers, scratch: Scratch, slot: int) -> None:
    """offer(N(low(N(v), Δ))) for each power of two Δ that gives another set."""
    limit, offered = 1, 0
    while offered < scratch.degrees[slot]:
        low, size = 0, ZERO
        for link in range(layers.slots[slot].start, layers.slots[slot].stop):
            near = layers.links[link].head
            if scratch.of_set.counts[near] >= 0 and scratch.degrees[near] <= limit:
                size = _add(layers, scratch.of_set, size, near)
                scratch.meter.work += scratch.degrees[near]
                low += 1
        _move_to(scratch.members, scratch.of_set, size)
        if low > offered:
            _offer(work, layers, scratch, size)
        limit, offered = 2 * limit, low


@no_alloc_helper
def _offer(work: Workspace, layers: Layers, scratch: Scratch, size: int) -> None:
    """finish(top(S, a)) for a = 1, 2, 4, ..., where S is the first `size` members."""
    reach = ZERO
    for place in range(size):
        reach = _add(layers, scratch.of_set, reach, scratch.members[place])
        scratch.meter.work += scratch.degrees[scratch.members[place]]
    ranked = _rank(scratch.of_set, reach, _most_nodes(work.state))
    _move_to(scratch.members, scratch.of_set, reach)
    scratch.meter.work += reach
    _finish(work, layers, scratch, scratch.of_set.ranked[:ranked], ZERO + 1)


@no_alloc_kernel
def _finish_set(work: Workspace, layers: Layers, scratch: Scratch, members: Ints) -> None:
    _finish(work, layers, scratch, members, len(members))


@no_alloc_helper
def _finish(work: Workspace, layers: Layers, scratch: Scratch, top: Ints, size: int) -> None:
    """finish(T) for the first `size` slots of `top`, then for twice as many, and so on.

    Of all these pairs the best is scored in the true graph, whole and at each stage of peeling.
    """
    best, kept = 0.0, ZERO
    taken = reach = inner_links = ZERO
    cost = 0.0
    while taken < len(top):
        slot = top[taken]
        cost += work.nodes[layers.slots[slot].node].cost
        if work.state.need < work.state.density * cost:
            break  # even the whole need would not pay for T
        inner_links += scratch.of_top.counts[slot]  # only a layer with one side has any
        reach = _add(layers, scratch.of_top, reach, slot)
        scratch.in_top[slot] = True
        scratch.meter.work += scratch.degrees[slot]
        taken += 1
        if taken == size or taken == len(top):
            ranked = _rank(scratch.of_top, reach, _most_nodes(work.state))
            opposite = scratch.of_top.ranked[:ranked]
            scratch.meter.work += reach
            score, count = _best_pair(work, layers, scratch, opposite, inner_links, cost)
            if score > best:
                best, kept = score, _keep(work, layers, scratch, top[:taken], opposite[:count])
            size *= 2
    for place in range(taken):
        scratch.in_top[top[place]] = False
    for place in range(reach):
        scratch.of_top.counts[scratch.of_top.met[place]] = 0
    if kept > 2 and best > _WORTH_PEELING * work.state.density:  # edges were scored before
        peel(work, kept)


@no_alloc_helper
def _best_pair(
    work: Workspace, layers: Layers, scratch: Scratch, opposite: Ints, links: int, cost: float
) -> tuple[float, int]:
    """The best score of T ∪ top(T, a), and its a. `links` and `cost` are those of T alone.

    A pair is credited with the links that have an end in T, and never with more than the need.
    """
    state, best, best_count, size = work.state, 0.0, ZERO, 1
    for count in range(1, len(opposite) + 1):
        index = opposite[count - 1]
        slot = layers.slots[index]
        if not scratch.in_top[index]:
            links += scratch.of_top.counts[index]
            cost += work.nodes[slot.node].cost
        if state.need < state.density * cost:
            break
        if count == size or count == len(opposite):
            gain = links * layers.layers[slot.layer].least_profit
            score = (gain if gain < state.need else state.need) / cost
            if score > best:
                best, best_count = score, count
            size *= 2
    return best, best_count


@no_alloc_helper
def _keep(work: Workspace, layers: Layers, scratch: Scratch, top: Ints, opposite: Ints) -> int:
    """Make the nodes of both lists the set to peel, and return its size."""
    size = len(top)
    for place in range(size):
        work.members[place] = layers.slots[top[place]].node
    for place in range(len(opposite)):
        if not scratch.in_top[opposite[place]]:
            work.members[size] = layers.slots[opposite[place]].node
            size += 1
    return size


@no_alloc_helper
def _add(layers: Layers, neighbours: Neighbours, reach: int, slot: int) -> int:
    """Add a slot to a set that has `reach` neighbours, and return how many it has then."""
    counts, met = neighbours.counts, neighbours.met
    for link in range(layers.slots[slot].start, layers.slots[slot].stop):
        head = layers.links[link].head
        count = counts[head]
        met[reach] = head  # written always and kept sometimes, which is faster than a branch
        reach += count == 0
        counts[head] = count + (count >= 0)
    return reach


@no_alloc_helper
def _rank(neighbours: Neighbours, reach: int, most: float) -> int:
    """Fill `ranked`, ties as they were met, and say how far: to the end, or beyond `most`.

    Most have the count 1, so only the others go through the counting sort.
    """
    counts, met, ranked = neighbours.counts, neighbours.met, neighbours.ranked
    shared, places = neighbours.shared, neighbours.places
    size, highest = 0, -1
    for place in range(reach):
        shared[size] = met[place]
        size += counts[met[place]] > 1
    for place in range(size):
        while highest < counts[shared[place]]:
            highest += 1
            places[highest] = 0
        places[counts[shared[place]]] += 1
    before = 0
    while highest > 1:
        places[highest], before = before, before + places[highest]
        highest -= 1
    for place in range(size):
        count = counts[shared[place]]
        ranked[places[count]] = shared[place]
        places[count] += 1
    for place in range(reach):
        if size > most:
            break
        ranked[size] = met[place]
        size += counts[met[place]] == 1
    return size


@no_alloc_helper
def _most_nodes(state: Records) -> float:
    """A set with more nodes could not be the round's best, even if it earned the whole need."""
    most: float = state.need / (state.density * state.least_cost)
    return most


@no_alloc_helper
def _move_to(members: Ints, neighbours: Neighbours, reach: int) -> None:
    """List the neighbours as `members`, and empty their set."""
    for place in range(reach):
        members[place] = neighbours.met[place]
        neighbours.counts[members[place]] = 0
