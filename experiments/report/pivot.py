"""`table`: a table whose rows, columns and values the user chooses, by the report's rules."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, product
from typing import Any, Literal, NamedTuple, overload

import numpy as np
import pandas as pd

from kforest.core.arrays import Bools
from kforest.core.errors import InputError
from kforest.core.validation import require_choice, require_number

from . import measures as m
from . import notes, numbers, statistics
from .latex import to_fitted_latex
from .results import Results, Series, results_of
from .selection import as_list, known_name, select
from .slices import TREND_SIZES, by_column, instance_properties, levels_of
from .study import AXIS_PREFIX, Study
from .tabular import Column, Place, Table, to_csv, to_markdown

FORMATS = {"tex": "latex", "md": "markdown", "csv": "csv"}  # by suffix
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
    """What a user can ask to see in the cells."""

    measure: m.Measure
    best: Callable[..., float] | None = None  # picks what `bold` marks
    bounds: m.Measure | None = None  # what is shown where no optimum is proved


_ON_PROVED = {
    "ratio": Value(m.GEOMEAN.named("ratio", "Cost / optimum"), min, m.GEOMEAN_RANGE),
    "ci_low": Value(m.CI_LOW.named("ci_low", "95% from")),
    "ci_high": Value(m.CI_HIGH.named("ci_high", "95% to")),
    "median": Value(m.MEDIAN, min),
    "worst": Value(m.WORST, min, m.WORST_RANGE),
    "optimal": Value(m.OPTIMAL, max),
    "pruned_ratio": Value(m.PRUNED, min),
    "count": Value(m.COUNT.named("count", "Proved instances")),
    "graphs": Value(m.GRAPHS),
}
_ON_ALL = {
    **{one.key: Value(one, min) for one in (m.COST, m.GAP, m.BOUND_GAP, m.SECONDS, m.PEAK_MB)},
    **{one.key: Value(one) for one in (m.SEARCHED, *m.ROUND_COUNTS)},
}
_AGAINST = {
    **{one.key: Value(one) for one in (m.WINS, m.TIES, m.LOSSES)},
    "cost_ratio": Value(m.COST_RATIO, min),
    "p": Value(m.P_VALUE),
    "p_holm": Value(m.P_VALUE.named("p_holm", "Holm p")),
}
VALUES = _ON_PROVED | _ON_ALL | _AGAINST


@dataclass(frozen=True, eq=False)
class _Dimension:
    """The rows or the columns. Each level picks settings, or instances, or else single runs.

    At most one of the three mappings is filled, and none for the columns of a table without any.
    """

    name: str
    settings: Mapping[str, Sequence[str]] = field(default_factory=dict)
    instances: Mapping[str, Bools] = field(default_factory=dict)
    runs: Mapping[str, Bools] = field(default_factory=dict)

    @property
    def levels(self) -> list[str]:
        return list(self.settings or self.instances or self.runs or [""])


class _Position(NamedTuple):
    """The levels of a row and a column. A series or a group fills its own, and leaves ""."""

    row: str
    column: str

    def joined(self, other: "_Position") -> "_Position":
        return _Position(self.row or other.row, self.column or other.column)


@dataclass
class _Number:
    position: _Position
    name: str  # among `VALUES`
    value: Any  # or a pair of bounds, or NaN
    marks: str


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
    if require_choice("format", format, list(FORMATS.values())) == "latex":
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
    values = _values(value, against)
    dimensions = _dimensions(study, rows, columns)
    shown = _series(study, dimensions)
    series, rival = list(shown.values()), None
    if against:
        series, rival = _with_rival(series, _rival(study, against))
    groups = dict(_groups(study, series, dimensions))
    # The numbers in each of these lists can be compared: they are one value on the same instances.
    comparable = [
        list(_measured(group, name, [at.joined(one) for one in shown], rival))
        for (at, group), name in product(groups.items(), values)
    ]
    found = list(chain.from_iterable(comparable))
    tests = [one for one in found if one.name == "p_holm" and not math.isnan(one.value)]
    for test, adjusted in zip(tests, statistics.holm([one.value for one in tests]), strict=True):
        test.value = adjusted
    made = _laid_out(dimensions, values, comparable, bold)
    footnotes = _footnotes(study, list(groups.values()), values)
    used = "".join(made.marks.values())
    return replace(
        made,
        title=made.title + ("" if rival is None else f", against {series[rival].label}"),
        footnotes={mark: note for mark, own in footnotes.items() for note in own if mark in used},
        notes=list(_remarks(study, list(groups.values()), dimensions, found)),
    )


def _values(value: str | Sequence[str] | None, against: str | None) -> list[str]:
    asked = as_list(value or ("wins,ties,losses,cost_ratio,p_holm" if against else "ratio"))
    values = list(dict.fromkeys(require_choice("value", name, VALUES) for name in asked))
    if not against and (paired := [name for name in values if name in _AGAINST]):
        raise InputError(f"the value {paired[0]} needs a solver to compare with: give --against")
    return values


def _dimensions(study: Study, rows: str, columns: str | None) -> list[_Dimension]:
    if rows == columns:
        raise InputError(f"rows and columns are both {rows}")
    down = _dimension(study, rows)
    if columns is None and not down.settings and len(study.solvers.series) > 1:
        columns = "solver"
    dimensions = [down, _dimension(study, columns) if columns else _Dimension("")]
    if not all(dim.settings for dim in dimensions):
        return dimensions
    # Beside a parameter, which tells its settings apart, a solver is its whole entry.
    whole = {study.name_of(one): own for one, own in _settings_by(study, "entry").items()}
    return [replace(dim, settings=whole) if dim.name == "solver" else dim for dim in dimensions]


def _dimension(study: Study, given: str) -> _Dimension:
    properties = {"instance": by_column(study, "instance")} | instance_properties(study)
    columns = [name for name in map(str, study.runs) if name not in ("row", "run.reached_limit")]
    short = {name.removeprefix(AXIS_PREFIX): name for name in columns}
    if given not in columns:
        require_choice("row or column", given, list({"setting": "", **properties, **short}))
    if given in ("solver", "setting"):
        series = (study.solvers if given == "solver" else study.settings).series
        return _Dimension(given, settings={one.label: one.variants for one in series})
    name = given.removeprefix(AXIS_PREFIX)
    if name in properties and not study.sweeping(given):
        parts, every = properties[name].parts(study.solvers).items(), study.instances.index
        return _Dimension(name, instances={level: every.isin(part.rows) for level, part in parts})
    if given in ("entry", "variant", *study.parameters):
        return _Dimension(given, settings=_settings_by(study, given))
    values = study.runs[given if given in columns else short[given]]
    if not pd.api.types.is_numeric_dtype(values):
        values = values.map(numbers.text).astype(object).replace("", None)
    codes, levels = pd.factorize(values, sort=pd.api.types.is_numeric_dtype(values))
    if not len(levels):
        raise InputError(f"no run has a value in the column {given}")
    return _Dimension(
        name, runs={numbers.text(level): codes == at for at, level in enumerate(levels)}
    )


def _settings_by(study: Study, column: str) -> dict[str, list[str]]:
    """Of the entries that sweep this parameter, or else of all that have it."""
    having = [e for e, own in study.entries.items() if any(pd.notna(one[column]) for one in own)]
    return levels_of(study, study.sweeping(column) or having or study.entries, column)


def _series(study: Study, dimensions: Sequence[_Dimension]) -> dict[_Position, Series]:
    """The series at each position: the settings that both its row and its column pick."""
    if not any(dim.settings for dim in dimensions):
        if len(study.solvers.series) > 1:
            raise InputError("choose one solver, or put the solvers in the rows or columns")
        return {_Position("", ""): study.solvers.series[0]}
    owners = {series.variants[0]: series for series in study.settings.series}
    labels = {one.variants: one.label for one in (*study.settings.series, *study.solvers.series)}
    down, across = ((dim.settings or {"": list(owners)}).items() for dim in dimensions)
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
            series[_Position(row, column)] = replace(first, label=label, variants=variants)
    if not series:
        raise InputError(f"no setting has both a {dimensions[0].name} and a {dimensions[1].name}")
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


def _with_rival(series: list[Series], rival: Series) -> tuple[list[Series], int]:
    """With the rival's position. A rival that the table does not show comes last."""
    variants = [one.variants for one in series]
    if rival.variants in variants:
        return series, variants.index(rival.variants)
    return [*series, rival], len(series)


