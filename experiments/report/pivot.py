"""`table`: a table whose rows, columns and values the user chooses, by the report's rules."""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Literal, NamedTuple, overload

import numpy as np
import pandas as pd

from kforest.core.arrays import Bools
from kforest.core.errors import InputError
from kforest.core.validation import require_choice, require_number

from . import measures, notes, numbers, statistics
from .grid import Grid, Series, make_grid
from .instances import AXIS_PREFIX
from .latex import to_fitted_latex
from .measures import Measure, aggregate
from .selection import as_list, known_name, select
from .slices import TREND_SIZES, Slicing, instance_properties, levels_of
from .study import Study
from .tabular import Column, Place, Table, to_csv, to_markdown

FORMATS = {"latex": ".tex", "markdown": ".md", "csv": ".csv"}
COLUMN_WIDTH = 3.15  # inches: a column of LaTeX's two-column article, which is among the narrowest

_OPEN, _LEFT_OUT, _CUT_SHORT = "†", "‡", "*"
_MEANINGS = {
    _OPEN: "without the open instances",
    _LEFT_OUT: "without the instances that some solver did not solve",
    _CUT_SHORT: "with runs that met their time limit",
}
_RANGES = "A range bounds the value where no optimum is proved."
_NAN_FOR_RANGES = "NaN stands for the value where no optimum is proved."
_WORDS = ("solver", "setting", "family", "origin", "instance")  # whose levels explain themselves


class Value(NamedTuple):
    measure: Measure
    needs_optimum: bool = True
    best: Callable[..., float] | None = min
    bounds: Measure | None = None  # what is shown where no optimum is proved


_DUELS = {
    "wins": Value(measures.WINS, False, None),
    "ties": Value(measures.TIES, False, None),
    "losses": Value(measures.LOSSES, False, None),
    "cost_ratio": Value(measures.COST_RATIO, False),
    "p": Value(measures.P_VALUE, False, None),
    "p_holm": Value(measures.P_VALUE.named("p_holm", "Holm p"), False, None),
}
VALUES = {
    "ratio": Value(
        measures.GEOMEAN.named("ratio", "Cost / optimum"), bounds=measures.GEOMEAN_RANGE
    ),
    "ci_low": Value(measures.CI_LOW.named("ci_low", "95% from"), best=None),
    "ci_high": Value(measures.CI_HIGH.named("ci_high", "95% to"), best=None),
    "median": Value(measures.MEDIAN),
    "worst": Value(measures.WORST, bounds=measures.WORST_RANGE),
    "optimal": Value(measures.OPTIMAL, best=max),
    "pruned_ratio": Value(measures.PRUNED),
    "count": Value(measures.COUNT.named("count", "Proved instances"), best=None),
    "graphs": Value(measures.GRAPHS, best=None),
    "cost": Value(measures.COST, False),
    "gap": Value(measures.GAP, False),
    "bound_gap": Value(measures.BOUND_GAP, False),
    "seconds": Value(measures.SECONDS, False),
    "peak_mb": Value(measures.PEAK_MB, False),
    "searched": Value(measures.SEARCHED, False, None),
    **{one.key: Value(one, False, None) for one in measures.ROUND_COUNTS},
    **_DUELS,
}


@dataclass(frozen=True, eq=False)
class _Side:
    """The rows or the columns. Its levels pick settings, or instances, or else single runs."""

    name: str
    settings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    instances: Mapping[str, Bools] = field(default_factory=dict)
    runs: Mapping[str, Bools] = field(default_factory=dict)

    @property
    def levels(self) -> list[str]:
        return list(self.settings or self.instances or self.runs or [""])


class _Cell(NamedTuple):
    value: Any  # a number, a pair of bounds, or NaN
    marks: str
    group: tuple[str, str]  # the values of one group are on the same instances


_Levels = tuple[str, str]  # of a row and a column; "" on a side that is of another kind
_Cells = dict[tuple[str, str, str], _Cell]  # by row, column and value


@overload
def table(runs: pd.DataFrame, *choices: Any, format: None = None, **named: Any) -> pd.DataFrame: ...
@overload
def table(runs: pd.DataFrame, *choices: Any, format: str, **named: Any) -> str: ...
def table(  # type: ignore[misc]
    runs: pd.DataFrame,
    rows: str = "solver",
    columns: str | None = None,
    value: str | Sequence[str] | None = None,
    *,
    format: Literal["latex", "markdown", "csv"] | None = None,
    width: float = COLUMN_WIDTH,
    solvers: str | Sequence[str] | None = None,
    names: Mapping[str, str] | None = None,
    where: str | Sequence[str] = (),
    tune: str | None = None,
    against: str | None = None,
    bold: bool = False,
) -> pd.DataFrame | str:
    """A table of `load`'s runs, by the rules of the report. The choices are `kforest table`'s.

    Without `format` it is a DataFrame. What its numbers leave out is then a warning, and is in
    `attrs["notes"]`.
    """
    study = select(runs, solvers, names, where, tune, against)
    made = pivot(study, rows, columns, value, against, bold)
    if format is not None:
        return written(made, format, width)
    frame = _frame(made)
    if frame.attrs["notes"]:
        warnings.warn(" ".join(frame.attrs["notes"]), stacklevel=2)
    return frame


