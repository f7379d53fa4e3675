"""Charts as PNG and PDF files."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from ...store.errors import UnavailableError
from ...store.folder import Folder
from .. import numbers
from ..charts.chart import Chart
from .figure import blank_figure, figure_of
from .styles import RC, literal

_UNSIGNED = {"Creator": None, "Producer": None, "CreationDate": None}


def pictures_of(chart: Chart, folder: Folder) -> dict[str, bytes]:
    """The files by suffix, with no date or version in them. None if side files are missing."""
    with _house_style():
        try:
            figure = _solutions(chart, folder) if chart.kind == "solutions" else figure_of(chart)
        except UnavailableError:
            return {}
        return {"png": _png(figure), "pdf": _pdf(figure)}


@contextmanager
def _house_style() -> Iterator[None]:
    """matplotlib's defaults and ours, whatever the user's matplotlibrc says."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(RC)
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def _solutions(chart: Chart, folder: Folder) -> Figure:
    from ...store.archive import Archive

    (run,), archive = chart.rows, Archive(folder)
    case = archive.case(run["instance_hash"])
    found, best = archive.solution(run["run_id"]), archive.best_solution(run["instance_hash"])
    figure = blank_figure(3.7)
    left, right = figure.subplots(1, 2)
    archive.problem.draw(left, case, found, None)
    archive.problem.draw(right, case, best, None)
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
