"""`kforest solve FILE --capacity C`: the file's pairs as Dial-a-Ride requests."""

from __future__ import annotations

import argparse
import csv
import io
import json
from pathlib import Path
from typing import TYPE_CHECKING

from kforest.core.errors import counted
from kforest.dial_a_ride.api import to_tour
from kforest.dial_a_ride.instance import RideInstance, Tour
from kforest.dial_a_ride.solvers import DEFAULT_RIDE_SOLVER, RIDE_SOLVERS, RUNNER
from kforest.formats.json_graph import json_label
from kforest.formats.text import csv_safe
from kforest.formats.writing import format_of, write_text

from ..console import aligned, number, print_notes
from ..problems.dial_a_ride import RideCase, build_rides
from ..store.encoding import plain
from .printing import describe_bound, describe_guarantee, describe_status
from .results import deliver
from .solve_arguments import choose_solver, read_instance, solving

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STOPS_SHOWN = 60


def solve_ride(given: argparse.Namespace) -> int:
    name = DEFAULT_RIDE_SOLVER if given.solver is None else given.solver
    solver = choose_solver("dial_a_ride", name, given.settings)
    suffix = given.output and format_of(given.output, (".csv", ".json"))
    labelled = read_instance(given)
    instance = build_rides(labelled, given.capacity, given.depot)
    print_notes(labelled.notes)
    with solving(name) as progress:
        outcome = RUNNER.run(solver, instance, given.seed, given.time_limit, progress=progress)
    case, tour = RideCase(labelled, instance), to_tour(instance, outcome)

    def save(path: Path) -> None:
        text = _as_csv(case, tour) if suffix == ".csv" else _as_json(case, tour, name) + "\n"
        write_text(path, [text])

    def draw(figure: Figure) -> None:
        from ..drawing.tour import draw_tour

        title = f"{name}, capacity {instance.capacity}, length {number(tour.length, 6)}"
        draw_tour(
            figure.subplots(),
            labelled,
            instance,
            outcome.raw.solution,
            f"{given.file.name}: {title}",
        )

    lines = [_as_json(case, tour, name)] if given.json else _as_text(case, tour, name)
    deliver(given, lines, save, draw)
    return 0


def _as_json(case: RideCase, tour: Tour, solver: str) -> str:
    labelled, instance = case.source, case.instance
    fields = {"n": instance.graph.n, "m": instance.graph.m, "pairs": len(instance.requests)}
    depot = json_label(labelled.labels[instance.depot])
    nodes = [json_label(labelled.labels[node]) for node in _stop_nodes(instance, tour)]
    rest = {"capacity": instance.capacity, "depot": depot, "nodes": nodes, "solver": solver}
    return json.dumps(vars(tour) | fields | rest | {"stats": plain(tour.stats)}, allow_nan=False)


def _as_csv(case: RideCase, tour: Tour) -> str:
    labelled, instance = case.source, case.instance
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for stop, node in zip(tour.stops, _stop_nodes(instance, tour), strict=True):
        label = labelled.labels[node]
        writer.writerow([*stop, label if type(label) is int else csv_safe(str(label))])
    return "request,action,node\n" + text.getvalue()


def _as_text(case: RideCase, tour: Tour, solver: str) -> list[str]:
    labelled, instance = case.source, case.instance
    graph, stops = instance.graph, tour.stops
    shown = " ".join(
        f"{'+' if action == 'pickup' else '-'}{i}" for i, action in stops[:STOPS_SHOWN]
    )
    rest = " ... (--output or --json gives all)" * (len(stops) > STOPS_SHOWN)
    requests = counted(len(instance.requests), "request")
    rows = {
        "instance": f"{graph.n} nodes, {graph.m} edges, {requests}",
        "vehicle": f"capacity {instance.capacity}, depot {labelled.labels[instance.depot]!r}",
        "solver": f"{solver}, {tour.seconds:.3g} s",
        "status": describe_status(tour.status, tour.stats),
        "length": number(tour.length),
        "lower bound": describe_bound(tour.lower_bound, tour.length),
        "guarantee": describe_guarantee(tour.guarantee, solver in RIDE_SOLVERS.targets, "length"),
        "stops": f"{len(stops)}: {shown}{rest}" if stops else "0",
    }
    return aligned(rows.items())


def _stop_nodes(instance: RideInstance, tour: Tour) -> list[int]:
    return [int(instance.requests[i, int(action == "dropoff")]) for i, action in tour.stops]