def written(made: Table, format: str, width: float) -> str:
    require_number("width", width, positive=True)
    if require_choice("format", format, FORMATS) == "latex":
        return to_fitted_latex(made, width)
    return to_markdown(made) if format == "markdown" else to_csv(_with_column_of_notes(made))


def pivot(
    study: Study,
    rows: str,
    columns: str | None,
    value: str | Sequence[str] | None,
    against: str | None,
    bold: bool,
) -> Table:
    asked = as_list(value or ("wins,ties,losses,cost_ratio,p_holm" if against else "ratio"))
    values = list(dict.fromkeys(require_choice("value", name, VALUES) for name in asked))
    if not against and (duels := [name for name in values if name in _DUELS]):
        raise InputError(f"the value {duels[0]} needs a solver to compare with: give --against")
    sides = _sides(study, rows, columns)
    shown = _series(study, sides)
    series, rival = list(shown.values()), None
    if against:
        chosen = _rival(study, against)
        if chosen.variants not in (one.variants for one in series):
            series.append(chosen)
        rival = [one.variants for one in series].index(chosen.variants)
    groups = dict(_groups(study, series, sides))
    cells: _Cells = {}
    for (place, group), name in product(groups.items(), values):
        found = _measured(group, VALUES[name], rival if name in _DUELS else None)
        for key, (number, marks) in zip(shown, found, strict=False):  # a rival may not be shown
            cells[key[0] + place[0], key[1] + place[1], name] = _Cell(number, marks, place)
    made = _laid_out(sides, values, _corrected(cells), bold)
    footnotes = _footnotes(study, list(groups.values()), values)
    used = "".join(made.marks.values())
    return replace(
        made,
        title=made.title + ("" if rival is None else f", against {series[rival].label}"),
        footnotes={mark: note for mark, own in footnotes.items() for note in own if mark in used},
        notes=list(_remarks(study, list(groups.values()), sides, cells)),
    )


def _sides(study: Study, rows: str, columns: str | None) -> tuple[_Side, _Side]:
    if rows == columns:
        raise InputError(f"rows and columns are both {rows}")
    down = _side(study, rows)
    if columns is None and not down.settings and len(study.solvers.series) > 1:
        columns = "solver"
    across = _side(study, columns) if columns else _Side("")
    if down.settings and across.settings:
        # Beside a parameter, which tells its settings apart, a solver is its whole entry.
        whole = {study.name_of(one): own for one, own in _settings_by(study, "entry").items()}
        down, across = (
            replace(side, settings=whole) if side.name == "solver" else side
            for side in (down, across)
        )
    return down, across


def _side(study: Study, given: str) -> _Side:
    properties = {"instance": Slicing("instance", study.instances["instance"])}
    properties |= instance_properties(study)
    swept = [name for entry in study.entries for name in study.swept(entry)]
    columns = [name for name in map(str, study.runs) if name not in ("row", "run.reached_limit")]
    short = {name.removeprefix(AXIS_PREFIX): name for name in columns}
    if given not in columns:
        require_choice("row or column", given, list({"setting": "", **properties, **short}))
    if given in ("solver", "setting"):
        grid = study.solvers if given == "solver" else study.settings
        return _Side(given, settings={series.label: series.variants for series in grid.series})
    name = given.removeprefix(AXIS_PREFIX)
    if name in properties and given not in swept:
        parts, every = properties[name].parts(study.solvers), study.instances.index
        return _Side(name, instances={key: every.isin(one.instances.index) for key, one in parts})
    if given in ("entry", "variant", *study.parameters):
        return _Side(given, settings=_settings_by(study, given))
    values = study.runs[given if given in columns else short[given]]
    if not pd.api.types.is_numeric_dtype(values):
        values = values.map(numbers.text).astype(object).replace("", None)
    codes, levels = pd.factorize(values, sort=pd.api.types.is_numeric_dtype(values))
    if not len(levels):
        raise InputError(f"no run has a value in the column {given}")
    return _Side(name, runs={numbers.text(level): codes == at for at, level in enumerate(levels)})


