"""Make runs.csv, tables, figures and index.html from a folder's records, with no solving."""

import atexit
import gc
from collections.abc import Sequence
from pathlib import Path

from .arguments import Parser

# With Python's default of 700, a sixth of a report's time goes to collecting garbage.
_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def main(arguments: Sequence[str]) -> int:
    parser = Parser("report", __doc__)
    parser.add_argument("folder", type=Path, metavar="DIR", help="the output folder of a sweep")
    parser.add_argument(
        "--no-figures",
        action="store_true",
        help="draw nothing: write the rest, and keep the pictures whose numbers are unchanged",
    )
    given = parser.parse_args(arguments)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # or Python would collect all those figures before it exits

    # After parsing, so that --help and mistakes do not wait for pandas.
    from ..report.build import build_report, print_summary
    from ..store.runs_table import raise_alarms

    runs = build_report(given.folder, figures=not given.no_figures)
    print_summary(given.folder, runs)
    raise_alarms(runs)
    return 0