def _groups(
    study: Study, series: Sequence[Series], dimensions: Sequence[_Dimension]
) -> Iterator[tuple[_Position, Results]]:
    """The instances of each position. Levels that pick runs need their seeds averaged anew."""
    whole = study.settings.pooled(series)
    for levels in product(*([""] if dim.settings else dim.levels for dim in dimensions)):
        picks = list(zip(dimensions, levels, strict=True))
        group, kept = whole, [dim.instances[level] for dim, level in picks if dim.instances]
        if chosen := [dim.runs[level] for dim, level in picks if dim.runs]:
            runs = study.runs[np.all(chosen, axis=0)]
            group = results_of(runs, study.instances, study.settings.series).pooled(series)
            kept.append(group.cells.planned.sum(axis=1) > 0)
        yield _Position(*levels), group.where(np.all(kept, axis=0)) if kept else group


def _measured(
    group: Results, name: str, positions: Sequence[_Position], rival: int | None
) -> Iterator[_Number]:
    """For the series that have positions. Without a proved optimum, some values are bounds."""
    measure, marks = VALUES[name].measure, ""
    if name in _ON_PROVED and len(group.open):
        if (bounds := VALUES[name].bounds) and not len(group.proved):
            measure = bounds
        else:
            group, marks = group.proved, _OPEN
    group = group.distinct
    if len(group.common) < len(group):
        marks += _LEFT_OUT
    samples = m.samples(group, rival=rival if name in _AGAINST else None)
    for at, position in enumerate(positions):
        value = measure.of(samples[at]) if at in samples else math.nan
        cut_short = _CUT_SHORT if group.cells.reached_limit[:, at].any() else ""
        yield _Number(position, name, value, marks + cut_short)


