"""Sentences that say what the tables show, and the summary that a report ends with."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from kforest.core.errors import counted

from ..store.records import FAILED
from . import numbers
from .numbers import ratio
from .results import above
from .study import Study, instances_in_words
from .tables.inventory import failures
from .tables.ratios import headline, ranked
from .tables.rounds import CASES
from .tabular import Row, Table, grouped, to_lines

_SIGNIFICANT = 0.05
_FEWEST_GRAPHS_TESTED = 6  # below this, no outcome of a signed-rank test is significant
_MOST_LISTED = 5  # alarms or failures
_DROPPED_FIRST = ("interval", "seconds", "percent_optimal", "max")  # on a narrow terminal


def summary(study: Study, folder: Path) -> Iterator[str]:
    for block in headline(study):
        yield from to_lines(block, _DROPPED_FIRST)
    yield from _stand_ins(study)
    yield extent(study)
    (table,) = failures(study)
    for row in table.rows[:_MOST_LISTED]:
        yield f"  {row['solver']}, {row['runs']} x {row['status']}: {row['message']}"
    if table.rows:
        yield f"Failures: {folder / 'tables' / 'failures.md'}"
    yield f"Report: {folder / 'index.html'}"
    yield from (f"WARNING: {warning}" for warning in warnings(study))
    yield from (f"ALARM: {alarm}" for alarm in alarms(study))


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
    """How much was run, and how much of it is missing from the means."""
    distinct, statuses = study.settings.distinct, study.failures["status"].value_counts()
    runs = int((~study.runs["stored"]).sum())
    settings = counted(len(distinct.timed().series), "solver setting")
    sentences = [
        f"{counted(runs, 'run')} of {settings} "
        f"on {counted(len(distinct), 'instance')}, {len(distinct.proved)} with a proved optimum."
    ]
    if repeats := len(study.instances) - len(distinct):
        sentences.append(f"Left out of the means: {counted(repeats, 'identical instance')}.")
    origins = study.by_origin(study.solvers).values()
    blocks = [block for group in origins for block in (group.proved, group.open)]
    if lost := sum(len(block.distinct.answered) - len(block.common) for block in blocks):
        sentences.append(
            f"Not compared, as only some solvers solved them: {counted(lost, 'instance')}."
        )
    kinds = ", ".join(f"{statuses[status]} {status}" for status in FAILED if status in statuses)
    sentences.append(f"{len(study.failures)} failed ({kinds})." if kinds else "None failed.")
    if reached := int(study.runs["run.reached_limit"].sum()):
        sentences.append(f"The time limit cut {counted(reached, 'run')} short.")
    if waiting := runs - len(study.successes) - len(study.failures):
        sentences.append(f"The sweep is incomplete: {counted(waiting, 'run')} not made yet.")
    return " ".join(sentences)


def _stand_ins(study: Study) -> Iterator[str]:
    """What stands for an entry of many settings."""
    for series in study.solvers.series:
        settings = len(study.entries[series.entry])
        if len(series.variants) > 1:
            yield (
                f"This sweep lacks the default setting of {series.entry}. The mean of its settings "
                "stands in, which is no algorithm that one can run."
            )
        elif series.label != series.variants[0]:
            yield f"{series.label} is {series.variants[0]}, one of its {settings} settings here."


def main_findings(study: Study, tables: Mapping[str, Sequence[Row]]) -> Iterator[str]:
    """`tables` has the rows of each table, by its name."""
    if not study.settings.cells.solved.any():
        yield "No solver solved an instance in all of its runs."
        return
    if not study.instances["proved"].any():
        yield "No optimum is proved, so no ratio is stated: only intervals that contain it."
    yield from _stand_ins(study)
    yield from _first_against_others(study, tables)
    unsettled = study.instances[study.instances["published"].isna()]
    better = above(unsettled["published_upper"].to_numpy(), unsettled["best_known"].to_numpy())
    if names := list(unsettled["instance"][better]):
        yield (
            f"A checked cost is below the best published one on {counted(len(names), 'instance')}, "
            f"such as {names[0]}: a new record, or a different reading of the file."
        )


def further_findings(
    study: Study, blocks: Sequence[Table], tables: Mapping[str, Sequence[Row]]
) -> Iterator[str]:
    """`blocks` are those of the headline."""
    yield from (_ranking(rows) for block in blocks if (rows := _ranked(block.rows, "rank")))
    for series in (one for entry in study.entries for one in study.pooled(entry)):
        rows = _ranked(
            [row for row in tables.get("ratios", ()) if row["solver"] in series.variants]
        )
        if len(rows) > 1:
            best, worst = (f"{ratio(r['geomean'])} for {r['solver']}" for r in (rows[0], rows[-1]))
            yield (
                f"The settings of {series.entry} range from {best} to {worst}. A setting picked "
                "afterwards flatters the solver."
            )
    yield from _parameters(tables.get("parameters", ()))
    if cases := tables.get("cases"):
        wins = (f"{case} {sum(row[f'rounds_{case}'] for row in cases):.0f}" for case in CASES)
        yield f"Rounds won by each case of the paper's algorithm: {', '.join(wins)}."
    if audit := tables.get("audit"):
        checks = counted(int(sum(row["checks"] for row in audit)), "check")
        tight = sum(row["least_slack"] == 0 for row in audit)
        yield f"Audit of the solved runs: {checks} held; {tight} of {len(audit)} kinds were tight."


def _ranking(rows: Sequence[Row]) -> str:
    where = instances_in_words(rows[0]["count"], rows[0]["origin"], rows[0]["kind"] or "proved")
    if rows[0]["kind"] == "open":
        means = (f"{row['solver']} {ratio(row['geomean'])}" for row in rows)
        return f"On {where} the mean ratio lies within: {'; '.join(means)}."
    means = (f"{row['solver']} {ratio(row['geomean'])} (worst {ratio(row['max'])})" for row in rows)
    return f"Mean cost / optimum on {where}: {'; '.join(means)}."


def _first_against_others(study: Study, tables: Mapping[str, Sequence[Row]]) -> Iterator[str]:
    """The config's first solver against the others. A mean of settings is no solver to test."""
    origins = study.by_origin(study.solvers)
    paired = tables.get("paired_by_origin" if len(origins) > 1 else "paired", ())
    means = {series.label for series in study.solvers.series if len(series.variants) > 1}
    first = [row for row in paired if row["solver"] == paired[0]["solver"]]
    tested = [row for row in first if means.isdisjoint((row["solver"], row["against"]))]
    for origin in origins:
        if rows := [row for row in tested if row.get("origin", origin) == origin]:
            where = instances_in_words(rows[0]["count"], origin)
            graphs = counted(rows[0]["graphs"], "graph")
            yield f"On {where} ({graphs}), {rows[0]['solver']} {_verdicts(rows)}."


