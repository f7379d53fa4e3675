"""Write one table of a folder as LaTeX, Markdown or CSV, by the rules of its report.

Rows and columns: solver, setting, a solver parameter, family, origin, instance,
a size such as n or k, an instance parameter, or any other column of runs.csv.
Values on the instances with a proved optimum: ratio, ci_low, ci_high, median, worst,
optimal, pruned_ratio, count, graphs. On all: cost, gap, bound_gap, seconds, peak_mb,
searched, rounds_settled, rounds_stopped_early, rounds_searched, rounds_needing_search.
With --against: wins, ties, losses, cost_ratio, p, p_holm.
"""

from collections.abc import Sequence
from pathlib import Path

from .arguments import Parser
from .choices import add_choices, chosen_study, format_of, save


def main(arguments: Sequence[str]) -> int:
    parser = Parser("table", __doc__)
    add_choices(parser)
    parser.add_argument("--rows", default="solver", help="by default solver")
    parser.add_argument("--columns", help="by default the values, or else the solvers")
    parser.add_argument("--value", metavar="A,B", help="by default ratio")
    parser.add_argument(
        "--against", metavar="SOLVER", help="count wins, ties and losses against it, and test them"
    )
    parser.add_argument("--bold", action="store_true", help="set the best solver's value in bold")
    parser.add_argument(
        "--width", type=float, metavar="INCHES", help="for LaTeX; by default a paper's column, 3.15"
    )
    parser.add_argument(
        "--format",
        choices=("latex", "markdown", "csv"),
        help="by default that of FILE's suffix, or else markdown",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=".tex, .md or .csv")
    given = parser.parse_args(arguments)

    # After parsing, so that --help and mistakes do not wait for pandas.
    from ..console import print_lines, print_notes
    from ..report.pivot import COLUMN_WIDTH, FORMATS, pivot, written
    from ..store.runs_table import load_runs, raise_alarms

    form = given.format or (format_of(given.output, FORMATS) if given.output else "markdown")
    runs = load_runs(given.folder)
    study = chosen_study(runs, given, given.against)
    made = pivot(study, given.rows, given.columns, given.value, given.against, given.bold)
    text = written(made, form, COLUMN_WIDTH if given.width is None else given.width)
    if given.output:
        save(given.output, text.encode())
    else:
        print_lines(text.splitlines())
    print_notes(made.printed_notes if given.output or form == "csv" else ())
    raise_alarms(runs)
    return 0
