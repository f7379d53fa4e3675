"""The least cost for every k, with a lower bound. Ctrl-C keeps what is known so far.

kforest curve SiouxFalls_net.tntp --draw curve.png
kforest curve roads.csv --demands trips.csv --flow-unit 100 --time-limit 60 -o curve.csv
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kforest.core.context import Context
from kforest.core.errors import counted
from kforest.core.runner import Checked
from kforest.curve.runs import RunsOverK
from kforest.curve.staircase import Staircase
from kforest.curve.whole import CURVE_SOLVER, trace_curve
from kforest.formats.json_graph import json_label
from kforest.formats.writing import format_of, write_text
from kforest.labelled import LabelledInstance

from ..console import aligned, number, percent, print_notes
from .arguments import (
    Parser,
    add_reading,
    add_solver,
    choose_solver,
    parse_settings,
    read_instance,
    solving,
)
from .results import (
    Flows,
    deliver,
    describe_bound,
    describe_demand,
    describe_instance,
    describe_status,
    require_destinations,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ".csv", ".json"
_ROWS_SHOWN = 20


def main(arguments: Sequence[str]) -> int:
    given = _parse(arguments)
    solver = choose_solver(given.solver, parse_settings(given.set))
    labelled = read_instance(given)
    stairs, runs = Staircase(labelled.to_instance(0)), None
    print_notes(labelled.notes)
    try:
        with solving(given.solver) as progress:
            runs = RunsOverK(solver, stairs, given.seed, given.time_limit)
            trace_curve(runs, progress)
    except KeyboardInterrupt:
        if runs and stairs.forest(stairs.most):
            _deliver(given, labelled, runs)
        raise
    _deliver(given, labelled, runs)
    return 0


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = Parser("curve", __doc__)
    parser.add_argument("file", type=Path, metavar="FILE", help="the graph (docs/formats.md)")
    add_solver(parser, CURVE_SOLVER, "for the whole curve")
    parser.set_defaults(solver=CURVE_SOLVER)
    add = parser.add_argument_group("results").add_argument
    add("-o", "--output", type=Path, metavar="TABLE", help=".csv: each k; .json: also the forests")
    add("--draw", type=Path, metavar="PICTURE", help="draw it: .png .pdf .svg")
    add_reading(parser)
    given = parser.parse_args(arguments)
    Context.start(given.seed, given.time_limit)  # for its checks
    require_destinations(given.output, _FORMATS, [given.file, given.demands], given.draw)
    return given


def _deliver(given: argparse.Namespace, labelled: LabelledInstance, runs: RunsOverK) -> None:
    stairs, flows = runs.stairs, Flows.of(labelled, given.flow_unit)

    def save(path: Path) -> None:
        if format_of(path, _FORMATS) == ".csv":
            write_text(path, _csv_lines(stairs, flows))
        else:
            write_text(path, [json.dumps(_as_json(labelled, stairs, flows)), "\n"])

    def draw(figure: Figure) -> None:
        from ..drawing.curve import draw_curve

        draw_curve(figure, stairs, f"{given.file.name}: {given.solver}", given.flow_unit)

    lines = [*_summary(labelled, runs, given.solver, flows), "", *_table(stairs, flows)]
    deliver(given, lines, save, draw)


def _summary(
    labelled: LabelledInstance, runs: RunsOverK, solver: str, flows: Flows | None
) -> list[str]:
    stairs = runs.stairs
    proved = int(stairs.proved[1:].sum())
    status = "optimal" if proved == stairs.most else "feasible"
    rows = {
        "instance": describe_instance(labelled, None, flows),
        "solver": f"{solver}, {runs.seconds:.3g} s",
        "status": describe_status(status, runs.stats(status)),
        "proved": f"{proved:,} of {counted(stairs.most, 'value')} of k",
    }
    if left := len(labelled.pairs) - stairs.most:
        rows["unreachable"] = describe_demand(left, flows)
    return aligned(rows.items())


def _table(stairs: Staircase, flows: Flows | None) -> list[str]:
    """Evenly spaced rows."""
    ks = np.unique(np.ceil(np.linspace(0, stairs.most, _ROWS_SHOWN + 1)).astype(np.int64))
    rows = [["k", "cost", "lower bound", *(["flow served", "share"] if flows else []), "status"]]
    for k in ks.tolist():
        row = [str(k), number(stairs.costs[k]), describe_bound(stairs.bound(k), stairs.costs[k])]
        if flows and (forest := stairs.forest(k)):
            served = flows.served(forest)
            row += [f"{served:,.10g}", percent(served, flows.total, places=1)]
        rows.append([*row, stairs.status(k)])
    lines = aligned(rows, right=range(len(rows[0]) - 1))
    return lines if len(ks) > stairs.most else [*lines, "(--output gives every k)"]


def _point(stairs: Staircase, k: int) -> dict[str, Any]:
    cost, bound = float(stairs.costs[k]), stairs.bound(k)
    return {"k": k, "cost": cost, "lower_bound": bound, "status": stairs.status(k)}


def _served(forest: Checked, flows: Flows | None) -> dict[str, float]:
    return {"served": int(forest.served)} | (flows.fields(forest) if flows else {})


def _csv_lines(stairs: Staircase, flows: Flows | None) -> Iterator[str]:
    for forest, ks in stairs.spans():
        served = _served(forest, flows)
        for k in ks:
            row = _point(stairs, k) | served
            if k == 0:
                yield ",".join(row) + "\n"
            yield ",".join(str(value).removesuffix(".0") for value in row.values()) + "\n"


def _as_json(labelled: LabelledInstance, stairs: Staircase, flows: Flows | None) -> dict[str, Any]:
    """Each point names its forest by its place in the list, as many values of k share one."""
    graph, names = labelled.arrays, [json_label(label) for label in labelled.labels]
    points, forests = [], []
    for place, (forest, ks) in enumerate(stairs.spans()):
        points += [_point(stairs, k) | {"forest": place} for k in ks]
        ends, weights = graph.ends(forest.solution), graph.weights[forest.solution]
        rows = zip(ends.tolist(), weights.tolist(), strict=True)
        edges = [[names[u], names[v], weight] for (u, v), weight in rows]
        forests.append({"cost": forest.cost, **_served(forest, flows), "edges": edges})
    return {"points": points, "forests": forests}
