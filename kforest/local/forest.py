"""Adding and removing single edges, in time proportional to the smaller of the two trees.

Each edge consists of two half-edges, one at either end. Crossing an edge and then taking the `next`
half-edge there, again and again, walks around a whole tree without a stack.
"""

from ..core.compiled import no_alloc_helper
from .state import ForestState


@no_alloc_helper
def toggle(state: ForestState, edge: int) -> None:
    """Remove an edge of the forest, or add one between two trees."""
    totals, nodes, halves, sizes = state.totals[0], state.nodes, state.halves, state.sizes
    u, v = halves[2 * edge].node, halves[2 * edge + 1].node
    adding = halves[2 * edge].slot < 0
    if adding:
        if sizes[nodes[u].tree] > sizes[nodes[v].tree]:
            u, v = v, u
        old, new = nodes[u].tree, nodes[v].tree
        state.labels[totals.labels] = old
        totals.labels += 1
    else:
        u = smaller_side(state, edge, float(len(halves)))
        _detach(state, edge)
        totals.labels -= 1
        old, new = nodes[u].tree, state.labels[totals.labels]
    count = list_members(state, u)
    sizes[old] -= count
    sizes[new] += count
    _relabel(state, count, new)
    if adding:
        _attach(state, edge)


@no_alloc_helper
def list_members(state: ForestState, node: int) -> int:
    """Write the nodes of this node's tree to `state.members` and return their number."""
    nodes, halves = state.nodes, state.halves
    state.members[0], count = node, 1
    start = nodes[node].first
    half = halves[start ^ 1].next if start >= 0 else start
    while half != start:
        if nodes[halves[half].node].first == half:
            state.members[count] = halves[half].node
            count += 1
        half = halves[half ^ 1].next
    state.totals[0].work += 2 * count
    return count


@no_alloc_helper
def smaller_side(state: ForestState, edge: int, max_work: float) -> int:
    """The end of a bought edge with fewer nodes behind it, or -1 if it takes too many steps."""
    halves = state.halves
    here, there = halves[2 * edge].next, halves[2 * edge + 1].next
    while max_work > 0:
        if here == 2 * edge:
            return int(halves[here].node)
        if there == 2 * edge + 1:
            return int(halves[there].node)
        here, there = halves[here ^ 1].next, halves[there ^ 1].next
        state.totals[0].work += 1
        max_work -= 1
    return -1


@no_alloc_helper
def _relabel(state: ForestState, count: int, tree: int) -> None:
    """Move the listed members to a tree, and note the pairs that this serves or cuts."""
    totals, nodes, pairs = state.totals[0], state.nodes, state.pairs
    for index in range(count):
        nodes[state.members[index]].tree = tree
    for index in range(count):
        node = state.members[index]
        for row in range(nodes[node].demands, nodes[node + 1].demands):
            partner, number = nodes[state.demands[row].partner], state.demands[row].pair
            pair, joined = pairs[number], partner.tree == tree
            totals.work += 1
            if joined == (pair.slot < 0):
                continue
            change = pair.copies if joined else -pair.copies
            partner.served += change
            nodes[node].served += change
            totals.unserved -= change
            totals.waiting -= 1 if joined else -1
            if joined:
                last = state.waiting[totals.waiting]
                state.waiting[pair.slot], pairs[last].slot = last, pair.slot
                pair.slot = -1
                continue
            pair.slot = totals.waiting - 1
            state.waiting[pair.slot] = number
            if pair.lost != totals.move:
                pair.lost = partner.held = nodes[node].held = totals.move
                state.lost[totals.lost] = number
                totals.lost += 1


@no_alloc_helper
def _attach(state: ForestState, edge: int) -> None:
    totals, halves = state.totals[0], state.halves
    for half in range(2 * edge, 2 * edge + 2):
        node = state.nodes[halves[half].node]
        if node.first < 0:
            node.first = halves[half].previous = half
        before = halves[node.first].previous
        halves[half].next, halves[half].previous = node.first, before
        halves[before].next = halves[node.first].previous = half
    halves[2 * edge].slot, state.bought[totals.bought] = totals.bought, edge
    totals.bought += 1
    totals.cost += state.weights[edge]


@no_alloc_helper
def _detach(state: ForestState, edge: int) -> None:
    totals, halves = state.totals[0], state.halves
    for half in range(2 * edge, 2 * edge + 2):
        before, after = halves[half].previous, halves[half].next
        halves[before].next, halves[after].previous = after, before
        state.nodes[halves[half].node].first = -1 if after == half else after
    totals.bought -= 1
    last, slot = state.bought[totals.bought], halves[2 * edge].slot
    state.bought[slot], halves[2 * last].slot = last, slot
    halves[2 * edge].slot = -1
    totals.cost -= state.weights[edge]


@no_alloc_helper
def change(state: ForestState, edge: int) -> None:
    """Toggle an edge as part of a move that may be undone."""
    totals = state.totals[0]
    state.undo[totals.undo] = edge
    totals.undo += 1
    toggle(state, edge)


@no_alloc_helper
def trim(state: ForestState, node: int, spared: int) -> int:
    """Remove the dead end at `node`, up to a node that move `spared` holds. Returns its end."""
    nodes, halves = state.nodes, state.halves
    while nodes[node].first >= 0 and nodes[node].served == 0 and nodes[node].held != spared:
        half = nodes[node].first
        if halves[half].next != half:
            break
        node = halves[half ^ 1].node
        change(state, half >> 1)
    return node
