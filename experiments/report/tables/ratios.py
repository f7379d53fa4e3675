"""How far each solver is from the optimum, from the bounds, and from published values."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from kforest.core.arrays import Floats
from kforest.core.errors import counted

from .. import measures as m
from .. import notes, numbers
from ..grid import Grid, above
from ..instances import LIBRARY_ORIGINS, instances_in_words
from ..measures import Group, Measure, Sample, aggregate, aggregate_groups
from ..slices import TREND_SIZES, Slicing, by_levels, levels_of, slicings, sweeps_k
from ..statistics import geometric_mean, maximum, mean, quotient
from ..study import Study
from ..tabular import Column, Row, Table

_EFFORT = (m.SECONDS, m.FAILED, m.AT_LIMIT)
_HEADLINE = (
    m.SOLVER,
    m.GEOMEAN,
    Measure("interval", "95% interval", numbers.ratio, extra=True, of=lambda one: one.interval),
    m.WORST.named("max", "Worst"),
    replace(m.OPTIMAL, extra=True),
    replace(m.GAP, extra=True),
    replace(m.BOUND_GAP, extra=True),
    m.SECONDS,
    replace(m.FAILED, heading="Failed", extra=True),
    replace(m.AT_LIMIT, heading="At limit"),
)
_PARAMETERS = (
    Column("entry", "Solver"),
    Column("parameter", "Parameter"),
    Column("value", "Value"),
    Column("settings", "Settings", numbers.count),
    *(m.USED, m.OF, m.GRAPHS, m.GEOMEAN, m.CI_LOW, m.CI_HIGH, m.WORST, *_EFFORT),
)


class _Kind(NamedTuple):
    """The tables of the proved instances, or of the open ones."""

    name: str
    title: str
    caption: str
    proved: bool
    columns: Sequence[Column]


_PROVED = _Kind(
    "ratios",
    "Ratios to the optimum",
    "Cost / optimum on the instances with a proved optimum, with intervals over graphs.",
    True,
    (
        *(m.SOLVER, m.USED, m.OF),
        Column("open", "also open", numbers.count, "Instances", extra=True),
        *(m.GRAPHS, m.GEOMEAN, m.CI_LOW, m.CI_HIGH, m.MEDIAN, m.WORST, m.OPTIMAL, *_EFFORT),
    ),
)
_OPEN = _Kind(
    "intervals",
    "Ratios on open instances",
    "Where no optimum is proved, the true ratio is at least cost / best known cost and at most "
    "cost / lower bound.",
    False,
    (
        *(m.SOLVER, m.USED, m.OF, m.GRAPHS),
        replace(m.GEOMEAN.named("geomean_low", "at least", "Geo. mean"), write=numbers.at_least),
        replace(m.GEOMEAN_HIGH, group="Geo. mean"),
        replace(m.WORST.named("max_low", "at least", "Worst run"), write=numbers.at_least),
        replace(m.WORST_HIGH, group="Worst run"),
        *(m.AT_BEST, *_EFFORT),
    ),
)


def headline(study: Study) -> Iterator[Table]:
    """What the page and the console open with: each origin's proved and open instances."""
    for origin, grid in study.by_origin(study.solvers):
        in_library = origin in LIBRARY_ORIGINS
        gaps = [m.GAP, m.BOUND_GAP] if in_library else []
        exact = [one for one in _HEADLINE if one.key not in ("gap", "bound_gap")]
        bounded = [m.GEOMEAN_RANGE, m.WORST_RANGE, *gaps, *_EFFORT]
        for part, title, kind, columns in (
            (grid.proved, "Ratios to the optimum", "", [*exact, m.CI_LOW]),
            (grid.open, "Bounds on the ratio", "open", bounded),
        ):
            if part.cells.solved.any():
                columns = [*columns, m.COUNT, m.GAP.named("rank")]
                rows: list[Row] = list(aggregate(part, columns, empty=True))
                rows = ranked(rows, "rank") if in_library else rows
                remarks = [*notes.notes_on(study, [part]), *notes.no_interval(rows)]
                title = f"{title} on {_extent(part, origin, kind)}"
                yield Table("headline", title, "", _HEADLINE, rows, remarks)


