"""The choices that `kforest table`, `plot` and `compare` share."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from kforest.core.errors import InputError, located
from kforest.core.files import saving

from .arguments import Parser

if TYPE_CHECKING:
    import pandas as pd

    from ..report.study import Study


def add_choices(parser: Parser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the output folder of a sweep")
    parser.add_argument(
        "--solvers", metavar="A,B", help="these entries or settings only, in this order"
    )
    parser.add_argument(
        "--name",
        action="append",
        default=[],
        metavar="SOLVER=TEXT",
        help="show a solver under this name; may be repeated",
    )
    parser.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="FILTER",
        help="such as origin=random, family=grid,tree or 'n>=100'; may be repeated",
    )
    parser.add_argument(
        "--tune",
        metavar="FILTER",
        help="such as split=train: pick each solver's best setting there, and show it on the rest",
    )


def chosen_study(runs: pd.DataFrame, given: Namespace, rival: str | None = None) -> Study:
    from ..report.selection import select, split_outside_brackets

    names = {}
    for pair in given.name:
        solver, *rest = split_outside_brackets(pair, "=")
        if not (text := "=".join(rest)):
            raise InputError(f"expected --name SOLVER=TEXT, not {pair!r}")
        names[solver] = text
    return select(runs, given.solvers, names, given.where, given.tune, rival)


def format_of(output: Path, suffixes: dict[str, str]) -> str:
    """The format whose suffix the file has."""
    for name, suffix in suffixes.items():
        if output.suffix.lower() == suffix:
            return name
    raise InputError(f"{output}: the name must end in one of {', '.join(suffixes.values())}")


def save(output: Path, content: bytes) -> None:
    with located(output):
        output.parent.mkdir(parents=True, exist_ok=True)
        with saving(output) as file:
            file.write(content)
