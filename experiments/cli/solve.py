"""Solve one instance file and check the answer. Notes on the reading go to stderr.

kforest solve b01.stp -k 3 --solver exact
kforest solve roads.csv --demands trips.csv --k-fraction 0.5 --output forest.csv
kforest solve Cogentco.gml --demands far --pairs 30 -k 15 --draw forest.png
kforest solve grid.stp -k 6 --solver dkn --set trace=true --set audit=true --draw rounds.png
"""

from __future__ import annotations

import argparse
import csv
import dataclasses
import io
import json
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kforest.api import to_solution
from kforest.core.arrays import Ints
from kforest.core.context import Context
from kforest.core.errors import InputError, counted
from kforest.core.runner import Checked
from kforest.core.validation import require_number
from kforest.curve import within_budget
from kforest.dial_a_ride.api import to_tour
from kforest.dial_a_ride.instance import RideInstance, Tour
from kforest.dial_a_ride.solvers import DEFAULT_RIDE_SOLVER, RIDE_SOLVERS
from kforest.dial_a_ride.solvers import RUNNER as RIDE_RUNNER
from kforest.formats.json_graph import json_label
from kforest.formats.text import csv_safe
from kforest.formats.writing import FOREST_FORMATS, format_of, write_forest, write_text
from kforest.labelled import LabelledInstance
from kforest.solution import Solution, Trace, trace_in
from kforest.solvers import DEFAULT_SOLVER, RUNNER, SOLVERS

