"""The ways in which instances and solver settings are split for tables and figures."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

import numpy as np
import pandas as pd

from . import numbers
from .grid import Grid, Series
from .instances import AXIS_PREFIX
from .statistics import geometric_mean, quantile
from .study import Study

DEFAULT = "default"  # an unset parameter, as in the names of settings
TREND_SIZES = ("n", "k")

_MOST_LEVELS = 12
_MOST_NAMES = 30
_NEAR = 1.1
_COMMON_SHARE = 1 / 3
_NOT_AXES = ("n", "k", "seed", "file", "family", "origin", "library_version")
_LIBRARY_PARTS = ("tier", "split")


class _HasName(Protocol):
    @property
    def name(self) -> str: ...


Named = TypeVar("Named", bound=_HasName)


@dataclass(frozen=True, eq=False)
class Slicing:
    """A split of a study's instances by one of their properties."""

    name: str
    values: "pd.Series[Any]"  # one per instance; missing where the property does not apply
    drawn: bool = True
    origin: str = ""  # of the only instances that are split
    note: str = ""  # for the end of a caption
    binned: bool = True  # if it has many levels

    @property
    def numeric(self) -> bool:
        kind = self.values.dtype
        return pd.api.types.is_numeric_dtype(kind) and not pd.api.types.is_bool_dtype(kind)

    @property
    def slug(self) -> str:
        return slug(f"{self.name} {self.origin}")

    @property
    def title(self) -> str:
        return f"{self.name}, on {self.origin} instances" if self.origin else self.name

    @property
    def heading(self) -> str:
        return self.name.capitalize() if self.name in ("family", "origin") else self.name

    def key(self, beside: Collection[str]) -> str:
        """A column name that none of the table's other columns has."""
        return AXIS_PREFIX + self.name if self.name in beside else self.name

    def parts(self, grid: Grid) -> Iterator[tuple[str, Grid]]:
        """Each level's name and instances. Many sizes are grouped by the nearest power of two."""
        values = self.of(grid)
        if self._grouped():
            with np.errstate(divide="ignore"):
                values = pd.Series(np.round(np.log2(values.to_numpy(dtype=float))))
        elif self.name == "n":
            values = _nominal_sizes(values, grid.instances["family"])
        for level, part in grid.split(values):
            yield span(self.of(part)) if self.numeric else numbers.text(level), part

    def of(self, grid: Grid) -> "pd.Series[Any]":
        return self.values.loc[grid.instances.index]

    def centre(self, part: Grid) -> float:
        """Where a numeric level is drawn."""
        values = self.of(part).to_numpy(dtype=float)
        return geometric_mean(values) if self._grouped() else quantile(values, 0.5)

    def _grouped(self) -> bool:
        many = self.binned and self.numeric and self.values.nunique() > _MOST_LEVELS
        return many and self.values.min() >= 0


def slicings(study: Study) -> list[Slicing]:
    """By kind, by size and by every swept instance parameter, where these take several values."""
    origins = study.instances["origin"]
    every = [Slicing("origin", origins, drawn=False)]
    every.append(Slicing("family", study.instances["family"]))
    every += [replace(by_size(study, name), drawn=False) for name in TREND_SIZES]
    if origins.nunique() > 1:
        random_sizes = study.instances["n"].where(origins == "random")
        every.append(Slicing("n", random_sizes, drawn=False, origin="random"))
    every += [axis for name in study.instances if (axis := _swept_axis(study, str(name)))]
    return [slicing for slicing in every if slicing.values.nunique() > 1]


def by_size(study: Study, size: str) -> Slicing:
    """A k that was swept keeps every value."""
    return Slicing(size, study.instances[size], binned=size != "k" or not sweeps_k(study))


def trend(study: Study, size: str) -> Slicing:
    """A size to draw curves over, without the constructed families if others vary in it."""
    whole = by_size(study, size)
    natural = whole.values.where(study.instances["origin"] != "constructed")
    varies = natural.groupby(study.instances["family"]).nunique().max() > 1
    if varies and natural.count() < whole.values.count():
        return replace(whole, values=natural, note=" Constructed families are left out.")
    return whole


def instance_properties(study: Study) -> dict[str, Slicing]:
    """All that a user can split the instances by."""
    known = {name: Slicing(name, study.instances[name]) for name in ("family", "origin")}
    known |= {slicing.name: slicing for slicing in slicings(study) if not slicing.origin}
    return known | {name: by_size(study, name) for name in study.sizes}


def sweeps_k(study: Study) -> bool:
    if "instance.k" not in study.instances:
        return False
    given = study.instances.groupby("instance_entry")["instance.k"]
    return bool(given.nunique(dropna=False).max() > 1)


def levels_of(study: Study, entries: Collection[str], parameter: str) -> dict[str, list[str]]:
    """Each value of a solver parameter, with the settings that have it. An unset one comes last."""
    settings = study.variants[study.variants["entry"].isin(entries)]
    pairs = list(zip(settings[parameter], settings["variant"], strict=True))
    levels: dict[str, list[str]] = {}
    for value, variant in sorted(pairs, key=lambda pair: _rank(pair[0])):
        levels.setdefault(numbers.text(value) or DEFAULT, []).append(variant)
    return levels


def by_levels(study: Study, entry: str, levels: Mapping[str, Collection[str]]) -> Grid:
    """A series for each level, which is the mean of its settings, on the instances with ratios."""
    solver = study.settings.of_entry(entry).series[0].solver
    series = [Series(name, solver, entry, tuple(own)) for name, own in levels.items() if own]
    return study.rated(study.settings).pooled(series)


def span(values: "pd.Series[Any]") -> str:
    low, high = numbers.text(values.min()), numbers.text(values.max())
    return low if low == high else f"{low}–{high}"


def slug(name: str) -> str:
    """Part of a file name that is safe on every system."""
    return re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:40] or "x"


def named_apart(items: Iterable[Named]) -> Iterator[Named]:
    """Users' names may differ only in what a file name cannot hold."""
    taken = set()
    for item in items:
        name = item.name
        while name in taken:
            name += "_"
        taken.add(name)
        yield replace(item, name=name)  # type: ignore[type-var]


def _nominal_sizes(sizes: "pd.Series[Any]", families: "pd.Series[Any]") -> "pd.Series[Any]":
    """A grid asked for 50 nodes has 49. A size joins a near one that only other families have."""
    nominal: dict[Any, float] = {}
    first = 0.0
    seen: set[str] = set()
    for size in sorted(sizes.dropna().unique()):
        present = set(families[sizes == size])
        if size > _NEAR * first or present & seen:
            first, seen = size, set()
        seen |= present
        nominal[size] = first
    return sizes.map(nominal).astype(float)


def _rank(value: Any) -> tuple[int, float]:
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
    if varies.mean() < _COMMON_SHARE:  # then families may mean different things by the one name
        axis = Slicing(name, (families + ": " + texts).where(varies), drawn=False)
    else:
        axis = Slicing(name, values.infer_objects())
        if axis.numeric and values[varies].notna().all():
            return Slicing(name, axis.values.where(varies), binned=name != "k_fraction")
        axis = Slicing(name, texts.where(varies))
    return axis if axis.values.nunique() <= _MOST_NAMES else None
