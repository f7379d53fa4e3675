"""The ways in which instances and solver settings are split for tables and figures."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from kforest.core.arrays import Floats

from . import numbers
from .results import Results, Series
from .statistics import geometric_mean, quantile
from .study import AXIS_PREFIX, Study

DEFAULT = "default"  # an unset parameter, as in the names of settings
TREND_SIZES = ("n", "k")

_MOST_LEVELS = 12  # more sizes than these are grouped
_MOST_NAMES = 30  # a parameter with more values names instances, and does not group them
_NEAR = 1.1  # sizes within this factor may have been asked for as one
_COMMON_SHARE = 1 / 3  # of the instances, for a parameter to count as the whole sweep's
_NOT_AXES = ("n", "k", "seed", "file", "family", "origin", "library_version")
_LIBRARY_PARTS = ("tier", "split")

Named = TypeVar("Named", bound=Any)  # a table or a chart


@dataclass(frozen=True, eq=False)
class Slicing:
    """A split of a study's instances by one of their properties."""

    name: str
    values: "pd.Series[Any]"  # one per instance; missing where the property does not apply
    drawn: bool = True  # it gets a figure, besides its tables
    note: str = ""  # for the end of a caption
    binned: bool = True  # many numbers are grouped by the nearest power of two

    @property
    def numeric(self) -> bool:
        kind = self.values.dtype
        return pd.api.types.is_numeric_dtype(kind) and not pd.api.types.is_bool_dtype(kind)

    def key(self, beside: Collection[str]) -> str:
        """A column name that none of the table's other columns has."""
        return AXIS_PREFIX + self.name if self.name in beside else self.name

    def parts(self, group: Results) -> dict[str, Results]:
        """The instances of each level. Many sizes are grouped by the nearest power of two."""
        values = self._of(group)
        if self._grouped:
            with np.errstate(divide="ignore"):
                values = np.round(np.log2(values))
        elif self.name == "n":
            values = _nominal_sizes(values, group.of("family"))
        return {span(self._of(part)): part for part in group.split(values).values()}

    def level(self, part: Results) -> str | float:
        """Where it is drawn: at its name, or in the middle of its numbers."""
        values = self._of(part)
        if not self.numeric:
            return span(values)
        return geometric_mean(values) if self._grouped else quantile(values, 0.5)

    def _of(self, group: Results) -> NDArray[Any]:
        return self.values.to_numpy(dtype=float if self.numeric else object)[group.rows]

    @cached_property
    def _grouped(self) -> bool:
        many = self.binned and self.numeric and self.values.nunique() > _MOST_LEVELS
        return many and self.values.min() >= 0


def by_column(study: Study, column: str) -> Slicing:
    """A k that was swept keeps every value."""
    return Slicing(column, study.instances[column], binned=column != "k" or not sweeps_k(study))


def swept_axes(study: Study) -> list[Slicing]:
    """By each instance parameter that takes several values."""
    axes = (_swept_axis(study, column) for column in map(str, study.instances))
    return [axis for axis in axes if axis and axis.values.nunique() > 1]


def trend(study: Study, size: str) -> Slicing:
    """A size to draw curves over, without the constructed families if others vary in it."""
    whole = by_column(study, size)
    natural = whole.values.where(study.instances["origin"] != "constructed")
    varies = natural.groupby(study.instances["family"]).nunique().max() > 1
    if varies and natural.count() < whole.values.count():
        return replace(whole, values=natural, note=" Constructed families are left out.")
    return whole


def instance_properties(study: Study) -> dict[str, Slicing]:
    """All that a user can split the instances by."""
    known = {name: by_column(study, name) for name in ("family", "origin")}
    known |= {n: by_column(study, n) for n in TREND_SIZES if study.instances[n].nunique() > 1}
    known |= {axis.name: axis for axis in swept_axes(study)}
    return known | {name: by_column(study, name) for name in study.sizes}


def sweeps_k(study: Study) -> bool:
    """Whether the config gives an entry several values of k, which otherwise follows the size."""
    if "instance.k" not in study.instances:
        return False
    given = study.instances.groupby("instance_entry")["instance.k"]
    return bool(given.nunique(dropna=False).max() > 1)


def levels_of(study: Study, entries: Collection[str], parameter: str) -> dict[str, list[str]]:
    """Each value of a solver parameter, with the settings that have it. An unset one comes last."""
    settings = (one for entry in study.entries if entry in entries for one in study.entries[entry])
    levels: dict[str, list[str]] = {}
    for setting in sorted(settings, key=lambda one: _rank(one[parameter])):
        level = numbers.text(setting[parameter]) or DEFAULT
        levels.setdefault(level, []).append(setting["variant"])
    return levels


def by_levels(study: Study, entry: str, levels: Mapping[str, Collection[str]]) -> Results:
    """A series for each level, which is the mean of its settings, on the instances with ratios."""
    solver = study.entries[entry][0]["solver"]
    series = [Series(name, solver, entry, tuple(own)) for name, own in levels.items() if own]
    return study.rated(study.settings).pooled(series)


def span(values: NDArray[Any]) -> str:
    """The least and the largest value, or the only one."""
    known = values[pd.notna(values)]
    low, high = (numbers.text(end(known, default="")) for end in (min, max))
    return low if low == high else f"{low}–{high}"


def slug(name: str) -> str:
    """Part of a file name that is safe on every system."""
    return re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:40] or "x"


def named_apart(items: Iterable[Named]) -> Iterator[Named]:
    """With distinct names: users' own may differ only in what a file name cannot hold."""
    taken = set()
    for item in items:
        name = item.name
        while name in taken:
            name += "_"
        taken.add(name)
        yield replace(item, name=name)


def _nominal_sizes(sizes: Floats, families: NDArray[Any]) -> Floats:
    """A grid asked for 50 nodes has 49. A size joins a near one that only other families have."""
    nominal, first = sizes.copy(), 0.0
    seen: set[str] = set()
    for size in np.unique(sizes[~np.isnan(sizes)]):
        present = set(families[sizes == size])
        if size > _NEAR * first or present & seen:
            first, seen = size, set()
        seen |= present
        nominal[sizes == size] = first
    return nominal


def _rank(value: Any) -> tuple[int, float]:
    """Numbers in order, then text, then unset values."""
    if not numbers.text(value):
        return 2, 0.0
    return (0, float(value)) if isinstance(value, int | float | np.number) else (1, 0.0)


def _swept_axis(study: Study, column: str) -> Slicing | None:
    """A parameter, on the families in which it varies: the others would weigh on one value only."""
    name = column.removeprefix(AXIS_PREFIX)
    if name == column or name in _NOT_AXES:
        return None
    values, families = study.instances[column], study.instances["family"]
    if name in _LIBRARY_PARTS and f"{AXIS_PREFIX}library_version" in study.instances:
        return Slicing(name, values)  # a tier is a fixed set, and must keep all of its families
    texts = pd.Series([numbers.text(value) or "none" for value in values], dtype=object)
    varies = texts.groupby(families).transform("nunique") > 1
    as_given = Slicing(name, values.infer_objects())
    if varies.mean() < _COMMON_SHARE:  # then families may mean different things by the one name
        axis = Slicing(name, (families + ": " + texts).where(varies), drawn=False)
    elif as_given.numeric and values[varies].notna().all():
        return Slicing(name, as_given.values.where(varies), binned=name != "k_fraction")
    else:
        axis = Slicing(name, texts.where(varies))
    return axis if axis.values.nunique() <= _MOST_NAMES else None
