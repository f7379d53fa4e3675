"""Search small instances for a solver's worst proved ratio (docs/hunt.md).

kforest hunt --solver greedy --compare --output greedy.stp
kforest hunt --solver dkn --robust --set d=2 --nodes 20 --evaluations 5000 --output dkn.stp
kforest hunt --solver my_module.MySolver --max-weight 9 --output mine.stp
"""

from __future__ import annotations

import argparse
import contextlib
import json
import math
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from kforest.core.context import Context
from kforest.core.errors import InputError, InvalidSolutionError
from kforest.core.files import require_own
from kforest.core.validation import require_int
from kforest.formats.reading import read
from kforest.formats.writing import INSTANCE_FORMATS, write_instance

from ..console import aligned, number, print_lines, print_notes, progress_bar
from ..hunt.editable_instance import EditableInstance, SizeLimits
from ..hunt.evaluate import Evaluation, Evaluator
from ..hunt.search import ROBUST_STREAM, SHUFFLES, Finding, hunt
from ..store.encoding import plain
from .arguments import Parser, choose_solver, parse_settings
from .results import deliver, require_destinations

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PICTURE_INCHES = 12, 5.5


def main(arguments: Sequence[str]) -> int:
    given = _parse(arguments)
    start = _read_start(given.start) if given.start else None
    limits = _limits(given, start)
    solver = choose_solver(given.solver, parse_settings(given.set))
    shuffle_rng = Context(given.seed).rng(ROBUST_STREAM) if given.robust else None
    evaluate = Evaluator(solver, given.pruned, given.time_limit, shuffle_rng)
    with contextlib.redirect_stdout(sys.stderr):  # a user's solver may print
        finding = _hunt(evaluate, limits, start, given)
    lines = [_as_json(finding, given)] if given.json else _summary(finding, given)
    _deliver(given, lines, finding.worst)
    if not given.json:
        print_lines([f"saved {given.output} and {given.draw}"])
    if failure := finding.worst.failure:
        raise InvalidSolutionError(f"{given.solver} fails on {given.output}: {_reason(failure)}")
    return 0


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = Parser("hunt", __doc__)
    add = parser.add_argument_group("the solver").add_argument
    add("--solver", required=True, metavar="NAME", help="a name, module.Class, or executable")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="a solver's parameter")
    add("--pruned", action="store_true", help="evaluate its answers after pruning")
    add("--time-limit", type=float, metavar="SECONDS", help="for each of its runs")
    add = parser.add_argument_group("the search").add_argument
    default = "(default: %(default)s)"
    add("--evaluations", type=int, default=1000, metavar="N", help=f"instances to try {default}")
    add("--seed", type=int, default=0, help=f"of the search {default}")
    add("--nodes", type=int, metavar="N", help=f"at most (default: {SizeLimits.nodes})")
    add("--pairs", type=int, metavar="N", help=f"at most (default: {SizeLimits.pairs})")
    add("--max-weight", type=int, metavar="W", help=f"(default: {SizeLimits.max_weight})")
    add("--robust", action="store_true", help="seek instances that stay bad when shuffled")
    add("--start", type=Path, metavar="FILE", help="begin from this instance")
    add("--compare", action="store_true", help="also try as many random instances")
    add = parser.add_argument_group("results").add_argument
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=".stp or .json")
    add("--draw", type=Path, metavar="PICTURE", help="default: FILE with .png")
    add("--json", action="store_true", help="print the finding as one JSON object")
    given = parser.parse_args(arguments)
    require_int("evaluations", given.evaluations, 1)
    Context.start(given.seed, given.time_limit)  # for its checks
    if given.draw is None:
        given.draw = Path(str(given.output).removesuffix(".gz")).with_suffix(".png")
        require_own(given.draw, "name the picture with --draw")
    require_destinations(given.output, INSTANCE_FORMATS, [given.start], given.draw)
    return given


def _read_start(path: Path) -> EditableInstance:
    labelled = read(path)
    try:
        start = EditableInstance.of(labelled.to_instance())
    except InputError as error:
        raise InputError(f"--start {path}: {error}") from None
    print_notes(labelled.notes)
    return start


