"""Two hubs with leaves at the ends of a path: many pairs that are cheap only together."""

import math
from dataclasses import dataclass
from itertools import cycle, product
from typing import NamedTuple

from ..core.validation import require_choice
from ..labelled import LabelledInstance
from .builder import InstanceBuilder, bipartite_pairs, decoy_cost, least_cost
from .sampling import require_count, require_size

_GAMMA = 3 - 2 * math.sqrt(2)  # the exponent of the paper's oracle


class DumbbellEnd(NamedTuple):
    hub: int
    core: list[int]  # the leaves that the planted solution connects


def add_dumbbell(
    builder: InstanceBuilder, leaves: int, length: int
) -> tuple[DumbbellEnd, DumbbellEnd]:
    """Adds the edges, which are also the planted solution, and no pairs."""
    west, east = builder.arc(-2, leaves, 0.32, 0.68), builder.arc(2, leaves, 0.18, -0.18)
    left, right = DumbbellEnd(builder.node(-2), west), DumbbellEnd(builder.node(2), east)
    builder.solution += builder.attach(left.hub, left.core) + builder.attach(right.hub, right.core)
    builder.solution += builder.path(left.hub, right.hub, length)
    return left, right


def add_leaves(builder: InstanceBuilder, hub: int, count: int) -> list[int]:
    leaves = builder.arc(builder.points[hub], count, 0.69, 0.81)
    builder.attach(hub, leaves)
    return leaves


@dataclass(frozen=True)
class Dumbbell:
    """All a² pairs across a path of `length` edges, and k = a². The plant costs 2a + length.

    Decoys are one edge longer than the path unless `decoy_length` says otherwise.
    """

    a: int = 5
    length: int = 6
    decoys: int = 0
    decoy_length: int | None = None
    n: int | None = None

    def __post_init__(self) -> None:
        require_count("a", self.a, 1)
        require_count("length", self.length, 1)
        require_count("decoys", self.decoys)
        for name, value in ("decoy_length", self.decoy_length), ("n", self.n):
            if value is not None:
                require_count(name, value, 1)
        nodes = 2 * self.a + self.length + 1 + self.decoys * (self._decoy_length() + 1)
        require_size(self, nodes=max(nodes, self.n or 0), pairs=self.a**2 + self.decoys)

    def _decoy_length(self) -> int:
        return self.decoy_length or self.length + 1

    def generate(self, seed: int) -> LabelledInstance:
        builder, k = InstanceBuilder(), self.a**2
        decoy_length = self._decoy_length()
        left, right = add_dumbbell(builder, self.a, self.length)
        builder.pairs += product(left.core, right.core)
        builder.decoys(self.decoys, decoy_length)
        builder.pad(left.hub, self.n)
        bound = least_cost(k, self.length, bipartite_pairs, decoy_cost(self.decoys, decoy_length))
        return builder.finish(k, bound, seed)


@dataclass(frozen=True)
class CaseDumbbell:
    """A dumbbell on n nodes that one case of the paper's algorithm solves better than the others.

    The numbering is fixed, so the seed has no effect: a heavy tree must be rooted at a core leaf.
    """

    case: str = "LL"
    n: int = 200

    def __post_init__(self) -> None:
        require_choice("case", self.case, ("short", "HH", "LL", "LH"))
        require_size(self, nodes=require_count("n", self.n, 50))

    def generate(self, seed: int) -> LabelledInstance:
        # Lemma 11's least d and h, at τ/q = 1/2 and the paper's γ.
        scale = self.n ** (1 - _GAMMA)
        d, h = math.ceil(math.cbrt(scale / 4)), math.ceil(math.cbrt(scale**2 / 2))
        builder, a = InstanceBuilder(), 3 if self.n >= 100 else 2
        length = 1 if self.case == "short" else 2 * d
        left, right = add_dumbbell(builder, a, length)
        builder.pairs += product(left.core, right.core)
        if self.case != "short":
            # Shortest paths that share nothing, to mislead the short case.
            for u, v in builder.pairs:
                builder.path(u, v, length + 1)
        if self.case in ("HH", "LH"):
            extra = add_leaves(builder, left.hub, h + 1 - a)
            partners = (
                add_leaves(builder, right.hub, h + 1 - a) if self.case == "HH" else right.core
            )
            builder.pairs += zip(extra, cycle(partners))
        builder.pad(left.hub, self.n)
        return builder.finish(a * a, lower_bound=2 * a + length, shuffle_seed=None)