def _settings_by(study: Study, column: str) -> dict[str, list[str]]:
    """Of the entries that sweep this parameter, or else of all that have it."""
    having = study.variants.loc[study.variants[column].notna(), "entry"]
    sweeping = [entry for entry in study.entries if column in study.swept(entry)]
    return levels_of(study, sweeping or list(having) or study.entries, column)


def _series(study: Study, sides: Sequence[_Side]) -> dict[_Levels, Series]:
    if not any(side.settings for side in sides):
        if len(study.solvers.series) > 1:
            raise InputError("choose one solver, or put the solvers in the rows or columns")
        return {("", ""): study.solvers.series[0]}
    owners = {series.variants[0]: series for series in study.settings.series}
    labels = {one.variants: one.label for one in (*study.settings.series, *study.solvers.series)}
    down, across = ((side.settings or {"": list(owners)}).items() for side in sides)
    series = {}
    for (row, in_row), (column, in_column) in product(down, across):
        if variants := tuple(one for one in in_row if one in in_column):
            first, last = owners[variants[0]], owners[variants[-1]]
            if first.entry != last.entry:
                raise InputError(
                    f"{first.entry} and {last.entry} would be averaged in one cell: "
                    "choose one solver, or put the solvers in the rows or columns"
                )
            label = labels.get(variants, study.name_of(first.entry))
            series[row, column] = replace(first, label=label, variants=variants)
    if not series:
        raise InputError(f"no setting has both a {sides[0].name} and a {sides[1].name}")
    return series


def _rival(study: Study, against: str) -> Series:
    """A setting, or an entry that one setting stands for."""
    name = known_name(study.runs, against)
    found = [one for one in study.settings.series if one.variants == (name,)]
    found = found or list(study.solvers.of_entry(name).series)
    if len(found) > 1 or len(found[0].variants) > 1:
        example = found[0].variants[0]
        raise InputError(f"{name} has several settings: compare against one, such as {example!r}")
    return found[0]


def _groups(
    study: Study, series: Sequence[Series], sides: Sequence[_Side]
) -> Iterator[tuple[_Levels, Grid]]:
    whole = study.settings.pooled(series)
    for row, column in product(*([""] if side.settings else side.levels for side in sides)):
        picks = list(zip(sides, (row, column), strict=True))
        grid, kept = whole, [side.instances[level] for side, level in picks if side.instances]
        if chosen := [side.runs[level] for side, level in picks if side.runs]:
            runs = study.runs[np.all(chosen, axis=0)]
            grid = make_grid(runs, study.instances, study.settings.series).pooled(series)
            kept.append(grid.cells.planned.sum(axis=1) > 0)
        yield (row, column), grid.where(np.all(kept, axis=0)) if kept else grid


def _measured(group: Grid, value: Value, rival: int | None) -> Iterator[tuple[Any, str]]:
    """Each series' value and marks. A group with no proved optimum gives bounds, if it can."""
    measure, marks = value.measure, ""
    if value.needs_optimum and len(group.open):
        if value.bounds and not len(group.proved):
            measure = value.bounds
        else:
            group, marks = group.proved, _OPEN
    # Series of one entry may share a label, so their positions name them here.
    numbered = [replace(series, label=str(at)) for at, series in enumerate(group.series)]
    group = replace(group.distinct, series=numbered)
    marks += _LEFT_OUT * (len(group.common) < len(group))
    found = {row["solver"]: row[measure.key] for row in aggregate(group, [measure], rival=rival)}
    for series, cut_short in zip(numbered, group.cells.reached_limit.sum(axis=0), strict=True):
        yield found.get(series.label, math.nan), marks + _CUT_SHORT * bool(cut_short)


def _corrected(cells: _Cells) -> _Cells:
    """Holm's correction covers all tests of the table."""
    tests = {key: one for key, one in cells.items() if key[2] == "p_holm" and one.value >= 0}
    adjusted = zip(tests, statistics.holm([one.value for one in tests.values()]), strict=True)
    return cells | {key: tests[key]._replace(value=p) for key, p in adjusted}


def _footnotes(study: Study, groups: Sequence[Grid], values: Sequence[str]) -> dict[str, list[str]]:
    rated = [VALUES[name] for name in values if VALUES[name].needs_optimum]
    only_rated, without_bounds = len(rated) == len(values), not all(one.bounds for one in rated)
    used = [one.proved if only_rated and len(one.proved) else one for one in groups]
    return {
        _OPEN: notes.still_open([one for one in groups if without_bounds or len(one.proved)]),
        _LEFT_OUT: notes.left_out(study, used),
        _CUT_SHORT: notes.cut_short(study, used),
    }


