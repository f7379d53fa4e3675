"""The laboratory: command line, sweeps, reports and benchmarks. The names here are public."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.axes import Axes

    from kforest.labelled import LabelledInstance
    from kforest.solution import Solution

__all__ = ["draw", "load", "load_run"]


def load(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """An output folder with one row per planned run. docs/output.md describes the columns."""
    from .store.runs_table import load_runs

    runs = load_runs(folder)
    if alarms := runs["alarm"].dropna().tolist():
        warnings.warn(f"{folder}: {alarms[0]}; see the alarm column", stacklevel=2)
    return runs


def load_run(folder: str | os.PathLike[str], run_id: str) -> tuple[LabelledInstance, Any]:
    """The instance of a row of `load`'s table, and its checked `Solution` or `Tour`."""
    from .store import archive

    return archive.load_run(folder, run_id)


def draw(
    graph: nx.Graph[Any], demands: Iterable[Any], solution: Solution, ax: Axes | None = None
) -> Axes:
    """Draw a solution on `ax`, or on a new figure. Nodes stand at their attribute "pos", if any."""
    from .drawing.solutions import draw_solution

    return draw_solution(graph, demands, solution, ax)
