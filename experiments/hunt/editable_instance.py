"""A small instance in a form that is easy to edit, and the limits that a hunt keeps it within."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from kforest.core.errors import InputError
from kforest.core.validation import require_int
from kforest.graph.graph import Graph
from kforest.graph.pairs import fold_copies
from kforest.graph.units import common_unit
from kforest.instance import Instance
from kforest.labelled import LabelledInstance

Pair = tuple[int, int]
Edge = tuple[int, int, int]  # ends and weight

# Every instance is solved exactly, and its costs must add up without rounding.
_RANGES = {"nodes": (3, 200), "pairs": (1, 1000), "max_weight": (1, 10**6)}


@dataclass(frozen=True)
class Limits:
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
        rows = np.column_stack((graph.ends(), np.rint(graph.weights / unit).astype(np.int64)))
        Limits(max(graph.n, Limits.nodes), len(instance.pairs), int(rows[:, 2].max()))  # its checks
        edges, pairs = map(tuple, rows.tolist()), map(tuple, instance.pairs.tolist())
        return cls(graph.n, tuple(edges), tuple(pairs), instance.k).normalised()

    @property
    def sizes(self) -> dict[str, int]:
        """The least `Limits` that it keeps."""
        heaviest = max(weight for _, _, weight in self.edges)
        return {"nodes": self.n, "pairs": len(self.pairs), "max_weight": heaviest}

    def normalised(self) -> "EditableInstance":
        """Simple, sorted and feasible, without isolated nodes or unconnectable pairs."""
        lightest: dict[Pair, int] = {}
        for u, v, weight in sorted(self.edges, key=lambda edge: -edge[2]):
            if u != v:
                lightest[min(u, v), max(u, v)] = weight
        number = {node: i for i, node in enumerate(sorted({v for e in lightest for v in e}))}
        part = components(self.n, lightest)
        pairs = {(min(p), max(p)) for p in self.pairs if p[0] != p[1] and part[p[0]] == part[p[1]]}
        return EditableInstance(
            len(number),
            tuple((number[u], number[v], weight) for (u, v), weight in sorted(lightest.items())),
            tuple((number[u], number[v]) for u, v in sorted(pairs)),
            min(self.k, len(pairs)),
        )

    def to_instance(self) -> Instance:
        edges = np.array(self.edges).reshape(-1, 3)
        graph = Graph.from_edges(self.n, edges[:, :2], edges[:, 2])
        return Instance(graph, np.array(self.pairs), self.k)

    def to_labelled(self) -> LabelledInstance:
        """With the nodes numbered from 1, as in an STP file."""
        instance = self.to_instance()
        return LabelledInstance(instance.graph, range(1, self.n + 1), instance.pairs, self.k)

    def renamed(self, names: dict[int, int]) -> "EditableInstance":
        """Nodes that get the same name merge."""
        name = [names.get(node, node) for node in range(self.n)]
        edges = tuple((name[u], name[v], weight) for u, v, weight in self.edges)
        return replace(self, edges=edges, pairs=tuple((name[u], name[v]) for u, v in self.pairs))

    def plus(
        self, nodes: int = 0, edges: Iterable[Edge] = (), pairs: Iterable[Pair] = (), k: int = 0
    ) -> "EditableInstance":
        return EditableInstance(
            self.n + nodes, (*self.edges, *edges), (*self.pairs, *pairs), self.k + k
        )

    def without_edge(self, edge: Edge) -> "EditableInstance":
        return replace(self, edges=tuple(other for other in self.edges if other != edge))

    def without_pair(self, pair: Pair) -> "EditableInstance":
        return replace(self, pairs=tuple(other for other in self.pairs if other != pair))

    def reweighed(self, edge: Edge, weight: int) -> "EditableInstance":
        return self.without_edge(edge).plus(edges=[(edge[0], edge[1], weight)])

    def without_node(self, node: int) -> "EditableInstance":
        return replace(self, edges=tuple(edge for edge in self.edges if node not in edge[:2]))


def components(n: int, links: Iterable[Pair]) -> list[int]:
    """Each node's component."""
    part = list(range(n))
    for u, v in links:
        if (old := part[u]) != (new := part[v]):
            part = [new if each == old else each for each in part]
    return part
