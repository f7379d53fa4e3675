"""The instances of the exact suite, with their optima where those are known."""

import csv
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kforest.formats.reading import read
from kforest.generators.families import FAMILIES
from kforest.generators.sampling import distinct_pairs
from kforest.graph.graph import Graph
from kforest.instance import Instance

# Nothing is published for k = ⌈pairs/2⌉; these come from a separate branch-and-cut program.
_SFP_HALF = (26, 37, 57, 31, 23, 55, 63, 40, 101, 40, 32, 64, 66, 89, 137, 64, 50, 85)
_PAIRS, _K = 40, 20
_UNIFORM = (
    ("grid", {"n": 100, "pairs": 100}),
    ("grid", {"n": 400, "pairs": 40}),
    ("grid", {"n": 225, "pairs": 50, "max_weight": 10}),
    ("grid", {"n": 2500, "pairs": 20, "max_weight": 10}),
    ("regular", {"n": 200, "pairs": 100, "max_weight": 10, "degree": 4}),
    ("regular", {"n": 500, "pairs": 100, "max_weight": 10, "degree": 4}),
)
_REAL = (
    ("grid", {"n": 225, "pairs": 25}),
    ("grid", {"n": 100, "pairs": 50}),
    ("regular", {"n": 200, "pairs": 25, "degree": 4}),
    ("erdos_renyi", {"n": 500, "pairs": 40, "degree": 4}),
)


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


def sfp_cases(data: Path, *, half: bool) -> list[Case]:
    with (data / "published.csv").open(newline="") as table:
        best = {row["file"]: row["upper"] for row in csv.DictReader(table) if row["set"] == "sfp"}
    cases = []
    for number, optimum_of_half in enumerate(_SFP_HALF, 1):
        file = f"B/b{number:02}.stp"
        instance = read(data / "sfp" / file).to_instance(k_fraction=0.5 if half else 1)
        cases.append(Case(file, instance, optimum_of_half if half else float(best[file])))
    return cases


def pace_cases(data: Path) -> list[Case]:
    """The files of PACE 2018's Track 1 in the folder harder/, with every pair wanted."""
    with (data / "published.csv").open(newline="") as table:
        rows = [row for row in csv.DictReader(table) if row["set"] == "harder"]
    return [
        Case(name, read(data / "harder" / name).to_instance(k_fraction=1), float(row["upper"]))
        for row in rows
        if (name := row["file"]).endswith(".gr")
    ]


def uniform_instances() -> list[Instance]:
    """Grids and 4-regular graphs with 20 to 100 uniform pairs, of which half are wanted."""
    return [_half_wanted(family, parameters) for family, parameters in _UNIFORM]


def real_weight_instances() -> list[Instance]:
    """Likewise with weights that are not whole, so that no bound can be rounded up to a proof."""
    weights = {"max_weight": 10, "real_weights": True}
    return [_half_wanted(family, parameters | weights) for family, parameters in _REAL]


def _half_wanted(family: str, parameters: dict[str, Any]) -> Instance:
    return FAMILIES.build(family, parameters).generate(0).to_instance(k_fraction=0.5)


def steinlib_with_random_pairs(data: Path, number: int) -> Instance:
    graph = read(data / f"steinlib/C/c{number:02}.stp").arrays
    return Instance(graph, distinct_pairs(graph.n, _PAIRS, np.random.default_rng(number)), _K)


def like_steinlib(edges: int) -> Instance:
    """A random graph with the nodes and weights of SteinLib C, at one of its greater densities."""
    parameters = {"n": 500, "pairs": _PAIRS, "degree": edges / 250, "max_weight": 10}
    return FAMILIES.build("erdos_renyi", parameters).generate(0).to_instance(_K)
