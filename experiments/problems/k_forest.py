"""Steiner k-Forest in sweeps. A solution is the sorted ids of its edges."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kforest import solvers
from kforest.api import to_solution
from kforest.checker import check_edges
from kforest.core.arrays import Ints, frozen_ints
from kforest.core.errors import InputError, InvalidSolutionError
from kforest.core.registry import Registry
from kforest.core.runner import Checked, Outcome
from kforest.core.validation import require_choice, require_int, require_number
from kforest.formats.options import ReadOptions
from kforest.formats.reading import read
from kforest.generators.families import FAMILIES
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.labelled import LabelledInstance
from kforest.solution import Solution

from .protocol import Arrays, Case, Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

READER_OPTIONS = ("demands", *(field.name for field in dataclasses.fields(ReadOptions)))

ForestCase = Case[LabelledInstance, Instance]


class ForestProblem(Problem):
    runner_module = solvers
    families: Registry[Any] = Registry(
        "family", {**FAMILIES.targets, "hunted": "kforest.experiments.hunt.search:Hunted"}
    )
    axes = ("k", "k_fraction")
    simplest_solver = "maximal_forest"

    def read_axes(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """`k: all` is stored as a fraction, so that the column of k holds only numbers."""
        return {"k_fraction": 1} if given == {"k": "all"} else dict(given)

    def check_settings(self, axes: Mapping[str, Any], reader: Mapping[str, Any]) -> None:
        if len(axes) > 1:
            raise InputError("give k or k_fraction, not both: set the other to null")
        require_int("k", axes.get("k", 0))
        require_number("k_fraction", axes.get("k_fraction", 0), 0, 1)
        check_reader_options(reader)

    def read(self, path: Path, options: Mapping[str, Any]) -> LabelledInstance:
        return read_with_pairs(path, **options)

    def build_case(self, source: LabelledInstance, axes: Mapping[str, Any]) -> ForestCase:
        """A planted solution serves every k up to the source's own, and is optimal for no other."""
        require_labelled(source)
        instance = source.to_instance(**axes)
        own_k = len(source.pairs) if source.k is None else source.k
        if source.planted is None or instance.k > own_k:
            return Case(source, instance, notes=source.notes)
        planted = check_edges(instance, source.planted.edges).solution
        proved = source.planted.proved_optimal and instance.k == own_k
        return Case(source, instance, planted, proved, source.notes)

    def sizes(self, case: ForestCase) -> dict[str, float]:
        graph, pairs = case.instance.graph, case.instance.pairs
        return {"n": graph.n, "m": graph.m, "pairs": len(pairs), "k": case.instance.k}

    def is_unrestricted(self, sizes: Mapping[str, float]) -> bool:
        return sizes["k"] == sizes["pairs"]

    def to_arrays(self, case: ForestCase) -> Arrays:
        return labelled_to_arrays(case.source, case.instance)

    def from_arrays(self, arrays: Arrays) -> ForestCase:
        labelled = labelled_from_arrays(arrays)
        return Case(labelled, labelled.to_instance())

    def checked(self, case: ForestCase, solution: Ints) -> Checked:
        graph = case.instance.graph
        if len(solution) and not 0 <= solution.min() <= solution.max() < graph.m:
            raise InvalidSolutionError(f"an edge id lies outside 0..{graph.m - 1}")
        return check_edges(case.instance, graph.ends(solution))

    def cheap_bound(self, case: ForestCase) -> float:
        from kforest.bounds.cheap import cheap_lower_bound  # planning and reports need no numba

        return cheap_lower_bound(case.instance)

    def to_public(self, case: ForestCase, outcome: Outcome) -> tuple[LabelledInstance, Solution]:
        return case.source, to_solution(case.source, case.instance, outcome)

    def draw(self, ax: Axes, case: ForestCase, solution: Ints, title: str | None = None) -> None:
        from ..drawing.solutions import draw_forest

        draw_forest(ax, case.source, case.instance.graph.ends(solution), title)


# Dial-a-Ride reads and stores its graph and requests with the same functions.


def check_reader_options(options: Mapping[str, Any]) -> None:
    for key in options:
        require_choice("reader option", key, READER_OPTIONS)
    ReadOptions(**{key: value for key, value in options.items() if key != "demands"})


def read_with_pairs(path: Path, **options: Any) -> LabelledInstance:
    labelled = read(path, **options)
    if not len(labelled.pairs):
        raise InputError(f"{path} has no pairs: set demands to a file or to a demand model")
    return labelled


def require_labelled(source: object) -> None:
    """A user's generator may return anything."""
    if not isinstance(source, LabelledInstance):
        raise InputError(f"expected a kforest.LabelledInstance, got {type(source).__name__}")


def labelled_to_arrays(labelled: LabelledInstance, instance: Instance) -> Arrays:
    """Labels are stored as the bytes of a JSON list, unless they are 0..n-1."""
    graph = instance.graph
    arrays = {"n": np.array(graph.n), "k": np.array(instance.k), "pairs": instance.pairs}
    arrays |= {"tails": graph.tails, "heads": graph.heads, "weights": graph.weights}
    if labelled.positions is not None:
        arrays["positions"] = np.asarray(labelled.positions, dtype=np.float32)
    if labelled.labels != range(graph.n):
        text = json.dumps(list(labelled.labels), default=str)
        arrays["labels"] = np.frombuffer(text.encode(), dtype=np.uint8)
    return arrays


def labelled_from_arrays(arrays: Arrays) -> LabelledInstance:
    ends = np.column_stack((arrays["tails"], arrays["heads"]))
    graph = Graph.from_edges(int(arrays["n"]), ends, arrays["weights"])
    labels = _labels(arrays["labels"].tobytes()) if "labels" in arrays else range(graph.n)
    positions = arrays["positions"].astype(float) if "positions" in arrays else None
    pairs, k = frozen_ints(arrays["pairs"]), int(arrays["k"])
    return LabelledInstance(graph, labels, pairs, k, positions)


def _labels(text: bytes) -> list[Any]:
    return [tuple(label) if isinstance(label, list) else label for label in json.loads(text)]
