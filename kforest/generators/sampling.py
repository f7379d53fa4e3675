"""What the families of all three problems share: limits of size, random streams, and pairs.

The demand models draw which pairs of a graph ask to be connected, also for a file that has none.
"""

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from ..core.arrays import Ints, frozen_ints
from ..core.errors import InputError
from ..core.validation import require_choice, require_int
from ..graph.graph import Graph

LIMITS = {"nodes": 2_000_000, "edges": 20_000_000, "pairs": 5_000_000}
_LARGEST_INTEGER = 10**15  # of any parameter; floats hold it exactly
_INSTANCES = 0x696E7374  # keeps instance seed s apart from solver seed s
_OVERSAMPLING = 4  # how many pairs `far` and `local` draw for each one that they keep


def require_count(name: str, value: object, least: int = 0) -> int:
    if (count := require_int(name, value, least)) > _LARGEST_INTEGER:
        raise InputError(f"{name} must be at most {_LARGEST_INTEGER:.0e}")
    return count


def require_size(family: Any, nodes: float = 0, edges: float = 0, pairs: float = 0) -> None:
    """Families call this when they are built, so that a sweep is refused before it starts."""
    for noun, count in {"nodes": nodes, "edges": edges, "pairs": pairs}.items():
        if count > (limit := LIMITS[noun]):
            raise InputError(
                f"{_changed_parameters(family)} would give {count:,.0f} {noun}; "
                f"a generated instance has at most {limit:,}"
            )


def _changed_parameters(family: Any) -> str:
    values = ((field, getattr(family, field.name)) for field in dataclasses.fields(family))
    return ", ".join(f"{field.name} = {value}" for field, value in values if value != field.default)


def streams(seed: int, count: int) -> list[Generator]:
    """Independent random streams for the parts of one instance."""
    return np.random.default_rng([require_int("seed", seed), _INSTANCES]).spawn(count)


def pair_count(nodes: int) -> int:
    return nodes * (nodes - 1) // 2


def clique_nodes(pairs: int) -> int:
    """The fewest nodes that hold so many different pairs."""
    nodes = math.isqrt(2 * pairs)
    while pair_count(nodes) < pairs:
        nodes += 1
    return nodes


def distinct_pairs(nodes: int, count: int, rng: Generator) -> Ints:
    """`count` different unordered pairs of the nodes 0..nodes-1, uniformly and in random order."""
    ranks = rng.choice(pair_count(nodes), count, replace=False).astype(np.int64)
    # Rank r joins node r mod n to the one 1 + r div n steps on round a circle: each pair once.
    steps, first = np.divmod(ranks, max(nodes, 1))
    return np.sort(np.column_stack((first, (first + steps + 1) % max(nodes, 1))), axis=1)


def without_repeats(pairs: Ints) -> Ints:
    """The first occurrence of each unordered pair of two different nodes, in order."""
    proper = np.sort(pairs[np.not_equal(*pairs.T)], axis=1)
    firsts: Ints = proper[np.sort(np.unique(proper, axis=0, return_index=True)[1])]
    return firsts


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
    starts, neighbours = graph.adjacency.starts, graph.adjacency.neighbours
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
    core = _uniform(graph, rng.choice(nodes, clique_nodes(dense), replace=False), dense, rng)
    pairs = without_repeats(np.vstack((core, _uniform(graph, nodes, count, rng))))
    return rng.permutation(pairs[:count])


DEMAND_MODELS: dict[str, Callable[[Graph, Ints, int, Generator], Ints]] = {
    "uniform": _uniform,
    "far": _far,
    "local": _local,
    "hub": _hub,
    "planted": _planted,
}
