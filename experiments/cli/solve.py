"""Solve one instance file and check the answer. Notes on the reading go to stderr.

kforest solve b01.stp -k 3 --solver exact
kforest solve roads.csv --demands trips.csv --k-fraction 0.5 --output forest.csv
kforest solve Cogentco.gml --demands far --pairs 30 -k 15 --draw forest.png
kforest solve grid.stp -k 6 --solver dkn --set trace=true --set audit=true --draw rounds.png
"""

from __future__ import annotations

import argparse
import dataclasses
import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from kforest.api import to_solution
from kforest.core.context import Progress
from kforest.core.errors import counted
from kforest.core.runner import Checked, Outcome
from kforest.curve import within_budget
from kforest.formats.writing import write_forest
from kforest.instance import Instance
from kforest.solution import Solution, Trace, trace_in
from kforest.solvers import DEFAULT_SOLVER, RUNNER, SOLVERS

from ..console import aligned, number, print_notes, rounded_down
from ..store.encoding import plain
from .printing import (
    Flows,
    describe_bound,
    describe_guarantee,
    describe_instance,
    describe_served,
    describe_status,
)
from .results import deliver
from .solve_arguments import choose_solver, parse_arguments, read_instance, solving

if TYPE_CHECKING:
    from matplotlib.figure import Figure

EDGES_SHOWN = 40
_TRACE_DIGITS = 6


class _Solved(NamedTuple):
    instance: Instance
    solution: Solution  # in the file's labels
    forest: Checked  # the same in the instance's edge ids
    flows: Flows | None


def main(arguments: Sequence[str]) -> int:
    given = parse_arguments(arguments, __doc__)
    if given.capacity is not None:
        from .solve_ride import solve_ride

        return solve_ride(given)
    name = given.solver = DEFAULT_SOLVER if given.solver is None else given.solver
    solver = choose_solver("k_forest", name, given.settings)
    labelled = read_instance(given)
    instance = labelled.to_instance(0 if given.max_cost is not None else given.k, given.k_fraction)
    print_notes(labelled.notes)
    running = _traced(solver) if given.draw else solver
    with solving(name) as progress:
        outcome = _run(running, instance, given, progress)
    if given.max_cost is not None:
        instance = labelled.to_instance(int(outcome.raw.served))
    trace = trace_in(outcome.stats)
    if running != solver:
        outcome.stats.pop("trace", None)
    solution, forest = to_solution(labelled, instance, outcome), outcome.raw

    def draw(figure: Figure) -> None:
        from ..drawing.forest import fill_with_forest, fill_with_rounds

        fill = fill_with_rounds if trace_in(solution.stats) else fill_with_forest
        title = f"{given.file.name}: {name}, k = {instance.k}, cost {number(solution.cost, 6)}"
        fill(figure, labelled, instance.graph.ends(forest.solution), title, trace)

    solved = _Solved(instance, solution, forest, Flows.of(labelled, given.flow_unit))
    lines = _as_json(given, solved) if given.json else _as_text(given, solved)
    deliver(given, lines, lambda path: write_forest(path, labelled, forest.solution), draw)
    return 0


def _run(solver: Any, instance: Instance, given: argparse.Namespace, progress: Progress) -> Outcome:
    if given.max_cost is None:
        return RUNNER.run(solver, instance, given.seed, given.time_limit, progress=progress)
    return within_budget(solver, instance, given.max_cost, given.seed, given.time_limit, progress)


def _traced(solver: Any) -> Any:
    """A picture shows the rounds of the solvers that can trace them. That changes no answer."""
    can_trace = SOLVERS.is_built_in(solver) and hasattr(solver, "trace")
    return dataclasses.replace(solver, trace=True) if can_trace else solver


def _as_json(given: argparse.Namespace, solved: _Solved) -> list[str]:
    instance, solution, forest, flows = solved
    sizes = {"n": instance.graph.n, "m": instance.graph.m, "pairs": len(instance.pairs)}
    fields = vars(solution) | sizes | {"k": instance.k, "solver": given.solver}
    fields |= flows.fields(forest) if flows else {}
    return [json.dumps(fields | {"stats": plain(solution.stats)}, allow_nan=False)]


def _as_text(given: argparse.Namespace, solved: _Solved) -> list[str]:
    instance, solution, forest, flows = solved
    edges, built_in = solution.edges, given.solver in SOLVERS.targets
    shown = " ".join(repr(edge) for edge in edges[:EDGES_SHOWN])
    rest = " ... (--output or --json gives all)" * (len(edges) > EDGES_SHOWN)
    sizes = {"n": instance.graph.n, "k": instance.k}
    rows = {
        "instance": describe_instance(instance.graph, len(instance.pairs), instance.k, flows),
        "solver": f"{given.solver}, {solution.seconds:.3g} s",
        "status": describe_status(solution.status, solution.stats),
        "cost": number(solution.cost),
        "pruned cost": number(solution.pruned_cost),
        "lower bound": describe_bound(solution.lower_bound, solution.pruned_cost),
        "guarantee": describe_guarantee(solution.guarantee, built_in, "cost", **sizes),
        "served": describe_served(forest, flows),
    }
    if given.max_cost is not None:
        rows["budget"] = _describe_budget(solution, instance, flows)
    rows["edges"] = f"{len(edges)}: {shown}{rest}" if edges else "0"
    lines = aligned(rows.items())
    if not built_in:  # a user's solver may mean anything by these keys
        return lines
    if given.max_cost is not None and any(map(given.settings.get, ("trace", "audit"))):
        lines += ["", f"A budget takes many runs. To watch one, give -k {instance.k} in its place."]
    if trace := trace_in(solution.stats):
        lines += ["", *_round_table(trace)]
    if audit := solution.stats.get("audit"):
        lines += ["", *_audit_table(audit)]
    return lines


def _describe_budget(solution: Solution, instance: Instance, flows: Flows | None) -> str:
    most = solution.stats["most_pairs"]
    if most == solution.served:
        return "It is proved to buy no more."
    if most == len(instance.pairs):
        return "It may buy more: no bound rules out any k."
    limit = f"{counted(most, 'unit')} of flow" if flows else counted(most, "pair")
    return f"It is proved to buy at most {limit}."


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
    return value if isinstance(value, str) else number(value, _TRACE_DIGITS)


def _audit_table(audit: Mapping[str, Mapping[str, float]]) -> list[str]:
    rows = [("lemma", "checks", "least slack")]
    for lemma, found in audit.items():
        rows.append((lemma, f"{found['checks']:,}", rounded_down(found["least_slack"], 3)))
    return [
        *aligned(rows, right=(1, 2)),
        "Every check passed. Slack is (bound − value) / bound, so 0 means that it was tight.",
    ]
