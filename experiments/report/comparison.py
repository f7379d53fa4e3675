"""Two folders' solvers against each other, on the instances that both solved."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from kforest.core.arrays import Floats
from kforest.core.errors import InputError, counted

from ..store.folder import Folder
from ..store.runs_table import CODE_DIGEST
from . import measures as m
from . import numbers, statistics
from .measures import Measure, Sample, aggregate, count_of, with_holm
from .notes import no_interval
from .results import Cells, Results
from .study import ORIGINS, Study
from .tabular import Column, Row, Table, to_lines

_TIME_TIE = 1.1  # times within this factor tie: the clock's noise is about as large
_MOST_NAMED = 4
_COST, _TIME = "Cost B / A", "Time B / A"
_DROPPED_FIRST = ("interval", "graphs", "p_holm", "time_score")
_CAPTION = (
    "Each solver on the instances that it solved in both folders, with seeds averaged first. "
    "Ratios are geometric means, and a win is B's. Times within a tenth tie. Intervals and "
    "signed-rank tests take the graph as their unit, and Holm's correction covers the table."
)


def _interval(one: Sample) -> tuple[float, float]:
    ratios = statistics.quotient(one.used.cost, one.rival.cost)
    return statistics.mean_interval(ratios, one.used.graph)


def _times(one: Sample) -> Floats:
    return statistics.quotient(one.used.seconds, one.rival.seconds)


def _time_ratio(one: Sample) -> float:
    return statistics.geometric_mean(_times(one))


_COLUMNS = (
    *(m.SOLVER, Column("origin", "Origin"), m.COUNT, m.GRAPHS),
    m.COST_RATIO.named("cost_ratio", "mean", _COST),
    Measure("ci_low", "95% from", numbers.at_least, _COST, of=lambda one: _interval(one)[0]),
    Measure("ci_high", "to", numbers.at_most, _COST, of=lambda one: _interval(one)[1]),
    *(one.named(one.key, group=_COST) for one in (m.WINS, m.TIES, m.LOSSES)),
    Column("p_holm", "p", numbers.p_value, _COST),
    Measure("time_ratio", "mean", numbers.ratio, _TIME, of=_time_ratio),
    count_of("time_wins", "wins", lambda one: _times(one) < 1 / _TIME_TIE, group=_TIME),
    Column("time_ties", "ties", numbers.count, _TIME),
    count_of("time_losses", "losses", lambda one: _times(one) > _TIME_TIE, group=_TIME),
    Column("differences", "What differs"),
)
_CONSOLE_COLUMNS = (
    *(m.SOLVER, m.COUNT, m.GRAPHS, m.COST_RATIO.named("cost_ratio", "Cost B/A")),
    Column("interval", "95% interval", numbers.ratio, extra=True),
    Column("score", "Win-tie-loss", str),
    Column("p_holm", "p", numbers.p_value),
    Column("time_ratio", "Time B/A", numbers.ratio),
    Column("time_score", "Win-tie-loss", str),
)


class _Setting(NamedTuple):
    """One solver setting in one folder."""

    name: str
    described: dict[str, str]  # all that should be equal, for the comparison to be of one thing
    results: Results  # of the instances that it was to run on


def comparison(a: Study, b: Study) -> Table:
    if a.problem != b.problem:
        raise InputError(f"the folders hold different problems: {a.problem} and {b.problem}")
    if not (set(a.instances["instance_hash"]) & set(b.instances["instance_hash"])) - {""}:
        raise InputError("the folders have no instance in common")
    ours, theirs = list(_settings(a)), list(_settings(b))
    pairs = _matched(ours, theirs)
    if not pairs:
        names = (", ".join(study.entries) for study in (a, b))
        raise InputError(
            "the folders have no solver setting in common: A has {}; B has {}".format(*names)
        )
    rows: list[Row] = []
    solvers_by_remark: dict[str, list[str]] = {}
    for one, other in pairs:
        name = one.name if one.name == other.name else f"{one.name} / {other.name}"
        both, differences = _side_by_side(one.results, other.results), _differences(one, other)
        rows += (row | {"solver": name, "differences": differences} for row in _rows(both))
        remarks = [differences or "same code and parameters", *_omissions(one, other, both)]
        solvers_by_remark.setdefault("; ".join(remarks), []).append(name)
    rows = with_holm(rows)
    notes = [f"{_few(names)}: {remark}." for remark, names in solvers_by_remark.items()]
    for side, (folder, settings) in enumerate((("A", ours), ("B", theirs))):
        paired = {pair[side].name for pair in pairs}
        if alone := [one.name for one in settings if one.name not in paired]:
            notes.append(f"Only in {folder}: {_few(alone)}.")
    return Table("comparison", "B against A", _CAPTION, _COLUMNS, rows, notes + no_interval(rows))


def with_note_on_machines(table: Table, a: Folder, b: Folder) -> Table:
    ours, theirs = (
        ", ".join(sorted({f"{each.cpu} with {each.workers} at a time" for each in one.provenance}))
        for one in (a, b)
    )
    note = f"The times are from unlike machines or loads. A: {ours}. B: {theirs}."
    return table if ours == theirs else replace(table, notes=[*table.notes, note])


def console_lines(table: Table) -> Iterator[str]:
    """A block of the comparison for each origin."""
    for origin, (before, after) in ORIGINS.items():
        if rows := [row for row in table.rows if row["origin"] == origin]:
            title = f"{table.title} on {f'{before} instances{after}'.strip()}; a win is B's"
            block = replace(table, title=title, columns=_CONSOLE_COLUMNS, rows=rows, notes=())
            yield from to_lines(block, _DROPPED_FIRST)
    yield from table.notes


def _settings(study: Study) -> Iterator[_Setting]:
    labels = {"solver": "solver", **{name: name for name in study.parameters}}
    labels |= {"seed": "seeds", CODE_DIGEST: "code"}
    for own in study.settings.timed().each_alone():
        (series,) = own.series
        runs = study.runs[study.runs["variant"] == series.variants[0]]
        present = [column for column in labels if column in runs and runs[column].notna().any()]
        described = {labels[column]: _values(runs[column]) for column in present}
        planned = (own.of("instance_hash") != "") & (own.cells.planned[:, 0] > 0)
        yield _Setting(series.label, described, own.where(planned).distinct)


def _values(column: "pd.Series[Any]") -> str:
    return ", ".join(map(numbers.text, sorted(column.dropna().unique())))


def _matched(ours: list[_Setting], theirs: list[_Setting]) -> list[tuple[_Setting, _Setting]]:
    """By name, or else by solver and parameters: a name also shows what else its entry sweeps."""
    by_name = {other.name: other for other in theirs}
    names = {one.name for one in ours}
    spare = {_identity(other): other for other in reversed(theirs) if other.name not in names}
    found = ((one, by_name.get(one.name) or spare.pop(_identity(one), None)) for one in ours)
    return [(one, other) for one, other in found if other]


def _identity(setting: _Setting) -> frozenset[tuple[str, str]]:
    ignored = ("time_limit", "seeds", "code")
    return frozenset(item for item in setting.described.items() if item[0] not in ignored)


def _side_by_side(a: Results, b: Results) -> Results:
    """The instances of both, with A's results in the first column and B's in the second."""
    in_b = pd.Index(b.of("instance_hash")).get_indexer(pd.Index(a.of("instance_hash")))
    a, b = a.where(in_b >= 0), b.where(in_b[in_b >= 0])
    cells = np.hstack([a.cells, b.cells]).view(Cells)
    return replace(a, series=[*a.series, *b.series], cells=cells)


def _rows(both: Results) -> Iterator[dict[str, Any]]:
    parts = both.by("origin")
    for origin in filter(parts.__contains__, ORIGINS):
        for row in aggregate([parts[origin]], [*_COLUMNS, m.P_VALUE], rival=0):
            row["time_ties"] = row["count"] - row["time_wins"] - row["time_losses"]
            row["score"] = "{wins}-{ties}-{losses}".format(**row)
            row["time_score"] = "{time_wins}-{time_ties}-{time_losses}".format(**row)
            yield row | {"origin": origin, "interval": (row["ci_low"], row["ci_high"])}


def _differences(a: _Setting, b: _Setting) -> str:
    keys = dict.fromkeys([*a.described, *b.described])
    both = ((key, *(one.described.get(key, "unset") for one in (a, b))) for key in keys)
    return "; ".join(f"{key} {ours} → {theirs}" for key, ours, theirs in both if ours != theirs)


def _omissions(a: _Setting, b: _Setting, both: Results) -> Iterator[str]:
    for folder, setting, cells in (("A", a, both.cells[:, 0]), ("B", b, both.cells[:, 1])):
        for count, words in (
            (len(setting.results) - len(both), "left out {}, run only in"),
            (np.sum(~cells.solved & (cells.failed > 0)), "left out {}, where it failed in"),
            (np.sum(~cells.solved & (cells.failed == 0)), "left out {}, yet to be run in"),
            (np.sum(cells.reached_limit > 0), "met its time limit on {} in"),
        ):
            if count:
                yield f"{words.format(counted(int(count), 'instance'))} {folder}"


def _few(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
