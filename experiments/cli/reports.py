"""The commands that read a sweep's folder and solve nothing: report, table, plot and compare.

Each imports the report only after parsing, so that --help and mistakes do not wait for pandas.
"""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from kforest.core.errors import InputError, located
from kforest.core.files import require_own, saving
from kforest.core.validation import require_number

from ..console import aligned, print_lines, print_notes
from .arguments import Parser, require_suffix

if TYPE_CHECKING:
    import pandas as pd

    from ..report.study import Study

_LEAST_WIDTH, _MOST_WIDTH = 2, 30  # of a figure, in inches

_REPORT = "Make runs.csv, tables, figures and index.html from a folder's records, with no solving."
_TABLE = """Write one table of a folder as LaTeX, Markdown or CSV, by the rules of its report.

Rows and columns: solver, setting, a solver parameter, family, origin, instance,
a size such as n or k, an instance parameter, or any other column of runs.csv.
Values on the instances with a proved optimum: ratio, ci_low, ci_high, median, worst,
optimal, pruned_ratio, count, graphs. On all: cost, gap, bound_gap, seconds, peak_mb,
searched, rounds_settled, rounds_stopped_early, rounds_searched, rounds_needing_search.
With --against: wins, ties, losses, cost_ratio, p, p_holm.
"""
_PLOT = """Draw one figure of a folder's report at a given width, and print its caption.

NAME is that of a file in DIR/figures, such as ratio_distribution or ratio_by_family.
Without NAME, the folder's figures are listed.
"""
_COMPARE = """\
Compare each solver's costs and times in folder B with those in A, on the instances in common.

A ratio below 1 and a win mean that B is better. Times within a tenth tie.
"""


def report(arguments: Sequence[str]) -> int:
    parser = Parser("report", _REPORT)
    parser.add_argument("folder", type=Path, metavar="DIR", help="the output folder of a sweep")
    parser.add_argument(
        "--no-figures",
        action="store_true",
        help="draw nothing: write the rest, and keep the pictures whose numbers are unchanged",
    )
    given = parser.parse_args(arguments)

    from ..report.build import build_report, print_summary
    from ..store.runs_table import raise_alarms

    runs = build_report(given.folder, figures=not given.no_figures)
    print_summary(given.folder, runs)
    raise_alarms(runs)
    return 0


def table(arguments: Sequence[str]) -> int:
    parser = Parser("table", _TABLE)
    _add_choice_of_runs(parser)
    add = parser.add_argument
    add("--rows", default="solver", help="by default solver")
    add("--columns", help="by default the values, or else the solvers")
    add("--value", metavar="A,B", help="by default ratio")
    add("--against", metavar="SOLVER", help="count wins, ties and losses against it, and test them")
    add("--bold", action="store_true", help="set the best solver's value in bold")
    add(
        "--width", type=float, metavar="INCHES", help="for LaTeX; by default a paper's column, 3.15"
    )
    add(
        "--format",
        choices=("latex", "markdown", "csv"),
        help="by default that of FILE's suffix, or else markdown",
    )
    add("-o", "--output", type=Path, metavar="FILE", help=".tex, .md or .csv")
    given = parser.parse_args(arguments)

    from ..report.pivot import COLUMN_WIDTH, FORMATS, pivot, written
    from ..store.runs_table import load_runs, raise_alarms

    form = given.format or FORMATS[require_suffix(given.output, FORMATS) if given.output else "md"]
    runs = load_runs(given.folder)
    study = _chosen_study(runs, given, given.against)
    made = pivot(study, given.rows, given.columns, given.value, given.against, given.bold)
    text = written(made, form, COLUMN_WIDTH if given.width is None else given.width)
    if given.output:
        _save(given.output, text.encode())
    else:
        print_lines(text.splitlines())
    if given.output or form == "csv":  # otherwise the printed table has shown them
        print_notes(made.printed_notes)
    raise_alarms(runs)
    return 0