from ..console import aligned, number, print_notes, rounded_down
from ..problems.dial_a_ride import build_rides
from ..store.encoding import plain
from .arguments import (
    Parser,
    add_k,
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
    describe_served,
    describe_status,
    require_destinations,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOUR_FORMATS = ".csv", ".json"
_EDGES_SHOWN, _STOPS_SHOWN = 40, 60  # a few lines of a terminal
_SHORT_DIGITS = 6  # in a title or a row of the trace


def main(arguments: Sequence[str]) -> int:
    given = _parse(arguments)
    result = _solve_forest(given) if given.capacity is None else _solve_rides(given)
    deliver(given, [result.json()] if given.json else result.summary(), result.save, result.draw)
    return 0


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    """It finds the mistakes that show before any file is read."""
    parser = Parser("solve", __doc__)
    parser.add_argument("file", type=Path, metavar="FILE", help="the graph (docs/formats.md)")
    add_k(parser)
    add = add_solver(parser, DEFAULT_SOLVER, "then return the best so far")
    add("--max-cost", type=float, metavar="B", help="in place of k: serve as many pairs as B buys")
    add("--capacity", type=int, metavar="C", help="solve Dial-a-Ride, with the pairs as requests")
    add("--depot", metavar="NODE", help="where the Dial-a-Ride tour starts and ends")
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print the solution as one JSON object")
    add("--draw", type=Path, metavar="PICTURE", help="draw it: .png .pdf .svg")
    add("-o", "--output", type=Path, metavar="FOREST", help=f"save it: {' '.join(FOREST_FORMATS)}")
    add_reading(parser)
    given = parser.parse_args(arguments)
    given.settings = parse_settings(given.set)
    Context.start(given.seed, given.time_limit)  # for its checks
    _require_one_problem(given)
    is_ride = given.capacity is not None
    if given.solver is None:
        given.solver = DEFAULT_RIDE_SOLVER if is_ride else DEFAULT_SOLVER
    formats = _TOUR_FORMATS if is_ride else FOREST_FORMATS
    require_destinations(given.output, formats, [given.file, given.demands], given.draw)
    return given


def _require_one_problem(given: argparse.Namespace) -> None:
    has_k, is_ride = (given.k, given.k_fraction) != (None, None), given.capacity is not None
    if given.max_cost is not None:
        require_number("--max-cost", given.max_cost)
        if has_k or is_ride:
            raise InputError("--max-cost decides how many pairs are served: drop k and --capacity")
    if given.depot is not None and not is_ride:
        raise InputError("--depot belongs to Dial-a-Ride: give --capacity too")
    if has_k and is_ride:
        raise InputError("a Dial-a-Ride tour serves every request: drop k, or drop --capacity")


def _solve_forest(given: argparse.Namespace) -> _SolvedForest:
    chosen = choose_solver(given.solver, given.settings)
    # A picture shows the rounds of a solver that can trace them. Tracing changes no answer.
    traces = given.draw and SOLVERS.is_built_in(chosen) and hasattr(chosen, "trace")
    solver = dataclasses.replace(chosen, trace=True) if traces else chosen
    labelled, budget = read_instance(given), given.max_cost
    instance = labelled.to_instance(given.k if budget is None else 0, given.k_fraction)
    print_notes(labelled.notes)
    seed, time_limit = given.seed, given.time_limit
    with solving(given.solver) as progress:
        if budget is None:
            outcome = RUNNER.run(solver, instance, seed, time_limit, progress=progress)
        else:
            outcome = within_budget(solver, instance, budget, seed, time_limit, progress)
            instance = labelled.to_instance(int(outcome.raw.served))
    trace = trace_in(outcome.stats)
    if solver != chosen:  # the user asked for no trace
        outcome.stats.pop("trace", None)
    solution, flows = to_solution(labelled, instance, outcome), Flows.of(labelled, given.flow_unit)
    return _SolvedForest(given, labelled, instance.k, solution, outcome.raw, flows, trace)


@dataclasses.dataclass(frozen=True)
class _SolvedForest:
    given: argparse.Namespace
    labelled: LabelledInstance
    k: int
    solution: Solution  # in the file's labels
    forest: Checked  # the same in the graph's edge ids
    flows: Flows | None
    trace: Trace  # for the picture, over the nodes 0..n-1

    def json(self) -> str:
        flow = self.flows.fields(self.forest) if self.flows else {}
        return _as_json(self.solution, self.labelled, k=self.k, solver=self.given.solver, **flow)

    def summary(self) -> list[str]:
        given, solution = self.given, self.solution
        built_in = given.solver in SOLVERS.targets
        sizes = {"n": self.labelled.arrays.n, "k": self.k}
        rows = {
            "instance": describe_instance(self.labelled, self.k, self.flows),
            "solver": f"{given.solver}, {solution.seconds:.3g} s",
            "status": describe_status(solution.status, solution.stats),
            "cost": number(solution.cost),
            "pruned cost": number(solution.pruned_cost),
            "lower bound": describe_bound(solution.lower_bound, solution.pruned_cost),
            "guarantee": describe_guarantee(solution.guarantee, built_in, "cost", **sizes),
            "served": describe_served(self.forest, self.flows),
        }
        if given.max_cost is not None:
            rows["budget"] = self._describe_budget()
        rows["edges"] = _count_and_list(
            len(solution.edges), map(repr, solution.edges), _EDGES_SHOWN
        )
        lines = aligned(rows.items())
        if not built_in:  # a user's solver may mean anything by the keys below
            return lines
        if given.max_cost is not None and any(map(given.settings.get, ("trace", "audit"))):
            lines += ["", f"A budget takes many runs. To watch one, give -k {self.k} in its place."]
        if trace := trace_in(solution.stats):
            lines += ["", *_round_table(trace)]
        if audit := solution.stats.get("audit"):
            lines += ["", *_audit_table(audit)]
        return lines

    def _describe_budget(self) -> str:
        most = self.solution.stats["most_pairs"]
        if most == self.solution.served:
            return "It is proved to buy no more."
        if most == len(self.labelled.pairs):
            return "It may buy more: no bound rules out any k."
        return f"It is proved to buy at most {describe_demand(most, self.flows)}."

    def save(self, path: Path) -> None:
        write_forest(path, self.labelled, self.forest.solution)

    def draw(self, figure: Figure) -> None:
        from ..drawing.solutions import fill_with_forest, fill_with_rounds

        fill = fill_with_rounds if trace_in(self.solution.stats) else fill_with_forest
        cost = number(self.solution.cost, _SHORT_DIGITS)
        title = f"{self.given.file.name}: {self.given.solver}, k = {self.k}, cost {cost}"
        edges = self.labelled.arrays.ends(self.forest.solution)
        fill(figure, self.labelled, edges, title, self.trace)


def _round_table(trace: Trace) -> list[str]:
    """Only `dkn` has cases, guesses and offers."""
    from kforest.dkn.cases import CASES

    keys = [key for key in ("case", "guess", "d", "h") if key in trace[0]]
    cases = [case for case in CASES if any(case in each.get("offers", ()) for each in trace)]
    rows = [["round", *keys, *(f"{case} offers" for case in cases), "cost", "pairs"]]
    for count, each in enumerate(trace, 1):
        offers = [each["offers"].get(case) for case in cases]
        cells = [count, *(each[key] for key in keys)]
        cells += [one and f"{one['pairs']} for {_cell(one['cost'])}" for one in offers]
        rows.append([_cell(value) for value in (*cells, each["cost"], len(each["pairs"]))])
    lines = aligned(rows, right=range(len(rows[0])))
    if cases:
        lines.append("An offer is a number of pairs for a cost. The least cost per pair wins.")
    return lines


def _cell(value: float | str | None) -> str:
    if value is None:
        return "-"
    return value if isinstance(value, str) else number(value, _SHORT_DIGITS)


def _audit_table(audit: Mapping[str, Mapping[str, float]]) -> list[str]:
    rows = [("lemma", "checks", "least slack")]
    for lemma, found in audit.items():
        rows.append((lemma, f"{found['checks']:,}", rounded_down(found["least_slack"], 3)))
    return [
        *aligned(rows, right=(1, 2)),
        "Every check passed. Slack is (bound − value) / bound, so 0 means that it was tight.",
    ]


def _solve_rides(given: argparse.Namespace) -> _SolvedRides:
    solver = choose_solver(given.solver, given.settings, "dial_a_ride")
    labelled = read_instance(given, rides=True)
    instance = build_rides(labelled, given.capacity, given.depot)
    print_notes(labelled.notes)
    with solving(given.solver) as progress:
        outcome = RIDE_RUNNER.run(solver, instance, given.seed, given.time_limit, progress=progress)
    return _SolvedRides(given, labelled, instance, to_tour(instance, outcome), outcome.raw.solution)


@dataclasses.dataclass(frozen=True)
class _SolvedRides:
    given: argparse.Namespace
    labelled: LabelledInstance
    instance: RideInstance
    tour: Tour
    stops: Ints  # the tour's stops as numbers: 2i picks request i up, and 2i + 1 drops it off

    @property
    def depot(self) -> Hashable:
        return self.labelled.labels[self.instance.depot]

    @property
    def stop_labels(self) -> list[Hashable]:
        nodes = self.instance.requests.ravel()[self.stops].tolist()
        return [self.labelled.labels[node] for node in nodes]

    def json(self) -> str:
        vehicle = {"capacity": self.instance.capacity, "depot": json_label(self.depot)}
        nodes = list(map(json_label, self.stop_labels))
        return _as_json(self.tour, self.labelled, **vehicle, nodes=nodes, solver=self.given.solver)

    def summary(self) -> list[str]:
        graph, tour, solver = self.instance.graph, self.tour, self.given.solver
        requests = counted(len(self.instance.requests), "request")
        built_in = solver in RIDE_SOLVERS.targets
        stops = (f"{'+' if action == 'pickup' else '-'}{i}" for i, action in tour.stops)
        rows = {
            "instance": f"{graph.n} nodes, {graph.m} edges, {requests}",
            "vehicle": f"capacity {self.instance.capacity}, depot {self.depot!r}",
            "solver": f"{solver}, {tour.seconds:.3g} s",
            "status": describe_status(tour.status, tour.stats),
            "length": number(tour.length),
            "lower bound": describe_bound(tour.lower_bound, tour.length),
            "guarantee": describe_guarantee(tour.guarantee, built_in, "length"),
            "stops": _count_and_list(len(tour.stops), stops, _STOPS_SHOWN),
        }
        return aligned(rows.items())

    def save(self, path: Path) -> None:
        if format_of(path, _TOUR_FORMATS) == ".json":
            write_text(path, [self.json(), "\n"])
            return
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        for stop, label in zip(self.tour.stops, self.stop_labels, strict=True):
            writer.writerow([*stop, label if type(label) is int else csv_safe(str(label))])
        write_text(path, ["request,action,node\n", text.getvalue()])

    def draw(self, figure: Figure) -> None:
        from ..drawing.solutions import draw_tour

        given, length = self.given, number(self.tour.length, _SHORT_DIGITS)
        title = f"{given.file.name}: {given.solver}, capacity {given.capacity}, length {length}"
        draw_tour(figure.subplots(), self.labelled, self.instance, self.stops, title)


def _as_json(result: Solution | Tour, labelled: LabelledInstance, **more: Any) -> str:
    sizes = {"n": labelled.arrays.n, "m": labelled.arrays.m, "pairs": len(labelled.pairs)}
    return json.dumps(vars(result) | sizes | more | {"stats": plain(result.stats)}, allow_nan=False)


def _count_and_list(count: int, items: Iterable[str], most: int) -> str:
    rest = " ... (--output or --json gives all)" if count > most else ""
    return f"{count}: {' '.join(islice(items, most))}{rest}" if count else "0"


def describe_guarantee(ratio: str | None, trusted: bool, measure: str, **sizes: int) -> str:
    """A solver's short form, such as "k", as a sentence about its `measure`, such as "cost".

    Only a built-in solver is `trusted`. Of the `sizes`, those are given that the ratio names.
    """
    if not ratio:
        return "None is proved for this run."
    source = "It is proved that" if trusted else "The solver claims that"
    if ratio == "1":
        return f"{source} this {measure} is the least possible."
    letters = re.findall("[a-z]+", str(ratio))
    terms = [f"{name} = {size:,}" for name, size in sizes.items() if name in letters]
    if "Õ" in str(ratio):
        terms.append("Õ hides logarithmic factors")
    gloss = f" Here {', and '.join(terms)}." if terms else ""
    return f"{source} this {measure} divided by the optimum is at most {ratio}.{gloss}"
