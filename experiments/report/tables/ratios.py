"""How far each solver is from the optimum, from the bounds, and from published values."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from kforest.core.arrays import Floats
from kforest.core.errors import counted

from .. import measures as m
from .. import notes, numbers
from ..measures import Measure, Sample, aggregate
from ..results import Results, above
from ..slices import (
    TREND_SIZES,
    Slicing,
    by_column,
    by_levels,
    levels_of,
    slug,
    sweeps_k,
    swept_axes,
)
from ..statistics import geometric_mean, maximum, mean, quotient
from ..study import LIBRARY_ORIGINS, Study, instances_in_words
from ..tabular import Column, Row, Table

_EFFORT = (m.SECONDS, m.FAILED, m.AT_LIMIT)
_INTERVAL = Measure("interval", "95% interval", numbers.ratio, extra=True, of=lambda s: s.interval)
_HEADLINE = (
    *(m.SOLVER, m.GEOMEAN, _INTERVAL, m.WORST.named("max", "Worst")),
    *(replace(one, extra=True) for one in (m.OPTIMAL, m.GAP, m.BOUND_GAP)),
    m.SECONDS,
    replace(m.FAILED, heading="Failed", extra=True),
    replace(m.AT_LIMIT, heading="At limit"),
)
# Two templates, which get their rows in `_proved_and_open`.
_PROVED = Table(
    "ratios",
    "Ratios to the optimum",
    "Cost / optimum on the instances with a proved optimum, with intervals over graphs.",
    (
        *(m.SOLVER, m.USED, m.OF),
        Column("open", "also open", numbers.count, "Instances", extra=True),
        *(m.GRAPHS, m.GEOMEAN, m.CI_LOW, m.CI_HIGH, m.MEDIAN, m.WORST, m.OPTIMAL, *_EFFORT),
    ),
)
_OPEN = Table(
    "intervals",
    "Ratios on open instances",
    "Where no optimum is proved, the true ratio is at least cost / best known cost and at most "
    "cost / lower bound.",
    (
        *(m.SOLVER, m.USED, m.OF, m.GRAPHS),
        m.GEOMEAN.named("geomean_low", "at least", "Geo. mean", write=numbers.at_least),
        replace(m.GEOMEAN_HIGH, group="Geo. mean"),
        m.WORST.named("max_low", "at least", "Worst run", write=numbers.at_least),
        replace(m.WORST_HIGH, group="Worst run"),
        *(m.AT_BEST, *_EFFORT),
    ),
)


def headline(study: Study) -> Iterator[Table]:
    """What the page and the console open with: each origin's proved and open instances."""
    exact = [m.GEOMEAN, m.CI_LOW, _INTERVAL, m.WORST, m.OPTIMAL]
    for origin, group in study.by_origin(study.solvers).items():
        in_library = origin in LIBRARY_ORIGINS
        bounded = [m.GEOMEAN_RANGE, m.WORST_RANGE, *([m.GAP, m.BOUND_GAP] if in_library else [])]
        for kind, part, title, columns in (
            ("", group.proved, "Ratios to the optimum", exact),
            ("open", group.open, "Bounds on the ratio", bounded),
        ):
            if part.cells.solved.any():
                columns = [*columns, *_EFFORT, m.COUNT, m.GEOMEAN.named("rank")]
                labelled = part.labelled({"origin": origin, "kind": kind})
                rows: Sequence[Row] = aggregate([labelled], columns, empty=True)
                rows = ranked(rows, "rank") if in_library else rows
                remarks = notes.notes_on(study, [part]) + notes.no_interval(rows)
                title = f"{title} on {_extent(part, origin, kind)}"
                yield Table("headline", title, "", _HEADLINE, rows, remarks)


def _extent(group: Results, origin: str, kind: str) -> str:
    common, every = group.common, len(group.distinct)
    share = f"{len(common):,} of " if len(common) < every else ""
    return f"{share}{instances_in_words(every, origin, kind)} ({counted(common.graphs, 'graph')})"


def ranked(rows: Sequence[Row], key: str) -> list[Row]:
    """The least first, and last those that rest on no instance."""
    return sorted(rows, key=lambda row: (not row["count"], numbers.reproducible(row[key])))


def ranking(study: Study) -> Iterator[Table]:
    origins = study.by_origin(study.solvers)
    tiers = {name: group for name, group in origins.items() if name in LIBRARY_ORIGINS}
    columns = (
        *(Column("origin", "Tier"), Column("rank", "Rank", numbers.count), m.SOLVER, m.USED, m.OF),
        *(m.GAP, m.BOUND_GAP, m.AT_BEST, *_EFFORT),
    )
    rows: list[Row] = []
    for origin, group in tiers.items():
        own = ranked(aggregate([group], columns, empty=True), "gap")
        gaps = [numbers.reproducible(row["gap"]) for row in own if row["count"]]
        ranks = [gaps.index(gap) + 1 for gap in gaps] + [None] * (len(own) - len(gaps))
        rows += ({**row, "origin": origin, "rank": at} for row, at in zip(own, ranks, strict=True))
    caption = (
        "By how much the geometric mean of each solver's costs is above the best known costs, and "
        f"above the lower bounds. Where all optima are proved, both agree. {notes.COMMON_BY_GROUP}"
    )
    remarks = notes.notes_on(study, tiers.values())
    yield Table("ranking", "Ranking on the library", caption, columns, rows, remarks)