def ranked(rows: Sequence[Row], key: str) -> list[Row]:
    """The least first, and last those that rest on no instance."""
    return sorted(rows, key=lambda row: (not row["count"], numbers.settled(row[key])))


def ranking(study: Study) -> Iterator[Table]:
    tiers = {name: grid for name, grid in study.by_origin(study.solvers) if name in LIBRARY_ORIGINS}
    columns = (
        *(Column("origin", "Tier"), Column("rank", "Rank", numbers.count), m.SOLVER, m.USED, m.OF),
        *(m.GAP, m.BOUND_GAP, m.AT_BEST, *_EFFORT),
    )
    rows: list[Row] = []
    for origin, grid in tiers.items():
        own = ranked(list(aggregate(grid, columns, empty=True)), "gap")
        gaps = [numbers.settled(row["gap"]) for row in own if row["count"]]
        ranks = [gaps.index(gap) + 1 for gap in gaps] + [None] * (len(own) - len(gaps))
        rows += ({**row, "origin": origin, "rank": at} for row, at in zip(own, ranks, strict=True))
    caption = (
        "By how much the geometric mean of each solver's costs is above the best known costs, and "
        f"above the lower bounds. Where all optima are proved, both agree. {notes.COMMON_BY_GROUP}"
    )
    remarks = notes.notes_on(study, tiers.values())
    yield Table("ranking", "Ranking on the library", caption, columns, rows, remarks)


def overall(study: Study) -> Iterator[Table]:
    for kind in _PROVED, _OPEN:
        yield _table(study, kind, [Group({}, study.settings)], notes.COMMON)
    proved = study.settings.proved.distinct
    if len(proved.answered) > len(proved.common):
        yield _each_on_its_own(study, proved)


def breakdowns(study: Study) -> Iterator[Table]:
    for slicing in slicings(study):
        # Unless k itself is swept, its table would mostly repeat the one by n.
        if slicing.name != "k" or sweeps_k(study):
            yield from (_split(study, kind, slicing) for kind in (_PROVED, _OPEN))


def published(study: Study) -> Iterator[Table]:
    """The report quotes these values, and does not prove them."""

    def factors(one: Sample) -> Floats:
        return quotient(one.used.cost, one.used.published)

    optimum, best = (study.instances[name].notna() for name in ("published", "published_upper"))
    groups = [
        Group({"family": family, "kind": kind}, part)
        for kind, known in (("optimum", optimum), ("best known", best & ~optimum))
        for family, part in study.solvers.where(known.to_numpy()).by("family")
    ]
    columns = (
        *(m.FAMILY, Column("kind", "Published"), m.SOLVER, m.USED, m.OF),
        replace(m.GEOMEAN, of=lambda one: geometric_mean(factors(one))),
        Measure("max", "Worst instance", numbers.ratio, of=lambda one: maximum(factors(one))),
        m.count_of("reached", "Reached", lambda one: ~above(one.used.cost, one.used.published)),
    )
    caption = (
        "Cost / published value, whether or not this sweep proved that value. Reached counts the "
        f"instances with a mean cost no higher. {notes.COMMON_BY_GROUP}"
    )
    rows, remarks = aggregate_groups(groups, columns), notes.notes_on(study, _grids(groups))
    yield Table("published", "Costs against published values", caption, columns, rows, remarks)


def pruning(study: Study) -> Iterator[Table]:
    def reduced(one: Sample) -> float:
        return 100 * mean(above(one.used.cost, one.used.pruned_cost))

    if not study.pruned:
        return
    columns = (
        *(m.SOLVER, m.COUNT),
        m.GEOMEAN.named("raw", group=study.basis.label),
        m.PRUNED.named("pruned", group=study.basis.label),
        m.mean_of("factor", "Raw / pruned", "pruning_factor"),
        Measure("percent_reduced", "Instances reduced %", numbers.percent, of=reduced),
    )
    caption = (
        "Geometric means before and after the one pruning step that every solver gets alike, on "
        f"the {study.basis.instances} that all solvers solved. Every other table uses raw costs "
        "unless it says otherwise."
    )
    rows = list(aggregate(study.rated(study.settings), columns))
    remarks = notes.notes_on_rated(study, study.settings)
    yield Table("pruning", "Raw against pruned cost", caption, columns, rows, remarks)


