"""Demand models: which pairs of a graph ask to be connected."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from ..core.arrays import Ints, frozen_ints
from ..core.errors import InputError
from ..core.validation import require_choice, require_int
from ..graph.graph import Graph
from .sampling import distinct_pairs, pair_count, without_repeats

_OVERSAMPLING = 4  # how many pairs `far` and `local` draw for each one that they keep


def draw_pairs(model: str, graph: Graph, count: int, rng: Generator) -> Ints:
    """`count` different pairs in the graph's largest component, so all can be connected."""
    draw = DEMAND_MODELS[require_choice("demand model", model, DEMAND_MODELS)]
    nodes = largest_component(graph)
    if require_int("pairs", count) > pair_count(len(nodes)):
        raise InputError(
            f"cannot draw {count} pairs: {len(nodes)} connected nodes make only "
            f"{pair_count(len(nodes))}"
        )
    return frozen_ints(draw(graph, nodes, count, rng) if count else np.zeros((0, 2)))


def largest_component(graph: Graph) -> Ints:
    return np.flatnonzero(graph.components == np.bincount(graph.components, minlength=1).argmax())


def _uniform(graph: Graph, nodes: Ints, count: int, rng: Generator) -> Ints:
    return nodes[distinct_pairs(len(nodes), count, rng)]


def _far(graph: Graph, nodes: Ints, count: int, rng: Generator) -> Ints:
    """The furthest quarter of a uniform sample."""
    from ..graph.paths import pair_distances  # the other models need no compiler

    sample = _uniform(graph, nodes, min(_OVERSAMPLING * count, pair_count(len(nodes))), rng)
    return sample[np.argsort(-pair_distances(graph, frozen_ints(sample)), kind="stable")[:count]]


def _local(graph: Graph, nodes: Ints, count: int, rng: Generator) -> Ints:
    """The ends of random walks of 1 to 3 steps; of longer ones only once those run out."""
    pairs = np.zeros((0, 2), dtype=np.int64)
    longest = 3
    while len(pairs) < count:
        known = len(pairs)
        starts = rng.choice(nodes, _OVERSAMPLING * count + 100)
        ends = _walk(graph, starts, rng.integers(1, longest + 1, len(starts)), rng)
        pairs = without_repeats(np.vstack((pairs, np.column_stack((starts, ends)))))
        if len(pairs) - known <= count // 100:  # walks of this length find hardly any new pair
            longest += longest // 3
    return pairs[:count]


def _walk(graph: Graph, nodes: Ints, steps: Ints, rng: Generator) -> Ints:
    starts, neighbours, _, _ = graph.adjacency
    for step in range(steps.max()):
        moved = neighbours[rng.integers(starts[nodes], starts[nodes + 1])]
        nodes = np.where(step < steps, moved, nodes)
    return nodes


def _hub(graph: Graph, nodes: Ints, count: int, rng: Generator) -> Ints:
    """Every pair has an end among ⌈√count / 2⌉ hubs, or as many more as it takes."""
    hubs = math.ceil(math.sqrt(count) / 2)
    while pair_count(len(nodes)) - pair_count(len(nodes) - hubs) < count:
        hubs += 1
    draws = rng.choice(hubs * len(nodes), min(count + hubs**2, hubs * len(nodes)), replace=False)
    pairs = without_repeats(np.column_stack(np.divmod(draws, len(nodes))))
    return rng.permutation(nodes)[pairs[:count]]


def _planted(graph: Graph, nodes: Ints, count: int, rng: Generator) -> Ints:
    """Half of the pairs lie within as few random nodes as can hold them; the rest are uniform."""
    dense = math.ceil(count / 2)
    size = math.ceil((1 + math.sqrt(1 + 8 * dense)) / 2)
    core = _uniform(graph, rng.choice(nodes, size, replace=False), dense, rng)
    pairs = without_repeats(np.vstack((core, _uniform(graph, nodes, count, rng))))
    return rng.permutation(pairs[:count])


DEMAND_MODELS: dict[str, Callable[[Graph, Ints, int, Generator], Ints]] = {
    "uniform": _uniform,
    "far": _far,
    "local": _local,
    "hub": _hub,
    "planted": _planted,
}
