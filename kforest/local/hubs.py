"""Adding and removing a Steiner node with all its edges at once.

In a dense graph a hub pays off only for several terminals together, so no single path finds it.
"""

from ..core.compiled import no_alloc_helper
from .forest import change, trim
from .state import State

_LEAST_DEGREE = 3  # of a useful hub


@no_alloc_helper
def insert_hub(state: State, hub: int, tree: int, max_size: float) -> None:
    """Attach a free node to the tree, then let its edges replace heavier ones, as in Kruskal's."""
    nodes, lightest, neighbours = state.nodes, -1, 0
    state.totals[0].work += nodes[hub + 1].arcs - nodes[hub].arcs
    for row in range(nodes[hub].arcs, nodes[hub + 1].arcs):
        if nodes[state.arcs[row].neighbour].tree == tree:
            neighbours += 1
            if lightest < 0 or state.arcs[row].weight < state.arcs[lightest].weight:
                lightest = row
    if neighbours < _LEAST_DEGREE or nodes[hub].first >= 0:
        return
    change(state, state.arcs[lightest].half >> 1)
    for _ in range(neighbours - 1):
        _mark_heaviest_edges(state, hub, max_size)
        row = _best_replacement(state, hub)
        if row < 0:
            return
        change(state, nodes[state.arcs[row].neighbour].via >> 1)
        change(state, state.arcs[row].half >> 1)


@no_alloc_helper
def remove_hub(state: State, hub: int) -> None:
    """Remove every key path at the node."""
    while state.nodes[hub].first >= 0:
        half = state.nodes[hub].first
        change(state, half >> 1)
        trim(state, state.halves[half ^ 1].node, state.totals[0].move)


@no_alloc_helper
def _mark_heaviest_edges(state: State, hub: int, max_size: float) -> None:
    """Give the tree's nodes near the hub the heaviest edge of their path to it, in `via`."""
    totals, nodes, halves, queue = state.totals[0], state.nodes, state.halves, state.members
    totals.search += 1
    nodes[hub].seen, nodes[hub].distance, nodes[hub].via = totals.search, -1.0, -1
    queue[0], done, count = hub, 0, 1
    while done < min(count, max_size):
        node, done = nodes[queue[done]], done + 1
        half = node.first
        while True:
            other, weight = nodes[halves[half ^ 1].node], state.weights[half >> 1]
            if other.seen != totals.search:
                other.seen, other.distance = totals.search, max(weight, node.distance)
                other.via = half if weight > node.distance else node.via
                queue[count], count = halves[half ^ 1].node, count + 1
            half = halves[half].next
            if half == node.first:
                break
    totals.work += 2 * count


@no_alloc_helper
def _best_replacement(state: State, hub: int) -> int:
    """The hub's arc that saves most against the heaviest edge of the cycle it closes, or -1."""
    totals, nodes = state.totals[0], state.nodes
    best, most_saved = -1, 0.0
    totals.work += nodes[hub + 1].arcs - nodes[hub].arcs
    for row in range(nodes[hub].arcs, nodes[hub + 1].arcs):
        other = nodes[state.arcs[row].neighbour]
        if other.seen == totals.search and other.distance - state.arcs[row].weight > most_saved:
            best, most_saved = row, other.distance - state.arcs[row].weight
    return best
