"""Solvers against each other, instance by instance, and the hunt against random sampling."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from kforest.core.errors import counted

from .. import measures as m
from .. import numbers
from ..grid import Grid
from ..measures import aggregate, with_holm
from ..notes import notes_on
from ..statistics import geometric_mean
from ..study import Study
from ..tabular import Column, Row, Table

_DUEL = (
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
    grid = study.solvers
    every = combinations(range(len(grid.series)), 2)
    pairs = [(a, b) for a, b in every if not (grid.series[a].stored and grid.series[b].stored)]
    remarks = notes_on(study, [grid])
    yield _table("paired", "Paired comparisons", "Raw costs", _duels(grid, pairs), remarks)
    if study.pruned:
        pruned = replace(grid, cells=replace(grid.cells, cost=grid.cells.pruned_cost))
        title = "Paired comparisons after pruning"
        yield _table("paired_pruned", title, "Pruned costs", _duels(pruned, pairs), remarks)
    for column in ("origin", "family"):
        if study.instances[column].nunique() > 1:
            yield _first_against_others(study, column)
    yield _against_lemma_11(study)


def _first_against_others(study: Study, by: str) -> Table:
    first = int(study.solvers.cells.solved.any(axis=0).argmax())
    pairs = [(first, other) for other in range(first + 1, len(study.solvers.series))]
    parts = dict(study.solvers.by(by))
    rows = [{by: name, **row} for name, part in parts.items() for row in _duels(part, pairs)]
    title, remarks = f"Paired comparisons, by {by}", notes_on(study, parts.values())
    subject = "The config's first solver against each other one. Raw costs"
    table = _table(f"paired_by_{by}", title, subject, rows, remarks)
    return replace(table, columns=(Column(by, by.capitalize()), *_DUEL))


def _against_lemma_11(study: Study) -> Table:
    pairs = [pair for entry in study.entries for pair in _overrides(study, entry)]
    subject = (
        "Each setting of d and h against the one that leaves both at their default, Lemma 11's "
        "values, and is otherwise the same. Raw costs"
    )
    rows, remarks = _duels(study.settings, pairs), notes_on(study, [study.settings])
    return _table("paired_lemma_11", "Fixed d and h against the default", subject, rows, remarks)


def _overrides(study: Study, entry: str) -> Iterator[tuple[int, int]]:
    """The position of each setting that fixes d or h, with that of its like that fixes neither."""
    settings = study.variants.reset_index(drop=True)
    settings = settings[settings["entry"] == entry]
    if not settings["solver"].isin(["dkn", "dkn_fast"]).all() or not {"d", "h"} <= set(settings):
        return
    others = [name for name in study.swept(entry) if name not in ("d", "h")]
    rests = [tuple(map(numbers.text, values)) for values in settings[["solver", *others]].values]
    unset = settings[["d", "h"]].isna().all(axis=1)
    described = list(zip(settings.index, rests, unset, strict=True))
    own = {rest: at for at, rest, is_unset in described if is_unset}
    yield from ((at, own[rest]) for at, rest, is_unset in described if rest in own and not is_unset)


def _duels(grid: Grid, pairs: Iterable[tuple[int, int]]) -> Iterator[Row]:
    common = grid.common
    for a, b in pairs:
        for row in aggregate(common.of_columns([a, b]), [*_DUEL, m.CHEAPER], rival=1):
            yield {**row, "against": grid.series[b].label}


def _table(name: str, title: str, subject: str, duels: Iterable[Row], notes: list[str]) -> Table:
    rows = with_holm(list(duels))
    caption = f"{subject} {_METHOD} {counted(len(rows), 'test')}."
    return Table(name, title, caption, _DUEL, rows, notes)


def hunts(study: Study) -> Iterator[Table]:
    """For sweeps of the `hunted` family."""
    runs = study.successes[study.successes["family"] == "hunted"]
    if len(runs):
        aimed_at = runs[(runs["solver"] == runs["instance.solver"]) & (runs["optimum"] > 0)]
        groups = aimed_at.groupby(["variant", *(f"instance.{key}" for key in _BUDGET)], sort=False)
        rows = [
            dict(zip(["solver", *_BUDGET], names, strict=True)) | dict(_compared(ratios))
            for names, group in groups
            if len(ratios := _ratios_by_seed(group))
        ]
        caption = (
            "The worst cost / optimum that each search found for the solver, over the seeds for "
            "which both have a proved ratio. The hunt wins a seed if its ratio is the higher one."
        )
        yield Table("hunts", "The hunt against random sampling", caption, _HUNT_COLUMNS, rows)


def _ratios_by_seed(runs: pd.DataFrame) -> pd.DataFrame:
    """A column for each strategy. Repetitions of the solver are averaged."""
    ratios = runs["cost"] / runs["optimum"]
    cells = ratios.groupby([runs["instance_seed"], runs["instance.strategy"]])
    means = cells.agg(lambda cell: geometric_mean(cell.to_numpy()))
    return means.unstack().reindex(columns=list(_STRATEGIES)).dropna()


def _compared(ratios: pd.DataFrame) -> Row:
    row: dict[str, float] = {"seeds": len(ratios)}
    for strategy in _STRATEGIES:
        found = ratios[strategy].to_numpy()
        summaries = found.min(), geometric_mean(found), found.max()
        row |= zip((f"{strategy}_{key}" for key in _SUMMARIES), summaries, strict=True)
    lead = np.sign((ratios["hunt"] - ratios["random"]).round(9))
    return row | {"wins": sum(lead > 0), "ties": sum(lead == 0), "losses": sum(lead < 0)}