def _remarks(
    study: Study, groups: Sequence[Grid], sides: Sequence[_Side], cells: _Cells
) -> Iterator[str]:
    """The notes that belong to no single cell."""
    unsolved = {
        f"{series.label} {'failed' if one.cells.failed[:, at].any() else 'was not run'}": None
        for one in groups
        for at, series in enumerate(one.series)
        if len(one) and not one.cells.solved[:, at].any()
    }
    if unsolved:
        yield f"No result where {'; '.join(unsolved)}."
    for side in sides:
        if side.instances and (left := int((~np.any([*side.instances.values()], axis=0)).sum())):
            yield f"Instances left out because their family has no varying {side.name}: {left:,}."
    yield from notes.mixed_origins(groups)
    mixes = {frozenset(one.instances["family"]) for one in groups if len(one)}
    names = {side.name for side in sides}
    if len(mixes) > 1 and names & {*TREND_SIZES} and not names & {"family", "instance"}:
        yield "The sizes hold different families."
    labelled = "solver" in names and not all(side.settings for side in sides)
    if any(len(series.variants) > 1 for series in groups[0].series) and not labelled:
        yield "Each cell is a mean over the solver's other swept parameters."
    if any(isinstance(cell.value, tuple) for cell in cells.values()):
        yield _RANGES
    if any(key[2] in ("ci_low", "ci_high") and math.isnan(one.value) for key, one in cells.items()):
        yield notes.NO_INTERVAL
    yield from notes.provenance(study, groups)


def _laid_out(sides: Sequence[_Side], values: Sequence[str], cells: _Cells, bold: bool) -> Table:
    down, across = sides
    columns = {key: _column(across, *key, len(values)) for key in product(across.levels, values)}
    taken = any(column.key == down.name for column in columns.values())
    first = Column(down.name + " " * taken, down.name)
    first = replace(first, heading=down.name.capitalize()) if down.name in _WORDS else first
    rows: list[dict[str, Any]] = [{first.key: level} for level in down.levels]
    number = {level: at for at, level in enumerate(down.levels)}
    marks: dict[Place, str] = {}
    contests: dict[tuple[_Levels, str], dict[Place, Any]] = defaultdict(dict)
    for (row, level, name), cell in cells.items():
        at, key = number[row], columns[level, name].key
        rows[at][key] = contests[cell.group, name][at, key] = cell.value
        marks |= {(at, key): cell.marks} if cell.marks else {}
    best = {place for (_, name), own in contests.items() for place in _best(VALUES[name], own)}
    title = f"{', '.join(VALUES[name].measure.heading for name in values)}, by {down.name}"
    title += f" and {across.name}" if across.name else ""
    caption = f"Means are geometric. {notes.COMMON_BY_GROUP}"
    made = Table("table", title, caption, [first, *columns.values()], rows)
    return replace(made, marks=marks, bold=best if bold else ())


def _column(across: _Side, level: str, name: str, values: int) -> Column:
    measure = VALUES[name].measure
    if not across.name:
        return Column(name, measure.heading, measure.write)
    if values > 1:
        return Column(f"{level}: {name}", measure.heading, measure.write, level)
    return Column(level, level, measure.write, "" if across.name in _WORDS else across.name)


def _best(value: Value, contest: Mapping[Place, Any]) -> list[Place]:
    """Among the solvers on the same instances. Values that are written alike tie."""
    lower = {place: one[0] if isinstance(one, tuple) else one for place, one in contest.items()}
    found = {place: one for place, one in lower.items() if not math.isnan(one)}
    if not value.best or len(found) < 2:
        return []
    winning = value.measure.write(value.best(found.values()))
    return [place for place, one in found.items() if value.measure.write(one) == winning]


def _with_column_of_notes(made: Table) -> Table:
    """CSV has no place for marks or footnotes, so a last column says what a row leaves out."""
    if not made.marks:
        return made
    rows = []
    for at, row in enumerate(made.rows):
        marked = ((one.key, made.marks.get((at, one.key), "")) for one in made.columns)
        meanings = (f"{key}: {_MEANINGS[mark]}" for key, marks in marked for mark in marks)
        rows.append({**row, "notes": "; ".join(meanings)})
    return replace(made, columns=[*made.columns, Column("notes", "notes")], rows=rows)


def _frame(made: Table) -> pd.DataFrame:
    """A DataFrame has no marks, and holds NaN in place of a range."""
    first, *rest = made.columns
    cells = [[row.get(column.key, math.nan) for column in rest] for row in made.rows]
    frame = pd.DataFrame(
        [[math.nan if isinstance(cell, tuple) else cell for cell in row] for row in cells],
        pd.Index([row[first.key] for row in made.rows], name=first.key),
        [column.key for column in rest],
    )
    remarks = (_NAN_FOR_RANGES if note is _RANGES else note for note in made.notes)
    frame.attrs["notes"] = [*made.footnotes.values(), *remarks]
    return frame
