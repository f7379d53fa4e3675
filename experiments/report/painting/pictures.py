"""Charts as PNG and PDF files."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from PIL import Image

from ...store.archive import Archive
from ...store.errors import UnavailableError
from ...store.folder import Folder
from .. import numbers
from ..charts.chart import Chart
from .figure import blank_figure, figure_of
from .slim_font import slim_font, use_font
from .styles import RC, literal

_UNSIGNED = {"Creator": None, "Producer": None, "CreationDate": None}


def pictures_of(charts: Sequence[Chart], folder: Folder) -> dict[str, bytes]:
    """The files by name, with no date or version in them. A chart may lack its side files."""
    files = {}
    with _house_style(), slim_font() as font:
        for chart in charts:
            with suppress(UnavailableError):
                figure = (
                    _solutions(chart, folder) if chart.kind == "solutions" else figure_of(chart)
                )
                files[f"{chart.name}.png"] = _png(figure)
                use_font(figure, font)
                files[f"{chart.name}.pdf"] = _pdf(figure)
    return files


@contextmanager
def _house_style() -> Iterator[None]:
    """matplotlib's defaults and ours, whatever the user's matplotlibrc says."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(RC)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _solutions(chart: Chart, folder: Folder) -> Figure:
    (run,), archive = chart.rows, Archive(folder)
    case = archive.case(run["instance_hash"])
    found, best = archive.solution(run["run_id"]), archive.best_solution(run["instance_hash"])
    figure = blank_figure(3.7)
    left, right = figure.subplots(1, 2)
    archive.problem.draw(left, case, found, None)
    archive.problem.draw(right, case, best, None)
    for legend in figure.findobj(Legend):  # each is made for a figure of twice the width
        for text in legend.get_texts():
            text.set_fontsize(6)
    cost, optimum = numbers.mean_cost(run["cost"]), numbers.mean_cost(run["optimum"])
    left.set_title(f"{literal(run['variant'])}\ncost {cost}, ratio {numbers.ratio(run['ratio'])}")
    right.set_title(f"optimum\ncost {optimum}")
    return figure


def _png(figure: Figure) -> bytes:
    canvas: Any = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    written = io.BytesIO()
    palette = pixels.quantize(256, Image.Quantize.MAXCOVERAGE)  # a third of the size
    palette.save(written, "png", dpi=(figure.dpi, figure.dpi))
    return written.getvalue()


def _pdf(figure: Figure) -> bytes:
    figure.set_layout_engine(None)  # the PNG's layout stands
    written = io.BytesIO()
    figure.savefig(written, format="pdf", metadata=_UNSIGNED)
    return written.getvalue()
