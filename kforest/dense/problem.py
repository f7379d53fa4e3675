"""Min-Cost ℓ-Edge-Profit Subgraph, and the interface through which `dkn` reaches an oracle."""

from dataclasses import dataclass
from typing import Protocol

from ..arrays import Floats, Ints
from ..graph.graph import Graph
from ..protocol import Context


@dataclass(frozen=True, eq=False)
class ProfitGraph:
    """Nodes with costs and profits, and edges whose weights are their profits."""

    graph: Graph
    costs: Floats
    node_profits: Floats


class Oracle(Protocol):
    def select(self, problem: ProfitGraph, target: float, context: Context) -> Ints:
        """The sorted nodes of a cheap set whose induced profit is at least `target`."""
        ...
