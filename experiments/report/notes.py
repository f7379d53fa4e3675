"""What a mean leaves out, or takes from runs that were cut short, in words for beside it.

Each function takes the groups of instances that are averaged apart, and returns no sentence if
all is well.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain

from kforest.core.errors import counted

from . import numbers, statistics
from .results import Results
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


def notes_on(study: Study, groups: Iterable[Results]) -> list[str]:
    groups = list(groups)
    omissions = [*left_out(study, groups), *cut_short(study, groups)]
    return [*omissions, *mixed_origins(groups), *provenance(study, groups)]


def notes_on_rated(study: Study, group: Results) -> list[str]:
    """For a mean over `study.rated(group)`."""
    unrated = still_open([group]) if study.basis is OPTIMUM else []
    return [*unrated, *notes_on(study, [study.rated(group)])]


def no_interval(rows: Iterable[Row]) -> list[str]:
    lacking = any(row["count"] and math.isnan(row.get("ci_low", 0)) for row in rows)
    return [NO_INTERVAL] if lacking else []


def provenance(study: Study, groups: Sequence[Results]) -> list[str]:
    """Where settings and costs come from, if not simply from the sweep."""
    if not any(series.stored for group in groups for series in group.working()):
        return list(study.remarks)
    versions = study.runs.loc[study.runs["stored"], "instance.library_version"].unique()
    stored = (
        f"Stored costs come with version {' and '.join(map(numbers.text, versions))} of the "
        "library. They are of seed 0 without a time limit, and have no time."
    )
    return [stored, *study.remarks]


def left_out(study: Study, groups: Sequence[Results]) -> list[str]:
    """The instances that the rule of common instances drops, and each solver's part in that."""
    reasons: Counter[str] = Counter()
    lost = total = 0
    for group in (one.distinct for one in groups):
        total += len(group)
        if missing := len(group) - len(group.common):
            lost += missing
            for entry in dict.fromkeys(series.entry for series in group.series):
                reasons += _reasons(study, group, entry)
    causes = "; ".join(f"{reason} {count:,}" for reason, count in reasons.items())
    return [f"Left out: {lost:,} of {counted(total, 'instance')} ({causes})."] if lost else []


def cut_short(study: Study, groups: Sequence[Results]) -> list[str]:
    reached: Counter[str] = Counter()
    planned: Counter[str] = Counter()
    for group in (one.distinct for one in groups):
        for column, series in enumerate(group.series):
            reached[series.entry] += int(group.cells.reached_limit[:, column].sum())
            planned[series.entry] += int(group.cells.planned[:, column].sum())
    counts = "; ".join(
        f"{study.name_of(entry)} in {count:,} of {counted(planned[entry], 'run')}"
        for entry, count in reached.items()
        if count
    )
    note = f"Cut short by the time limit, and counted with the best answer so far: {counts}."
    return [note] if counts else []


def mixed_origins(groups: Sequence[Results]) -> list[str]:
    origins = (set(group.of("origin")) for group in groups)
    mixed = any("constructed" in present and len(present) > 1 for present in origins)
    return ["Constructed instances are counted together with the others."] if mixed else []


def still_open(groups: Sequence[Results], fate: str = "Left out") -> list[str]:
    """For a mean over the proved instances."""
    total = sum(len(group.distinct) for group in groups)
    unproved = [part for group in groups if len(part := group.open.distinct)]
    if not unproved:
        return []
    note = f"{fate} for lack of a proved optimum: {sum(map(len, unproved)):,} of "
    note += counted(total, "instance")
    worst: dict[str, float] = {}
    for series, cells in chain.from_iterable(unproved):
        if numbers.reproducible(ratio := statistics.maximum(cells.worst_low)) > 1:
            worst[series.label] = max(ratio, worst.get(series.label, 1))
    # The first solver is the one that a sweep is about.
    named = dict.fromkeys([next(iter(worst)), max(worst, key=worst.__getitem__)] if worst else [])
    ratios = " and ".join(f"{numbers.at_least(worst[solver])} for {solver}" for solver in named)
    return [f"{note}, with a worst ratio of at least {ratios}." if named else f"{note}."]


def _reasons(study: Study, group: Results, entry: str) -> Counter[str]:
    """How many instances this entry keeps out of the common ones, by cause."""
    own, unanswered = group.of_entry(entry).cells, ~group.cells.solved.any(axis=1, keepdims=True)
    # A series that solved nothing takes no instance from the others.
    blocking = ~own.solved & (own.solved.any(axis=0) | unanswered)
    failed = (blocking & (own.failed > 0)).any(axis=1)
    pending = (blocking & (own.pending > 0)).any(axis=1) & ~failed
    since = " since its code changed" if entry in study.outdated else ""
    reasons = {
        "failed on": failed,
        "has yet to run on": pending,
        f"was not run{since} on": blocking.any(axis=1) & ~pending & ~failed,
    }
    return Counter({f"{study.name_of(entry)} {why}": own.sum() for why, own in reasons.items()})
