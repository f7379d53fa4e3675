"""An output folder's runs.csv, tables, figures and index.html, made from its records alone."""

import os
from contextlib import suppress
from pathlib import Path

import pandas as pd

from ..console import print_lines
from ..store.encoding import valid_text
from ..store.errors import UnavailableError
from ..store.folder import Folder
from ..store.report_files import publish, published
from ..store.runs_table import runs_table
from .figures import charts_of
from .figures.chart import Chart
from .figures.layout import pictures_of
from .findings import summary
from .html import render_page
from .study import Study
from .tables import TABLE_FORMATS, tables_of
from .tabular import runs_to_csv, to_csv

_PICTURES = ("png", "pdf")


def build_report(folder: str | os.PathLike[str], *, figures: bool = True) -> pd.DataFrame:
    """Write the report and return the runs. Without `figures`, no picture is drawn again."""
    stored = Folder(folder)
    runs = runs_table(stored)
    study = Study(runs)
    tables = tables_of(study)
    charts = charts_of(study, stored)
    files = {"runs.csv": runs_to_csv(runs).encode()}
    for table in tables:
        for suffix, write in TABLE_FORMATS.items():
            files[f"tables/{table.name}.{suffix}"] = write(table).encode()
    for chart in charts:
        files |= _figure_files(stored.path, chart)
        with suppress(UnavailableError):  # a picture of an instance needs its side files
            for suffix, content in pictures_of(chart, _PICTURES).items() if figures else ():
                files[f"figures/{chart.name}.{suffix}"] = content
    page = render_page(stored, study, tables, charts, files.keys())
    files["index.html"] = valid_text(page).encode()
    publish(stored.path, files)
    return runs


def print_summary(folder: str | os.PathLike[str], runs: pd.DataFrame) -> None:
    """`runs` is what `build_report` returns."""
    print_lines(map(valid_text, summary(Study(runs), Path(folder))))


def _figure_files(folder: Path, chart: Chart) -> dict[str, bytes]:
    """Its numbers, and the last report's pictures for as long as those numbers are the same."""
    stem = f"figures/{chart.name}"
    files = {f"{stem}.csv": to_csv(chart.table()).encode()}
    if published(folder, f"{stem}.csv") == files[f"{stem}.csv"]:
        for name in (f"{stem}.png", f"{stem}.pdf"):
            if (content := published(folder, name)) is not None:
                files[name] = content
    return files