def _verdicts(tests: Sequence[Row]) -> str:
    if tests[0]["graphs"] < _FEWEST_GRAPHS_TESTED:
        factors = (f"{ratio(row['cost_ratio'])} × {row['against']}" for row in tests)
        return f"costs {', '.join(factors)}; a test needs more graphs"
    rivals: dict[str, list[str]] = {}
    for row in tests:
        verdict = "does not differ significantly from"
        if row["p_holm"] < _SIGNIFICANT:
            verdict = f"costs significantly {'less' if row['cheaper'] else 'more'} than"
        evidence = f"×{ratio(row['cost_ratio'])}, Holm p = {numbers.p_value(row['p_holm'])}"
        rivals.setdefault(verdict, []).append(f"{row['against']} ({evidence})")
    return "; ".join(f"{verdict} {', '.join(names)}" for verdict, names in rivals.items())


def _parameters(effects: Sequence[Row]) -> Iterator[str]:
    for entry, own in grouped([row for row in effects if row["count"]], "entry").items():
        for parameter, levels in grouped(own, "parameter").items():
            rows = _ranked(levels)
            low, high = (f"{ratio(r['geomean'])} at {r['value']}" for r in (rows[0], rows[-1]))
            if ratio(rows[0]["geomean"]) == ratio(rows[-1]["geomean"]):
                yield f"{entry}'s mean is {ratio(rows[0]['geomean'])} at every {parameter}."
            else:
                yield f"Over {parameter}, {entry}'s mean goes from {low} to {high}."


def _ranked(rows: Sequence[Row], key: str = "geomean") -> list[Row]:
    """Without those that rest on no instance."""
    return ranked([row for row in rows if row["count"]], key)
