"""Sentences that say what the tables show."""

from collections.abc import Iterator, Mapping, Sequence

from kforest.core.errors import counted

from ..store.records import FAILED
from . import numbers
from .grid import above
from .instances import instances_in_words
from .measures import COUNT, GEOMEAN, GEOMEAN_RANGE, WORST, aggregate
from .numbers import ratio
from .study import Study
from .tables.ratios import ranked
from .tables.rounds import CASES
from .tabular import Row, Table

_SIGNIFICANT = 0.05
_FEWEST_GRAPHS_TESTED = 6  # below this, no outcome of a signed-rank test is significant
_MOST_LISTED = 5


def alarms(study: Study) -> list[str]:
    """Numbers that cannot all be right. They make the command fail."""
    raised = study.instances[study.instances["alarm"] != ""]
    lines = [f"{name}: {alarm}" for name, alarm in raised[["instance", "alarm"]].to_numpy()]
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"and {len(lines) - _MOST_LISTED} more, in tables/alarms.csv"]
    return lines


def warnings(study: Study) -> Iterator[str]:
    """Failures that point to a bug. Those runs count in no number, so the command succeeds."""
    if invalid := int((study.failures["status"] == "invalid").sum()):
        yield f"The checker or the audit of the lemmas rejected {counted(invalid, 'answer')}."


def extent(study: Study) -> str:
    distinct, statuses = study.settings.distinct, study.failures["status"].value_counts()
    settings = counted(len(distinct.timed().series), "solver setting")
    sentences = [
        f"{counted(len(study.own_runs), 'run')} of {settings} "
        f"on {counted(len(distinct), 'instance')}, {len(distinct.proved)} with a proved optimum."
    ]
    if repeats := len(study.instances) - len(distinct):
        sentences.append(f"Left out of the means: {counted(repeats, 'identical instance')}.")
    origins = [grid for _, grid in study.by_origin(study.solvers)]
    blocks = [block for grid in origins for block in (grid.proved, grid.open)]
    if lost := sum(len(block.distinct.answered) - len(block.common) for block in blocks):
        sentences.append(
            f"Not compared, as only some solvers solved them: {counted(lost, 'instance')}."
        )
    kinds = ", ".join(f"{statuses[status]} {status}" for status in FAILED if status in statuses)
    sentences.append(f"{len(study.failures)} failed ({kinds})." if kinds else "None failed.")
    if reached := int(study.runs["run.reached_limit"].sum()):
        sentences.append(f"The time limit cut {counted(reached, 'run')} short.")
    if waiting := len(study.own_runs) - len(study.successes) - len(study.failures):
        sentences.append(f"The sweep is incomplete: {counted(waiting, 'run')} not made yet.")
    return " ".join(sentences)


def stand_ins(study: Study) -> Iterator[str]:
    """What stands for an entry of many settings."""
    for series in study.solvers.series:
        settings = len(study.settings.of_entry(series.entry).series)
        if len(series.variants) > 1:
            yield (
                f"This sweep lacks the default setting of {series.entry}. The mean of its settings "
                "stands in, which is no algorithm that one can run."
            )
        elif series.label != series.variants[0]:
            yield f"{series.label} is {series.variants[0]}, one of its {settings} settings here."


def main_findings(study: Study, tables: Sequence[Table]) -> list[str]:
    if not study.settings.cells.solved.any():
        return ["No solver solved an instance in all of its runs."]
    unproved = "No optimum is proved, so no ratio is stated: only intervals that contain it."
    return [
        *([] if study.instances["proved"].any() else [unproved]),
        *stand_ins(study),
        *_duels(study, {table.name: table.rows for table in tables}),
        *_records(study),
    ]


def further_findings(study: Study, tables: Sequence[Table]) -> list[str]:
    rows = {table.name: table.rows for table in tables}
    return [
        *_rankings(study),
        *_settings(study, rows.get("ratios", ())),
        *_parameters(rows.get("parameters", ())),
        *_inside(rows),
    ]


def _rankings(study: Study) -> Iterator[str]:
    for origin, grid in study.by_origin(study.solvers):
        if rows := _ranked(aggregate(grid.proved, [COUNT, GEOMEAN, WORST])):
            means = (f"{r['solver']} {ratio(r['geomean'])} (worst {ratio(r['max'])})" for r in rows)
            where = instances_in_words(rows[0]["count"], origin, "proved")
            yield f"Mean cost / optimum on {where}: {'; '.join(means)}."
        if rows := _ranked(aggregate(grid.open, [COUNT, GEOMEAN, GEOMEAN_RANGE.named("range")])):
            means = (f"{row['solver']} {ratio(row['range'])}" for row in rows)
            where = instances_in_words(rows[0]["count"], origin, "open")
            yield f"On {where} the mean ratio lies within: {'; '.join(means)}."