def parameters(study: Study) -> Iterator[Table]:
    """What each swept solver parameter does to the cost."""
    rows: list[Row] = []
    remarks: list[str] = []
    for entry in filter(study.swept, study.entries):
        settings = study.settings.of_entry(entry)
        remarks += notes.notes_on_rated(study, settings)
        working = {series.variants[0] for series in study.rated(settings).common.working()}
        for parameter in study.swept(entry) if working else ():
            levels = levels_of(study, [entry], parameter)
            for row in aggregate(by_levels(study, entry, levels), _PARAMETERS, empty=True):
                labels = {"entry": entry, "parameter": parameter, "value": row["solver"]}
                rows.append(row | labels | {"settings": len(working & {*levels[row["solver"]]})})
    caption = (
        f"{study.basis.label} at each value, averaged over the solver's other swept parameters, "
        f"on the {study.basis.instances} that all of its settings solved."
    )
    remarks = [*dict.fromkeys(remarks), *notes.no_interval(rows)]
    yield Table(
        "parameters", "Effect of each solver parameter", caption, _PARAMETERS, rows, remarks
    )


def _table(study: Study, kind: _Kind, groups: Sequence[Group], rule: str) -> Table:
    parts = [
        Group(
            {**labels, "open": len(grid.open.distinct)}, grid.proved if kind.proved else grid.open
        )
        for labels, grid in groups
    ]
    if not any(grid.cells.solved.any() for grid in _grids(parts)):
        return Table(kind.name, kind.title, kind.caption, kind.columns, [])
    rows = aggregate_groups(parts, kind.columns, empty=True)
    remarks = notes.still_open(_grids(groups)) if kind.proved else []
    remarks += notes.notes_on(study, _grids(parts)) + notes.no_interval(rows)
    return Table(kind.name, kind.title, f"{kind.caption} {rule}", kind.columns, rows, remarks)


def _split(study: Study, kind: _Kind, slicing: Slicing) -> Table:
    key = slicing.key(beside=[column.key for column in kind.columns])
    groups = [Group({key: name}, part) for name, part in slicing.parts(study.solvers)]
    rule = notes.COMMON_BY_GROUP
    if slicing.name in TREND_SIZES and study.instances["family"].nunique() > 1:
        rule += " The mix of families may differ from one size to the next."
    name, title = f"{kind.name}_by_{slicing.slug}", f"{kind.title}, by {slicing.title}"
    columns = (Column(key, slicing.heading), *kind.columns)
    return _table(study, kind._replace(name=name, title=title, columns=columns), groups, rule)


def _each_on_its_own(study: Study, proved: Grid) -> Table:
    """What the rule of common instances hides."""
    labels = {"open": len(study.settings.open.distinct)}
    groups = [Group(labels, proved.of_columns([at])) for at in range(len(proved.series))]
    rows = aggregate_groups(groups, _PROVED.columns, empty=True)
    caption = (
        f"{_PROVED.caption} Each solver is measured on all that it solved, so rows with different "
        "instances must not be compared."
    )
    remarks = notes.still_open([study.settings]) + notes.cut_short(study, [proved])
    remarks += notes.no_interval(rows)
    title = "Ratios on each solver's own instances"
    return Table("ratios_each", title, caption, _PROVED.columns, rows, remarks)


def _grids(groups: Sequence[Group]) -> list[Grid]:
    return [group.grid for group in groups]


def _extent(grid: Grid, origin: str, kind: str) -> str:
    common, every = grid.common, len(grid.distinct)
    share = f"{len(common):,} of " if len(common) < every else ""
    graphs = counted(common.cells.graphs, "graph")
    return f"{share}{instances_in_words(every, origin, kind)} ({graphs})"