def overall(study: Study) -> Iterator[Table]:
    yield from _proved_and_open(study, {"": study.settings}, notes.COMMON)
    proved = study.settings.proved.distinct.labelled({"open": len(study.settings.open.distinct)})
    if len(proved.answered) > len(proved.common):  # what the rule of common instances hides
        rows = aggregate(proved.each_alone(), _PROVED.columns, empty=True)
        caption = (
            f"{_PROVED.caption} Each solver is measured on all that it solved, so rows with "
            "different instances must not be compared."
        )
        remarks = notes.still_open([study.settings]) + notes.cut_short(study, [proved])
        remarks += notes.no_interval(rows)
        title = "Ratios on each solver's own instances"
        yield Table("ratios_each", title, caption, _PROVED.columns, rows, remarks)


def breakdowns(study: Study) -> Iterator[Table]:
    """By kind, by size and by every swept instance parameter, where these take several values."""
    # Unless k itself is swept, its table would mostly repeat the one by n.
    columns = ["origin", "family", "n", *(["k"] if sweeps_k(study) else [])]
    slicings = [(by_column(study, name), "") for name in columns]
    if (origins := study.instances["origin"]).nunique() > 1:
        slicings.append((Slicing("n", study.instances["n"].where(origins == "random")), "random"))
    for slicing, origin in [*slicings, *((axis, "") for axis in swept_axes(study))]:
        if slicing.values.nunique() < 2:
            continue
        rule = notes.COMMON_BY_GROUP
        if slicing.name in TREND_SIZES and study.instances["family"].nunique() > 1:
            rule += " The mix of families may differ from one size to the next."
        by = f"{slicing.name}, on {origin} instances" if origin else slicing.name
        for table in _proved_and_open(study, slicing.parts(study.solvers), rule, slicing):
            name = f"{table.name}_by_{slug(f'{slicing.name} {origin}')}"
            yield replace(table, name=name, title=f"{table.title}, by {by}")


def _proved_and_open(
    study: Study, groups: Mapping[str, Results], rule: str, by: Slicing | None = None
) -> Iterator[Table]:
    """A table for the proved instances of the groups, and one for their open ones."""
    for template in _PROVED, _OPEN:
        columns, key = list(template.columns), ""
        if by:
            key = by.key(beside=[column.key for column in columns])
            heading = by.name.capitalize() if by.name in ("family", "origin") else by.name
            columns.insert(0, Column(key, heading))
        parts = [
            (one.proved if template is _PROVED else one.open).labelled(
                {key: level, "open": len(one.open.distinct)}
            )
            for level, one in groups.items()
        ]
        if any(part.cells.solved.any() for part in parts):
            rows = aggregate(parts, columns, empty=True)
            remarks = notes.still_open(list(groups.values())) if template is _PROVED else []
            remarks += notes.notes_on(study, parts) + notes.no_interval(rows)
            yield Table(
                template.name, template.title, f"{template.caption} {rule}", columns, rows, remarks
            )


def published(study: Study) -> Iterator[Table]:
    """The report quotes these values, and does not prove them."""

    def factors(one: Sample) -> Floats:
        return quotient(one.used.cost, one.used.published)

    optimum, best = (study.instances[name].notna() for name in ("published", "published_upper"))
    groups = [
        part.labelled({"family": family, "kind": kind})
        for kind, known in (("optimum", optimum), ("best known", best & ~optimum))
        for family, part in study.solvers.where(known.to_numpy()).by("family").items()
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
    rows, remarks = aggregate(groups, columns), notes.notes_on(study, groups)
    yield Table("published", "Costs against published values", caption, columns, rows, remarks)


def pruning(study: Study) -> Iterator[Table]:
    def reduced(one: Sample) -> float:
        return 100 * mean(above(one.used.cost, one.used.pruned_cost))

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
    if study.pruned:
        rows = aggregate([study.rated(study.settings)], columns)
        remarks = notes.notes_on_rated(study, study.settings)
        yield Table("pruning", "Raw against pruned cost", caption, columns, rows, remarks)


def parameters(study: Study) -> Iterator[Table]:
    """What each swept solver parameter does to the cost."""
    columns = (
        *(Column("entry", "Solver"), Column("parameter", "Parameter"), Column("value", "Value")),
        Column("settings", "Settings", numbers.count),
        *(m.USED, m.OF, m.GRAPHS, m.GEOMEAN, m.CI_LOW, m.CI_HIGH, m.WORST, *_EFFORT),
    )
    rows: list[Row] = []
    remarks: list[str] = []
    for entry in filter(study.swept.get, study.entries):
        settings = study.settings.of_entry(entry)
        remarks += notes.notes_on_rated(study, settings)
        working = {series.variants[0] for series in study.rated(settings).common.working()}
        for parameter in study.swept[entry] if working else ():
            levels = levels_of(study, [entry], parameter)
            for row in aggregate([by_levels(study, entry, levels)], columns, empty=True):
                labels = {"entry": entry, "parameter": parameter, "value": row["solver"]}
                rows.append(row | labels | {"settings": len(working & {*levels[row["solver"]]})})
    caption = (
        f"{study.basis.label} at each value, averaged over the solver's other swept parameters, "
        f"on the {study.basis.instances} that all of its settings solved."
    )
    remarks = [*dict.fromkeys(remarks), *notes.no_interval(rows)]
    yield Table("parameters", "Effect of each solver parameter", caption, columns, rows, remarks)