def _footnotes(
    study: Study, groups: Sequence[Results], values: Sequence[str]
) -> dict[str, list[str]]:
    """What each mark would stand for, counted on the instances that these values rest on."""
    rated = [VALUES[name] for name in values if name in _ON_PROVED]
    only_rated, without_bounds = len(rated) == len(values), not all(one.bounds for one in rated)
    used = [one.proved if only_rated and len(one.proved) else one for one in groups]
    return {
        _OPEN: notes.still_open([one for one in groups if without_bounds or len(one.proved)]),
        _LEFT_OUT: notes.left_out(study, used),
        _CUT_SHORT: notes.cut_short(study, used),
    }


def _remarks(
    study: Study,
    groups: Sequence[Results],
    dimensions: Sequence[_Dimension],
    found: Sequence[_Number],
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
    for dim in (dim for dim in dimensions if dim.instances):
        placed = np.any(list(dim.instances.values()), axis=0)
        if left := np.count_nonzero(~placed):
            yield f"Instances left out because their family has no varying {dim.name}: {left:,}."
    yield from notes.mixed_origins(groups)
    mixes = {frozenset(one.of("family")) for one in groups if len(one)}
    names = {dim.name for dim in dimensions}
    if len(mixes) > 1 and names & {*TREND_SIZES} and not names & {"family", "instance"}:
        yield "The sizes hold different families."
    labelled = "solver" in names and not all(dim.settings for dim in dimensions)
    if any(len(series.variants) > 1 for series in groups[0].series) and not labelled:
        yield "Each cell is a mean over the solver's other swept parameters."
    if any(isinstance(one.value, tuple) for one in found):
        yield _RANGES
    if any(one.name in ("ci_low", "ci_high") and math.isnan(one.value) for one in found):
        yield notes.NO_INTERVAL
    yield from notes.provenance(study, groups)


def _laid_out(
    dimensions: Sequence[_Dimension],
    values: Sequence[str],
    comparable: Sequence[list[_Number]],
    bold: bool,
) -> Table:
    down, across = dimensions
    columns = {key: _column(across, *key, len(values)) for key in product(across.levels, values)}
    taken = any(column.key == down.name for column in columns.values())
    heading = down.name.capitalize() if down.name in _WORDS else down.name
    first = Column(f"{down.name} " if taken else down.name, heading)
    rows: list[dict[str, Any]] = [{first.key: level} for level in down.levels]
    row_of = {level: at for at, level in enumerate(down.levels)}
    marks: dict[Place, str] = {}
    best: set[Place] = set()
    for peers in comparable:
        places = {
            (row_of[n.position.row], columns[n.position.column, n.name].key): n for n in peers
        }
        for (at, key), number in places.items():
            rows[at][key] = number.value
            if number.marks:
                marks[at, key] = number.marks
        if bold:
            best.update(_best(VALUES[peers[0].name], places))
    title = f"{', '.join(VALUES[name].measure.heading for name in values)}, by {down.name}"
    title += f" and {across.name}" if across.name else ""
    caption = f"Means are geometric. {notes.COMMON_BY_GROUP}"
    return Table("table", title, caption, [first, *columns.values()], rows, marks=marks, bold=best)


def _column(across: _Dimension, level: str, name: str, values: int) -> Column:
    measure = VALUES[name].measure
    if not across.name:
        return Column(name, measure.heading, measure.write)
    if values > 1:
        return Column(f"{level}: {name}", measure.heading, measure.write, level)
    return Column(level, level, measure.write, "" if across.name in _WORDS else across.name)


def _best(value: Value, peers: Mapping[Place, _Number]) -> list[Place]:
    """Among the solvers on the same instances. Values that are written alike tie."""
    lower = {place: np.min(number.value) for place, number in peers.items()}  # of a range
    found = {place: one for place, one in lower.items() if not math.isnan(one)}
    if not value.best or len(found) < 2:
        return []
    winning = value.measure.write(value.best(found.values()))
    return [place for place, one in found.items() if value.measure.write(one) == winning]


def _with_column_of_notes(made: Table) -> Table:
    """CSV has no place for marks or footnotes, so a last column says what a row leaves out."""
    if not made.marks:
        return made
    rows = [
        {**row, "notes": "; ".join(f"{c.column.key}: {_MEANINGS[x]}" for c in own for x in c.marks)}
        for row, own in zip(made.rows, made.cells, strict=True)
    ]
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
