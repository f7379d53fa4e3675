"""A small instance in a form that is easy to edit, and the limits that a hunt keeps it within."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kforest.core.errors import InputError
from kforest.core.validation import require_int
from kforest.graph.graph import Graph
from kforest.graph.pairs import fold_copies
from kforest.graph.units import common_unit
from kforest.instance import Instance
from kforest.labelled import LabelledInstance

Pair = tuple[int, int]

# Every instance is solved exactly, and its costs must add up without rounding.
_RANGES = {"nodes": (3, 200), "pairs": (1, 1000), "max_weight": (1, 10**6)}


class Edge(NamedTuple):
    u: int
    v: int
    weight: int

    @property
    def ends(self) -> Pair:
        return self.u, self.v


@dataclass(frozen=True)
class SizeLimits:
    """The largest instance that a hunt may try."""

    nodes: int = 16
    pairs: int = 20
    max_weight: int = 1

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            if require_int(name, value := getattr(self, name), least) > most:
                raise InputError(f"{name} must be at most {most:,} in a hunt, not {value}")

    def admit(self, candidate: "EditableInstance") -> bool:
        return candidate.n <= self.nodes and len(candidate.pairs) <= self.pairs and candidate.k > 0


@dataclass(frozen=True)
class EditableInstance:
    """An edit may leave loops, repeats or too large a k behind; `normalised` clears them away."""

    n: int
    edges: tuple[Edge, ...]
    pairs: tuple[Pair, ...]
    k: int

    @classmethod
    def of(cls, instance: Instance) -> "EditableInstance":
        """An equivalent instance, with the weights as multiples of their common unit."""
        instance = instance.proper()
        graph, unit = instance.graph, common_unit(instance.graph.weights)
        if instance.k == 0:
            raise InputError("its optimum is 0, so it has no ratio")
        if unit is None or graph.weights.min() == 0:
            raise InputError("a hunt needs weights above 0 that are multiples of one unit")
        if len(fold_copies(graph.n, instance.pairs)[0]) < len(instance.pairs):
            raise InputError("a hunt takes no pair twice")
        weights = np.rint(graph.weights / unit).astype(np.int64).tolist()
        # Building the limits refuses an instance that is too large for any hunt.
        SizeLimits(max(graph.n, SizeLimits.nodes), len(instance.pairs), max(weights))
        edges = map(Edge, graph.tails.tolist(), graph.heads.tolist(), weights)
        pairs = map(tuple, instance.pairs.tolist())
        return cls(graph.n, tuple(edges), tuple(pairs), instance.k).normalised()

    @property
    def sizes(self) -> dict[str, int]:
        """The least `SizeLimits` that it keeps."""
        heaviest = max(edge.weight for edge in self.edges)
        return {"nodes": self.n, "pairs": len(self.pairs), "max_weight": heaviest}

    def normalised(self) -> "EditableInstance":
        """Simple, sorted and feasible, without isolated nodes or unconnectable pairs."""
        lightest: dict[Pair, int] = {}
        for u, v, weight in sorted(self.edges, key=lambda edge: -edge.weight):
            if u != v:
                lightest[min(u, v), max(u, v)] = weight
        number = {node: i for i, node in enumerate(sorted({v for e in lightest for v in e}))}
        part = components(self.n, lightest)
        pairs = {(min(u, v), max(u, v)) for u, v in self.pairs if u != v and part[u] == part[v]}
        return EditableInstance(
            len(number),
            tuple(Edge(number[u], number[v], lightest[u, v]) for u, v in sorted(lightest)),
            tuple((number[u], number[v]) for u, v in sorted(pairs)),
            min(self.k, len(pairs)),
        )

    def to_instance(self) -> Instance:
        ends, weights = [edge.ends for edge in self.edges], [edge.weight for edge in self.edges]
        return Instance(Graph.from_edges(self.n, ends, weights), np.array(self.pairs), self.k)

    def to_labelled(self) -> LabelledInstance:
        """With the nodes numbered from 1, as in an STP file."""
        instance = self.to_instance()
        return LabelledInstance(instance.graph, range(1, self.n + 1), instance.pairs, self.k)

    def renamed(self, names: dict[int, int]) -> "EditableInstance":
        """Nodes that get the same name merge."""
        name = [names.get(node, node) for node in range(self.n)]
        edges = tuple(Edge(name[u], name[v], weight) for u, v, weight in self.edges)
        return replace(self, edges=edges, pairs=tuple((name[u], name[v]) for u, v in self.pairs))

    def plus(
        self, nodes: int = 0, edges: Iterable[Edge] = (), pairs: Iterable[Pair] = (), k: int = 0
    ) -> "EditableInstance":
        """The first new node is number n."""
        return EditableInstance(
            self.n + nodes, (*self.edges, *edges), (*self.pairs, *pairs), self.k + k
        )

    def subdivided(self, edge: Edge, second_weight: int) -> "EditableInstance":
        """With a new node on the edge. The half at u keeps the edge's weight."""
        halves = Edge(edge.u, self.n, edge.weight), Edge(edge.v, self.n, second_weight)
        return self.without_edge(edge).plus(nodes=1, edges=halves)

    def contracted(self, edge: Edge) -> "EditableInstance":
        return self.renamed({edge.v: edge.u})

    def without_edge(self, edge: Edge) -> "EditableInstance":
        return replace(self, edges=tuple(other for other in self.edges if other != edge))

    def without_pair(self, pair: Pair) -> "EditableInstance":
        return replace(self, pairs=tuple(other for other in self.pairs if other != pair))

    def reweighed(self, edge: Edge, weight: int) -> "EditableInstance":
        return self.without_edge(edge).plus(edges=[edge._replace(weight=weight)])

    def without_node(self, node: int) -> "EditableInstance":
        return replace(self, edges=tuple(edge for edge in self.edges if node not in edge.ends))


def components(n: int, links: Iterable[Pair]) -> list[int]:
    """Each node's component."""
    part = list(range(n))
    for u, v in links:
        if (old := part[u]) != (new := part[v]):
            part = [new if each == old else each for each in part]
    return part
