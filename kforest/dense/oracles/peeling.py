"""Peeling, which scores the sets of nodes that a round of the cover may buy by gain per cost."""

import math

from ...core.arrays import Floats, Ints, Records
from ...core.compiled import ZERO, no_alloc_helper
from .workspace import Workspace

TIE = 1e-12  # densities this close, relatively, are equal
_LARGEST_KEY = 1e308  # infinity marks a place of the tournament as empty


@no_alloc_helper
def improves(state: Records, gain: float, cost: float) -> bool:
    """Note the score if it is the round's best. Of equal densities the larger gain wins."""
    if gain > state.need:
        gain = state.need
    density = gain / cost
    if density < state.density * (1 - TIE):
        return False
    if density <= state.density * (1 + TIE) and gain <= state.gain:
        return False
    state.density, state.gain = density, gain
    return True


@no_alloc_helper
def peel(work: Workspace, count: int) -> None:
    """Keep deleting the member with least profit per cost, and score every set on the way.

    The first `count` members must be distinct and not bought.
    """
    nodes, arcs, members, deleted = work.nodes, work.arcs, work.members, work.deleted
    tree, keys = work.tree, work.keys
    sparse = _delete_sparse(work, count)
    left = ZERO
    for place in range(count):
        node = nodes[members[place]]
        if node.place >= 0:
            node.place, members[left], keys[left] = left, members[place], node.degree / node.cost
            left += 1
    width = build_tournament(tree, keys, left)
    for step in range(sparse, count):
        deleted[step] = members[tree[1]]
        node = nodes[deleted[step]]
        update_tournament(tree, keys, width, node.place, math.inf)
        node.place = -1
        for arc in range(node.start, node.stop):
            other = nodes[arcs[arc].head]
            if other.place >= 0:
                other.degree -= arcs[arc].profit
                key = other.degree / other.cost
                if key < keys[other.place]:
                    update_tournament(tree, keys, width, other.place, key)
    _score_suffixes(work, sparse, count)


@no_alloc_helper
def _delete_sparse(work: Workspace, count: int) -> int:
    """Delete, in linear time, the members that pay less than the best candidate; return how many.

    Peeling would delete just these first, and a winning set only gains by losing one of them.
    """
    nodes, arcs, members, deleted = work.nodes, work.arcs, work.members, work.deleted
    floor = work.state.density * (1 - TIE)
    for place in range(count):
        nodes[members[place]].place = place
    found = done = 0
    for place in range(count):
        node = nodes[members[place]]
        degree = node.gain
        for arc in range(node.start, node.stop):
            if nodes[arcs[arc].head].place >= 0:
                degree += arcs[arc].profit
        node.degree = degree
        if degree < floor * node.cost:
            deleted[found] = members[place]
            found += 1
    for step in range(found):
        nodes[deleted[step]].place = -1
    while done < found < count:
        node = nodes[deleted[done]]
        done += 1
        for arc in range(node.start, node.stop):
            other = nodes[arcs[arc].head]
            if other.place >= 0:
                other.degree -= arcs[arc].profit
                if other.degree < floor * other.cost:
                    other.place, deleted[found] = -1, arcs[arc].head
                    found += 1
    return found


@no_alloc_helper
def _score_suffixes(work: Workspace, first: int, count: int) -> None:
    # Summed from the end, since subtracting a huge cost would wipe out the small ones.
    gain = cost = 0.0
    best = 0
    for size in range(1, count - first + 1):
        node = work.nodes[work.deleted[count - size]]
        gain += node.degree
        cost += node.cost
        if improves(work.state, gain, cost):
            best = work.state.size = size
    for place in range(best):
        work.best[place] = work.deleted[count - 1 - place]


@no_alloc_helper
def none_denser(work: Workspace, count: int) -> bool:
    """Try to prove that no subset of the set just peeled is denser than the best candidate.

    The proof splits each edge's profit between its ends so that no node gets more than
    density · cost. Nodes take all they can in the order of deletion, which is exact leaf by leaf.
    """
    nodes, arcs = work.nodes, work.arcs
    for step in range(count):
        node = nodes[work.deleted[step]]
        node.degree = work.state.density * (1 + TIE) * node.cost - node.gain
    for step in range(count):
        node = nodes[work.deleted[step]]
        room = node.degree
        if room < 0:
            return False
        node.degree = -math.inf  # marks it as done
        for arc in range(node.start, node.stop):
            other = nodes[arcs[arc].head]
            if not other.bought and other.degree > -math.inf:
                room -= arcs[arc].profit
                if room < 0:
                    other.degree += room
                    room = 0.0
    return True


@no_alloc_helper
def build_tournament(tree: Ints, keys: Floats, count: int) -> int:
    """Enter the first `count` keys into a tournament tree and return its width, a power of two.

    `tree[1]` is then the place of the least key, the last among equals.
    """
    width = 1
    while width < count:
        width *= 2
    for place in range(width):
        tree[width + place] = place
        if place >= count:
            keys[place] = math.inf
        elif keys[place] > _LARGEST_KEY:
            keys[place] = _LARGEST_KEY
    match = width - 1
    while match:
        left, right = tree[2 * match], tree[2 * match + 1]
        tree[match] = left if keys[left] < keys[right] else right
        match -= 1
    return width


@no_alloc_helper
def update_tournament(tree: Ints, keys: Floats, width: int, place: int, key: float) -> None:
    """Change one key and replay its matches, as far as it wins or used to win them."""
    keys[place] = key
    match = (width + place) >> 1
    while match:
        left, right = tree[2 * match], tree[2 * match + 1]
        winner = left if keys[left] < keys[right] else right
        if winner != place and winner == tree[match]:
            break
        tree[match] = winner
        match >>= 1
