"""Draw one figure of a folder's report at a given width, and print its caption.

NAME is that of a file in DIR/figures, such as ratio_distribution or ratio_by_family.
Without NAME, the folder's figures are listed.
"""

from collections.abc import Sequence
from pathlib import Path

from kforest.core.files import require_own
from kforest.core.validation import require_number

from .arguments import Parser
from .choices import add_choices, chosen_study, format_of, save

_LEAST_WIDTH, _MOST_WIDTH = 2, 30  # inches


def main(arguments: Sequence[str]) -> int:
    parser = Parser("plot", __doc__)
    add_choices(parser)
    parser.add_argument("figure", nargs="?", metavar="NAME")
    parser.add_argument(
        "--width", type=float, metavar="INCHES", help="by default 6.5; a paper's column has 3.3"
    )
    parser.add_argument(
        "--shapes", action="store_true", help="add the shapes of n^0.448 and sqrt(n) to ratio_by_n"
    )
    parser.add_argument(
        "-o", "--output", type=Path, metavar="FILE", help=".pdf, .png or .svg; by default NAME.pdf"
    )
    given = parser.parse_intermixed_args(arguments)

    # After parsing, so that --help and mistakes do not wait for matplotlib.
    from ..console import aligned, print_lines
    from ..report.figures import chart_named, charts_of
    from ..report.figures.by_property import with_shapes
    from ..report.figures.layout import FORMATS, WIDTH, pictures_of
    from ..store.folder import Folder
    from ..store.runs_table import raise_alarms, runs_table

    width = WIDTH if given.width is None else given.width
    require_number("--width", width, _LEAST_WIDTH, _MOST_WIDTH)
    suffix = format_of(given.output, {one: f".{one}" for one in FORMATS}) if given.output else "pdf"
    folder = Folder(given.folder)
    runs = runs_table(folder)
    study = chosen_study(runs, given)
    if given.figure is None:
        print_lines(aligned((chart.name, chart.title) for chart in charts_of(study, folder)))
        return 0
    chart = chart_named(study, folder, given.figure)
    chart = with_shapes(chart) if given.shapes else chart
    output = given.output or Path(f"{chart.name}.pdf")
    require_own(output, "name a file with -o", known=given.output is not None)
    save(output, pictures_of(chart, [suffix], width)[suffix])
    print_lines([f"{output}: {chart.title}. {chart.full_caption}"])
    raise_alarms(runs)
    return 0