def _limits(given: argparse.Namespace, start: EditableInstance | None) -> SizeLimits:
    """The defaults grow to hold the start."""
    needed, limits = start.sizes if start else {}, {}
    for name, default in vars(SizeLimits()).items():
        value, least = getattr(given, name), needed.get(name, 0)
        limits[name] = max(default, least) if value is None else value
        if start and limits[name] < least:
            raise InputError(f"--start needs --{name.replace('_', '-')} of at least {least}")
    return SizeLimits(**limits)


def _hunt(
    evaluate: Evaluator,
    limits: SizeLimits,
    start: EditableInstance | None,
    given: argparse.Namespace,
) -> Finding:
    """After Ctrl-C it still saves the worst instance so far."""
    try:
        with progress_bar("hunting") as progress:
            context = Context(given.seed, progress=progress)
            return hunt(evaluate, limits, given.evaluations, context, given.compare, start)
    except KeyboardInterrupt:
        if worst := evaluate.worst_so_far:
            _deliver(given, [], worst)
            print_lines([f"saved the worst so far, ratio {worst.ratio:.3f}, as {given.output}"])
        raise


def _deliver(given: argparse.Namespace, lines: Sequence[str], worst: Evaluation) -> None:
    """The picture has the solver's answer beside the optimum."""
    labelled, answer, optimum = worst.candidate.to_labelled(), worst.answer, worst.optimum
    name = " ".join([given.solver, *given.set]) + ", pruned" * given.pruned
    assert optimum is not None

    def draw(figure: Figure) -> None:
        from ..drawing.solutions import draw_forest

        figure.set_size_inches(_PICTURE_INCHES)
        left, right = figure.subplots(1, 2)
        if answer is None:
            draw_forest(left, labelled, [], f"{name} fails: {type(worst.failure).__name__}")
        else:
            title = f"{name}: cost {number(answer.cost)}, ratio {worst.ratio:.3f}"
            draw_forest(left, labelled, labelled.arrays.ends(answer.solution), title)
        title = f"optimum for k = {labelled.k}: cost {number(optimum.cost)}"
        draw_forest(right, labelled, labelled.arrays.ends(optimum.solution), title)

    deliver(given, lines, save=lambda path: write_instance(path, labelled), draw=draw)


def _as_json(finding: Finding, given: argparse.Namespace) -> str:
    worst = finding.worst
    fields = {
        "solver": given.solver,
        "parameters": parse_settings(given.set),
        "seed": given.seed,
        "evaluations": given.evaluations,
        "hunt_ratio": finding.hunt_ratio,
        "random_ratio": finding.random_ratio,
        "ratio": worst.ratio,
        "cost": worst.answer and worst.answer.cost,
        "optimum": worst.optimum and worst.optimum.cost,
        "failure": worst.failure and _reason(worst.failure),
        **_sizes(worst.candidate),
        "shuffled": finding.shuffled and finding.shuffled._asdict(),
        "shuffled_pruned": finding.shuffled_pruned and finding.shuffled_pruned._asdict(),
    }
    return json.dumps(plain(fields))


def _summary(finding: Finding, given: argparse.Namespace) -> list[str]:
    measure = "median ratio" if given.robust else "ratio"
    searches = {"hunt": finding.hunt_ratio, "random": finding.random_ratio}
    rows = {
        search: f"worst {measure} {ratio:.3f} in {given.evaluations:,} evaluations"
        for search, ratio in searches.items()
        if ratio is not None and ratio < math.inf
    }
    worst, costs = finding.worst, "a failure"
    if worst.answer and worst.optimum:
        costs = (
            f"ratio {worst.ratio:.3f} = {number(worst.answer.cost)} / {number(worst.optimum.cost)}"
        )
    sizes = ", ".join(f"{name} = {size}" for name, size in _sizes(worst.candidate).items())
    rows["shrunk"] = f"{costs} with {sizes}"
    for title, spread in ("shuffled", finding.shuffled), ("pruned", finding.shuffled_pruned):
        if spread:
            ratios = ", ".join(f"{name} {ratio:.3f}" for name, ratio in spread._asdict().items())
            rows[title] = f"ratio over {SHUFFLES} shuffles: {ratios}"
    return aligned(rows.items())


def _sizes(found: EditableInstance) -> dict[str, int]:
    return {"n": found.n, "m": len(found.edges), "pairs": len(found.pairs), "k": found.k}


def _reason(failure: BaseException) -> str:
    return f"{type(failure).__name__}: {failure}"
