"""What a mean leaves out, or takes from runs that were cut short, in words for beside it.

Each function takes the groups of instances that are averaged apart, and returns no sentence if
all is well.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

import numpy as np

from kforest.core.arrays import Bools
from kforest.core.errors import counted

from . import numbers, statistics
from .grid import Grid
from .study import OPTIMUM, Study
from .tabular import Row

COMMON = (
    "Seeds are averaged within an instance first. Only the instances that all solvers solved are "
    "used; a solver that solved none is left out of that rule."
)
COMMON_BY_GROUP = f"{COMMON} The rule applies to each group on its own."
NO_INTERVAL = (
    "A 95% interval is left out unless it can be trusted, which takes finite ratios on "
    f"{statistics.FEWEST_FOR_INTERVAL} graphs, of which {statistics.FEWEST_UNLIKE} differ from "
    "the commonest ratio."
)


def notes_on(study: Study, groups: Iterable[Grid]) -> list[str]:
    groups = list(groups)
    omissions = [*left_out(study, groups), *cut_short(study, groups)]
    return [*omissions, *mixed_origins(groups), *provenance(study, groups)]


def notes_on_rated(study: Study, grid: Grid) -> list[str]:
    """For a mean over `study.rated(grid)`."""
    unrated = still_open([grid]) if study.basis is OPTIMUM else []
    return [*unrated, *notes_on(study, [study.rated(grid)])]


def no_interval(rows: Iterable[Row]) -> list[str]:
    if not any(row["count"] and math.isnan(row.get("ci_low", 0)) for row in rows):
        return []
    return [NO_INTERVAL]


def provenance(study: Study, groups: Sequence[Grid]) -> list[str]:
    """Where settings and costs come from, if not simply from the sweep."""
    if not any(series.stored for grid in groups for series in grid.working()):
        return list(study.remarks)
    versions = study.runs.loc[study.runs["stored"], "instance.library_version"].unique()
    stored = (
        f"Stored costs come with version {' and '.join(map(numbers.text, versions))} of the "
        "library. They are of seed 0 without a time limit, and have no time."
    )
    return [stored, *study.remarks]


def left_out(study: Study, groups: Sequence[Grid]) -> list[str]:
    """The instances that the rule of common instances drops, and each solver's part in that."""
    reasons: Counter[str] = Counter()
    lost = total = 0
    for grid in (group.distinct for group in groups):
        total += len(grid)
        if missing := len(grid) - len(grid.common):
            lost += missing
            for entry in dict.fromkeys(series.entry for series in grid.series):
                reasons.update(dict(_reasons(study, grid, entry)))
    causes = "; ".join(f"{reason} {count:,}" for reason, count in reasons.items())
    return [f"Left out: {lost:,} of {counted(total, 'instance')} ({causes})."] if lost else []


def cut_short(study: Study, groups: Sequence[Grid]) -> list[str]:
    reached: Counter[str] = Counter()
    planned: Counter[str] = Counter()
    for grid in (group.distinct for group in groups):
        for column, series in enumerate(grid.series):
            reached[series.entry] += int(grid.cells.reached_limit[:, column].sum())
            planned[series.entry] += int(grid.cells.planned[:, column].sum())
    counts = "; ".join(
        f"{study.name_of(entry)} in {count:,} of {counted(planned[entry], 'run')}"
        for entry, count in reached.items()
        if count
    )
    note = f"Cut short by the time limit, and counted with the best answer so far: {counts}."
    return [note] if counts else []


def mixed_origins(groups: Sequence[Grid]) -> list[str]:
    origins = (set(grid.instances["origin"]) for grid in groups)
    mixed = any("constructed" in present and len(present) > 1 for present in origins)
    return ["Constructed instances are counted together with the others."] if mixed else []


def still_open(groups: Sequence[Grid], fate: str = "Left out") -> list[str]:
    """For a mean over the proved instances."""
    total = sum(len(grid.distinct) for grid in groups)
    unproved = [part for grid in groups if len(part := grid.open.distinct)]
    if not unproved:
        return []
    note = f"{fate} for lack of a proved optimum: {sum(map(len, unproved)):,} of "
    note += counted(total, "instance")
    worst: dict[str, float] = {}
    for series, cells in chain.from_iterable(unproved):
        if numbers.settled(ratio := statistics.maximum(cells.worst_low)) > 1:
            worst[series.label] = max(ratio, worst.get(series.label, 1))
    # The first solver is the one that a sweep is about.
    named = dict.fromkeys([next(iter(worst)), max(worst, key=worst.__getitem__)] if worst else [])
    ratios = " and ".join(f"{numbers.at_least(worst[solver])} for {solver}" for solver in named)
    return [f"{note}, with a worst ratio of at least {ratios}." if named else f"{note}."]


def _reasons(study: Study, grid: Grid, entry: str) -> Iterator[tuple[str, int]]:
    own = grid.of_entry(entry).cells
    # A series that solved nothing takes no instance from the others.
    blocking = ~own.solved & (own.solved.any(axis=0) | ~_any(grid.cells.solved)[:, None])
    failed, pending = _any(blocking & (own.failed > 0)), _any(blocking & (own.pending > 0))
    since = " since its code changed" if entry in study.outdated else ""
    for reason, instances in (
        ("failed on", failed),
        ("has yet to run on", pending & ~failed),
        (f"was not run{since} on", _any(blocking) & ~pending & ~failed),
    ):
        if instances.any():
            yield f"{study.name_of(entry)} {reason}", int(instances.sum())


def _any(flags: Bools) -> Bools:
    return np.asarray(flags.any(axis=1))
