"""The 60 generated instances whose optima a separate program proved."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kforest.graph.graph import Graph
from kforest.instance import Instance


class Case(NamedTuple):
    name: str
    instance: Instance
    optimum: float


def reference_cases(data: Path) -> list[Case]:
    cases = []
    for row in map(json.loads, (data / "kforest_optima.jsonl").read_text().splitlines()):
        edges = np.array(row["edges"])
        ends = edges[:, :2].astype(np.int64)
        graph = Graph.from_edges(int(ends.max()) + 1, ends, edges[:, 2])
        instance = Instance(graph, np.array(row["demands"]), row["k"])
        cases.append(Case(row["name"], instance, row["optimum"]))
    return cases
