"""Dial-a-Ride in sweeps. A solution lists the stops: 2i picks request i up, 2i + 1 drops it off."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kforest.core.arrays import Ints
from kforest.core.errors import InputError
from kforest.core.runner import Checked, Outcome
from kforest.core.validation import require_int
from kforest.dial_a_ride import solvers
from kforest.dial_a_ride.api import to_rides, to_tour
from kforest.dial_a_ride.checker import check_stops
from kforest.dial_a_ride.families import RIDE_FAMILIES
from kforest.dial_a_ride.instance import RideInstance, RideSolver, Tour
from kforest.formats.labels import find_node
from kforest.labelled import LabelledInstance

from .k_forest import (
    check_reader_options,
    labelled_from_arrays,
    labelled_to_arrays,
    read_with_pairs,
    require_labelled,
)
from .protocol import Arrays, Case, Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SEATS = 10**15  # tables and stored arrays hold it exactly

RideCase = Case[LabelledInstance, RideInstance]


class RideProblem(Problem):
    runner_module = solvers
    families = RIDE_FAMILIES
    axes = ("capacity", "depot")
    simplest_solver = "one_at_a_time"

    def check_settings(self, axes: Mapping[str, Any], reader: Mapping[str, Any]) -> None:
        if "capacity" not in axes:
            raise InputError("a Dial-a-Ride instance needs a capacity")
        if require_int("capacity", axes["capacity"], 1) > _MOST_SEATS:
            raise InputError(f"in a sweep, capacity must be at most {_MOST_SEATS:,}")
        check_reader_options(reader)

    def read(self, path: Path, options: Mapping[str, Any]) -> LabelledInstance:
        return read_with_pairs(path, rides=True, **options)

    def build_case(self, source: LabelledInstance, axes: Mapping[str, Any]) -> RideCase:
        require_labelled(source)
        instance = build_rides(source, axes["capacity"], axes.get("depot"))
        return Case(source, instance, notes=source.notes)

    def sizes(self, case: RideCase) -> dict[str, float]:
        instance = case.instance
        sizes = {"n": instance.graph.n, "m": instance.graph.m, "pairs": len(instance.requests)}
        return {**sizes, "capacity": instance.capacity}

    def is_unrestricted(self, sizes: Mapping[str, float]) -> bool:
        return sizes["capacity"] >= sizes["pairs"]

    def to_arrays(self, case: RideCase) -> Arrays:
        rides = case.instance
        vehicle = {"capacity": np.array(rides.capacity), "depot": np.array(rides.depot)}
        return {**labelled_to_arrays(case.source, case.source.to_instance(k=0)), **vehicle}

    def from_arrays(self, arrays: Arrays) -> RideCase:
        labelled = labelled_from_arrays(arrays)
        return Case(labelled, to_rides(labelled, int(arrays["capacity"]), int(arrays["depot"])))

    def checked(self, case: RideCase, solution: Ints) -> Checked:
        return check_stops(case.instance, solution)

    def cheap_bound(self, case: RideCase) -> float:
        from kforest.dial_a_ride.bounds import lower_bound  # planning and reports need no numba

        return lower_bound(case.instance)

    def to_public(self, case: RideCase, outcome: Outcome) -> tuple[LabelledInstance, Tour]:
        labelled = dataclasses.replace(case.source, k=None, depot=case.instance.depot)
        return labelled, to_tour(case.instance, outcome)

    def draw(self, ax: Axes, case: RideCase, solution: Ints, title: str | None = None) -> None:
        from ..drawing.solutions import draw_tour

        draw_tour(ax, case.source, case.instance, solution, title)

    def parts_of(self, solver: RideSolver) -> Sequence[object]:
        from kforest.dial_a_ride.solvers.k_forest import KForest

        return (solver.built_solver,) if isinstance(solver, KForest) else ()


def build_rides(labelled: LabelledInstance, capacity: int, depot: object) -> RideInstance:
    """`depot` is a label as a user types it, or None for the default."""
    try:
        node = None if depot is None else find_node(labelled.labels, str(depot))
    except InputError as error:
        raise InputError(f"depot: {error}") from None
    return to_rides(labelled, capacity, node)