def plot(arguments: Sequence[str]) -> int:
    parser = Parser("plot", _PLOT)
    _add_choice_of_runs(parser)
    add = parser.add_argument
    add("figure", nargs="?", metavar="NAME")
    add("--width", type=float, metavar="INCHES", help="by default 6.5; a paper's column has 3.3")
    add("--shapes", action="store_true", help="add the shapes of n^0.448 and sqrt(n) to ratio_by_n")
    add("-o", "--output", type=Path, metavar="FILE", help=".pdf, .png or .svg; by default NAME.pdf")
    given = parser.parse_intermixed_args(arguments)

    from ..report.figures import chart_named, charts_of
    from ..report.figures.by_property import with_shapes
    from ..report.figures.layout import FORMATS, WIDTH, pictures_of
    from ..store.folder import Folder
    from ..store.runs_table import raise_alarms, runs_table

    width = WIDTH if given.width is None else given.width
    require_number("--width", width, _LEAST_WIDTH, _MOST_WIDTH)
    suffix = require_suffix(given.output, FORMATS) if given.output else "pdf"
    folder = Folder(given.folder)
    runs = runs_table(folder)
    study = _chosen_study(runs, given)
    if given.figure is None:
        print_lines(aligned((chart.name, chart.title) for chart in charts_of(study, folder)))
        return 0
    chart = chart_named(study, folder, given.figure)
    chart = with_shapes(chart) if given.shapes else chart
    output = given.output or Path(f"{chart.name}.pdf")
    require_own(output, "name a file with -o", known=given.output is not None)
    _save(output, pictures_of(chart, [suffix], width)[suffix])
    print_lines([f"{output}: {chart.title}. {chart.full_caption}"])
    raise_alarms(runs)
    return 0


def compare(arguments: Sequence[str]) -> int:
    parser = Parser("compare", _COMPARE)
    add = parser.add_argument
    add("a", type=Path, metavar="A", help="an output folder, such as the older one")
    add("b", type=Path, metavar="B", help="another")
    add("-o", "--output", type=Path, metavar="FILE", help="also write the table: .csv, .md or .tex")
    given = parser.parse_args(arguments)

    from ..report.comparison import comparison, console_lines, with_note_on_machines
    from ..report.study import Study
    from ..report.tables import TABLE_FORMATS
    from ..store.encoding import valid_text
    from ..store.folder import Folder
    from ..store.runs_table import raise_alarms, runs_table

    suffix = given.output and require_suffix(given.output, TABLE_FORMATS)
    folders = [Folder(given.a), Folder(given.b)]
    runs = list(map(runs_table, folders))
    made = with_note_on_machines(comparison(*map(Study, runs)), *folders)
    if suffix:
        _save(given.output, TABLE_FORMATS[suffix](made).encode())
    print_lines(map(valid_text, [f"A: {given.a}", f"B: {given.b}", "", *console_lines(made)]))
    for own in runs:
        raise_alarms(own)
    return 0


def _add_choice_of_runs(parser: Parser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the output folder of a sweep")
    add("--solvers", metavar="A,B", help="these entries or settings only, in this order")
    add(
        "--name",
        action="append",
        default=[],
        metavar="SOLVER=TEXT",
        help="show a solver under this name; may be repeated",
    )
    add(
        "--where",
        action="append",
        default=[],
        metavar="FILTER",
        help="such as origin=random, family=grid,tree or 'n>=100'; may be repeated",
    )
    add(
        "--tune",
        metavar="FILTER",
        help="such as split=train: pick each solver's best setting there, and show it on the rest",
    )


def _chosen_study(runs: pd.DataFrame, given: Namespace, rival: str | None = None) -> Study:
    from ..report.selection import select, split_outside_brackets

    names = {}
    for pair in given.name:
        solver, *rest = split_outside_brackets(pair, "=")
        if not (text := "=".join(rest)):
            raise InputError(f"expected --name SOLVER=TEXT, not {pair!r}")
        names[solver] = text
    return select(runs, given.solvers, names, given.where, given.tune, rival)


def _save(output: Path, content: bytes) -> None:
    with located(output):
        output.parent.mkdir(parents=True, exist_ok=True)
        with saving(output) as file:
            file.write(content)