def _settings(study: Study, ratios: Sequence[Row]) -> Iterator[str]:
    for series in study.pooled:
        rows = _ranked(row for row in ratios if row["solver"] in series.variants)
        if len(rows) > 1:
            best, worst = rows[0], rows[-1]
            yield (
                f"The settings of {series.entry} range from {ratio(best['geomean'])} for "
                f"{best['solver']} to {ratio(worst['geomean'])} for {worst['solver']}. A setting "
                "picked afterwards flatters the solver."
            )


def _duels(study: Study, tables: Mapping[str, Sequence[Row]]) -> Iterator[str]:
    """The config's first solver against the others. A mean of settings is no solver to test."""
    origins = [origin for origin, _ in study.by_origin(study.solvers)]
    paired = tables.get("paired_by_origin" if len(origins) > 1 else "paired", ())
    means = {series.label for series in study.solvers.series if len(series.variants) > 1}
    first = [row for row in paired if row["solver"] == paired[0]["solver"]]
    tested = [row for row in first if means.isdisjoint((row["solver"], row["against"]))]
    for origin in origins:
        if rows := [row for row in tested if row.get("origin", origin) == origin]:
            where = instances_in_words(rows[0]["count"], origin)
            graphs = counted(rows[0]["graphs"], "graph")
            yield f"On {where} ({graphs}), {rows[0]['solver']} {_verdicts(rows)}."


def _verdicts(duels: Sequence[Row]) -> str:
    if duels[0]["graphs"] < _FEWEST_GRAPHS_TESTED:
        factors = (f"{ratio(row['cost_ratio'])} × {row['against']}" for row in duels)
        return f"costs {', '.join(factors)}; a test needs more graphs"
    rivals: dict[str, list[str]] = {}
    for row in duels:
        verdict = "does not differ significantly from"
        if row["p_holm"] < _SIGNIFICANT:
            verdict = f"costs significantly {'less' if row['cheaper'] else 'more'} than"
        evidence = f"×{ratio(row['cost_ratio'])}, Holm p = {numbers.p_value(row['p_holm'])}"
        rivals.setdefault(verdict, []).append(f"{row['against']} ({evidence})")
    return "; ".join(f"{verdict} {', '.join(names)}" for verdict, names in rivals.items())


def _parameters(effects: Sequence[Row]) -> Iterator[str]:
    for entry, parameter in dict.fromkeys((row["entry"], row["parameter"]) for row in effects):
        own = (row for row in effects if (row["entry"], row["parameter"]) == (entry, parameter))
        if rows := _ranked(own):
            low, high = (f"{ratio(r['geomean'])} at {r['value']}" for r in (rows[0], rows[-1]))
            if ratio(rows[0]["geomean"]) == ratio(rows[-1]["geomean"]):
                yield f"{entry}'s mean is {ratio(rows[0]['geomean'])} at every {parameter}."
            else:
                yield f"Over {parameter}, {entry}'s mean goes from {low} to {high}."


def _inside(rows: Mapping[str, Sequence[Row]]) -> Iterator[str]:
    if cases := rows.get("cases"):
        wins = (f"{case} {sum(row[f'rounds_{case}'] for row in cases):.0f}" for case in CASES)
        yield f"Rounds won by each case of the paper's algorithm: {', '.join(wins)}."
    if audit := rows.get("audit"):
        checks = counted(int(sum(row["checks"] for row in audit)), "check")
        tight = sum(row["least_slack"] == 0 for row in audit)
        yield f"Audit of the solved runs: {checks} held; {tight} of {len(audit)} kinds were tight."


def _records(study: Study) -> Iterator[str]:
    instances = study.instances[study.instances["published"].isna()]
    better = above(instances["published_upper"].to_numpy(), instances["best_known"].to_numpy())
    if names := list(instances["instance"][better]):
        yield (
            f"A checked cost is below the best published one on {counted(len(names), 'instance')}, "
            f"such as {names[0]}: a new record, or a different reading of the file."
        )


def _ranked(rows: Iterator[Row]) -> list[Row]:
    return ranked([row for row in rows if row["count"]], "geomean")
