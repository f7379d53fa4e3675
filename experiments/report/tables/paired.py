"""Solvers against each other, instance by instance, and the hunt against random sampling."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd

from kforest.core.errors import counted

from .. import measures as m
from .. import numbers
from ..measures import aggregate, with_holm
from ..notes import notes_on
from ..results import Results
from ..statistics import geometric_mean
from ..study import Study
from ..tabular import Column, Row, Table

_COLUMNS = (
    *(Column("solver", "A"), Column("against", "B"), m.COUNT, m.GRAPHS),
    *(m.WINS.named("wins", "A wins"), m.TIES, m.LOSSES.named("losses", "B wins")),
    m.COST_RATIO.named("cost_ratio", "Cost A / B"),
    m.P_VALUE.named("p", "raw", "Wilcoxon p"),
    Column("p_holm", "Holm", numbers.p_value, "Wilcoxon p"),
)
_METHOD = (
    "on the instances that all solvers solved, proved or not, with seeds averaged first. Costs "
    "tie if only rounding parts them, and A / B is a geometric mean. The two-sided signed-rank "
    "test is on each graph's mean logarithm of A / B, and Holm's correction covers this table's"
)
_STRATEGIES = {"hunt": "Hunt", "random": "Random sampling"}
_SUMMARIES = {"min": "least", "geomean": "geo. mean", "max": "most"}
_BUDGET = {"evaluations": "Evaluations", "nodes": "Nodes", "pairs": "Pairs", "max_weight": "Weight"}
_HUNT_COLUMNS = (
    m.SOLVER,
    *(Column(key, heading, numbers.count, "At most") for key, heading in _BUDGET.items()),
    Column("seeds", "Seeds", numbers.count),
    *(
        Column(f"{strategy}_{key}", heading, numbers.ratio, group)
        for strategy, group in _STRATEGIES.items()
        for key, heading in _SUMMARIES.items()
    ),
    *(Column(key, key, numbers.count, "The hunt") for key in ("wins", "ties", "losses")),
)


def paired(study: Study) -> Iterator[Table]:
    raw, remarks = study.solvers, notes_on(study, [study.solvers])
    every = combinations(range(len(raw.series)), 2)
    pairs = [(a, b) for a, b in every if not (raw.series[a].stored and raw.series[b].stored)]
    yield _table("paired", "Paired comparisons", "Raw costs", _tests([raw], pairs), remarks)
    if study.pruned:
        pruned = replace(raw, cells=raw.cells.copy())
        pruned.cells["cost"] = raw.cells.pruned_cost
        title = "Paired comparisons after pruning"
        yield _table("paired_pruned", title, "Pruned costs", _tests([pruned], pairs), remarks)


def first_against_others(study: Study) -> Iterator[Table]:
    first = int(study.solvers.cells.solved.any(axis=0).argmax())
    pairs = [(first, other) for other in range(first + 1, len(study.solvers.series))]
    subject = "The config's first solver against each other one. Raw costs"
    for by in "origin", "family":
        parts = [part.labelled({by: name}) for name, part in study.solvers.by(by).items()]
        if len(parts) > 1:
            title, remarks = f"Paired comparisons, by {by}", notes_on(study, parts)
            table = _table(f"paired_by_{by}", title, subject, _tests(parts, pairs), remarks)
            yield replace(table, columns=(Column(by, by.capitalize()), *_COLUMNS))


def against_lemma_11(study: Study) -> Iterator[Table]:
    pairs = [pair for entry in study.entries for pair in _overrides(study, entry)]
    subject = (
        "Each setting of d and h against the one that leaves both at their default, Lemma 11's "
        "values, and is otherwise the same. Raw costs"
    )
    rows, remarks = _tests([study.settings], pairs), notes_on(study, [study.settings])
    yield _table("paired_lemma_11", "Fixed d and h against the default", subject, rows, remarks)


def _overrides(study: Study, entry: str) -> list[tuple[int, int]]:
    """Pairs of positions: a setting that fixes d or h, and the same with neither of them fixed."""
    position = {series.variants[0]: at for at, series in enumerate(study.settings.series)}
    others = ["solver", *(name for name in study.swept[entry] if name not in ("d", "h"))]
    fixing: dict[int, tuple[str, ...]] = {}
    unset: dict[tuple[str, ...], int] = {}
    for setting in study.entries[entry]:
        if setting["solver"] not in ("dkn", "dkn_fast") or not {"d", "h"} <= set(setting):
            return []
        at, rest = position[setting["variant"]], tuple(numbers.text(setting[n]) for n in others)
        if pd.isna(setting["d"]) and pd.isna(setting["h"]):
            unset[rest] = at
        else:
            fixing[at] = rest
    return [(at, unset[rest]) for at, rest in fixing.items() if rest in unset]


def _tests(groups: Iterable[Results], pairs: Iterable[tuple[int, int]]) -> Iterator[Row]:
    """A row for each group and pair of positions, on the instances that all series solved."""
    for group, (a, b) in product(groups, pairs):
        for row in aggregate([group.common.of_columns([a, b])], [*_COLUMNS, m.CHEAPER], rival=1):
            yield row | {"against": group.series[b].label}


def _table(name: str, title: str, subject: str, tests: Iterable[Row], notes: list[str]) -> Table:
    rows = with_holm(list(tests))
    caption = f"{subject} {_METHOD} {counted(len(rows), 'test')}."
    return Table(name, title, caption, _COLUMNS, rows, notes)


def hunts(study: Study) -> Iterator[Table]:
    """For sweeps of the `hunted` family."""
    runs = study.successes[study.successes["family"] == "hunted"]
    if runs.empty:
        return
    runs = runs[(runs["solver"] == runs["instance.solver"]) & (runs["optimum"] > 0)]
    search = ["variant", *(f"instance.{key}" for key in _BUDGET)]
    rows = []
    for names, own in runs.groupby(search, sort=False):
        # A row for each seed and a column for each strategy. Repetitions are averaged.
        found = own["cost"] / own["optimum"]
        cells = found.groupby([own["instance_seed"], own["instance.strategy"]])
        means = cells.agg(lambda cell: geometric_mean(cell.to_numpy())).unstack()
        if len(ratios := means.reindex(columns=list(_STRATEGIES)).dropna()):
            rows.append(dict(zip(["solver", *_BUDGET], names, strict=True), **_compared(ratios)))
    caption = (
        "The worst cost / optimum that each search found for the solver, over the seeds for "
        "which both have a proved ratio. The hunt wins a seed if its ratio is the higher one."
    )
    yield Table("hunts", "The hunt against random sampling", caption, _HUNT_COLUMNS, rows)


def _compared(ratios: pd.DataFrame) -> Row:
    row: dict[str, float] = {"seeds": len(ratios)}
    for strategy in _STRATEGIES:
        found = ratios[strategy].to_numpy()
        summaries = found.min(), geometric_mean(found), found.max()
        row |= zip((f"{strategy}_{key}" for key in _SUMMARIES), summaries, strict=True)
    lead = np.sign((ratios["hunt"] - ratios["random"]).round(9))
    return row | {"wins": sum(lead > 0), "ties": sum(lead == 0), "losses": sum(lead < 0)}
