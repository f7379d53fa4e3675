"""An instance with the user's node labels: what readers and generators return."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from .core.arrays import Floats, Ints
from .core.errors import InputError
from .core.validation import require_number, round_up_share
from .graph.convert import graph_from_networkx, index_pairs
from .graph.graph import Graph
from .instance import Instance

if TYPE_CHECKING:
    import networkx as nx

Pair = tuple[Hashable, Hashable]

_ONE_WAY = "one_way"  # the graph attribute that carries `RideFaults.graph` into networkx


class Planted(NamedTuple):
    """A solution that a generator built in, for the instance's own k."""

    edges: Ints  # rows (u, v)
    proved_optimal: bool


class Traffic(NamedTuple):
    """The flows that a file gives for an instance's pairs."""

    pairs: Ints  # rows (u, v), each once
    flows: Floats


class RideFaults(NamedTuple):
    """Why a file that was read for a forest is no Dial-a-Ride instance as it stands."""

    graph: str | None = None  # it has one-way streets
    pairs: str | None = None  # they were folded, or stand for parties of several people

    @classmethod
    def of(cls, graph: nx.Graph[Any], pairs: object) -> RideFaults:
        """The faults that a `LabelledInstance` passed on with its `graph` and its `demands`."""
        return cls(graph.graph.get(_ONE_WAY), pairs.fault if isinstance(pairs, _NotRides) else None)


class _NotRides(list[Pair]):
    """A file's pairs that `solve_dial_a_ride` refuses, for the cause in `fault`."""

    fault: str


@dataclass(frozen=True, eq=False)
class LabelledInstance:
    """`graph`, `demands` and `k` go straight into `kforest.solve`."""

    arrays: Graph
    labels: Sequence[Hashable]
    pairs: Ints  # rows (u, v) of indices into `labels`
    k: int | None = None
    positions: Floats | None = None  # rows (x, y), for drawing
    notes: tuple[str, ...] = ()  # what a reader folded or dropped
    planted: Planted | None = None
    depot: int | None = None  # where a Dial-a-Ride file starts its tour
    traffic: Traffic | None = None
    ride_faults: RideFaults = field(default_factory=RideFaults)

    @classmethod
    def from_networkx(
        cls,
        graph: nx.Graph[Any],
        demands: Iterable[Any],
        k: int | None = None,
        weight: str | None = "weight",
    ) -> LabelledInstance:
        arrays, index = graph_from_networkx(graph, weight)
        faults = RideFaults.of(graph, demands)
        return cls(arrays, list(index), index_pairs(demands, index), k, ride_faults=faults)

    @cached_property
    def graph(self) -> nx.Graph[Any]:
        """The networkx graph, with weights under "weight" and coordinates under "pos"."""
        import networkx as nx

        graph: nx.Graph[Any] = nx.Graph()
        if self.ride_faults.graph:
            graph.graph[_ONE_WAY] = self.ride_faults.graph
        graph.add_nodes_from(self.labels)
        if self.positions is not None:
            for label, (x, y) in zip(self.labels, self.positions.tolist(), strict=True):
                if math.isfinite(x) and math.isfinite(y):
                    graph.nodes[label]["pos"] = (x, y)
        edges = zip(self.label_pairs(self.arrays.ends()), self.arrays.weights.tolist(), strict=True)
        graph.add_weighted_edges_from((u, v, weight) for (u, v), weight in edges)
        return graph

    @cached_property
    def demands(self) -> list[Pair]:
        if not self.ride_faults.pairs:
            return self.label_pairs(self.pairs)
        pairs = _NotRides(self.label_pairs(self.pairs))
        pairs.fault = self.ride_faults.pairs
        return pairs

    @cached_property
    def flows(self) -> dict[Pair, float]:
        """The flow of each pair in `demands`, as far as the file gives one."""
        if self.traffic is None:
            return {}
        pairs, flows = self.traffic
        return dict(zip(self.label_pairs(pairs), flows.tolist(), strict=True))

    @cached_property
    def index(self) -> Mapping[Hashable, int]:
        return {label: node for node, label in enumerate(self.labels)}

    def label_pairs(self, rows: Ints) -> list[Pair]:
        columns = rows.reshape(-1, 2).T.tolist()  # much quicker than a list for each row
        tails, heads = (map(self.labels.__getitem__, column) for column in columns)
        return list(zip(tails, heads, strict=True))

    def to_instance(self, k: int | None = None, k_fraction: float | None = None) -> Instance:
        """Takes `k`, else ⌈k_fraction · pairs⌉, else this instance's own k, else all pairs."""
        if k_fraction is not None:
            if k is not None:
                raise InputError("give k or k_fraction, not both")
            k = round_up_share(require_number("k_fraction", k_fraction, 0, 1), len(self.pairs))
        if k is None:
            k = len(self.pairs) if self.k is None else self.k
        return Instance(self.arrays, self.pairs, k)
