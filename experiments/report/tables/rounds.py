"""Inside the paper's algorithm: which case won the rounds, and the audit of its lemmas."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from .. import numbers, statistics
from ..measures import COUNT, FAMILY, RUNS, SOLVER
from ..study import Study
from ..tabular import Column, Row, Table

CASES = ("short", "HH", "LL", "LH", "fallback")
_WINS = [f"stats.case_wins.{case}" for case in CASES]
_COSTS = [f"stats.case_costs.{case}" for case in CASES]
_CASE_COLUMNS = (
    COUNT,
    *(Column(f"rounds_{case}", case, numbers.count, "Rounds won") for case in CASES),
    *(Column(f"percent_{case}", case, numbers.percent, "Share of cost %") for case in CASES),
)
_AUDIT_COLUMNS = (
    Column("lemma", "Check"),
    RUNS,
    COUNT,
    Column("checks", "Checks", numbers.count),
    Column("least_slack", "least", numbers.ratio, "Slack"),
    Column("median_slack", "median", numbers.ratio, "Slack"),
    Column("instance", "Tightest on"),
)


def cases(study: Study) -> Iterator[Table]:
    runs = _runs_with_cases(study)
    caption = (
        "Rounds are totals over all solved runs. A case's share of what the rounds paid is "
        "averaged within an instance first, then over instances."
    )
    rows = [{"solver": name, **_case_row(own)} for name, own in runs.groupby("variant", sort=False)]
    yield Table("cases", "Which case won", caption, (SOLVER, *_CASE_COLUMNS), rows)
    if runs["family"].nunique() > 1:
        title, columns = "Which case won, by family", (SOLVER, FAMILY, *_CASE_COLUMNS)
        yield Table("cases_by_family", title, caption, columns, list(cases_by_family(study)))


def cases_by_family(study: Study) -> Iterator[Row]:
    runs = _runs_with_cases(study)
    for series in study.solvers.series:
        own = runs[runs["variant"].isin(series.variants)]
        for family, part in own.groupby("family", sort=False):
            yield {"solver": series.label, "family": family, **_case_row(part)}


def _runs_with_cases(study: Study) -> pd.DataFrame:
    stats = study.successes.reindex(columns=[*_WINS, *_COSTS]).astype(float)
    runs = study.successes[["variant", "family", "row"]].join(stats.fillna(0.0))
    return _first_copies(study, runs[stats.notna().any(axis=1)])


def _case_row(runs: pd.DataFrame) -> Row:
    paid = runs[_COSTS].to_numpy()
    paying = paid.sum(axis=1) > 0
    shares = paid[paying] / paid[paying].sum(axis=1, keepdims=True)
    _, instance, size = np.unique(runs["row"][paying], return_inverse=True, return_counts=True)
    row: dict[str, float] = {"count": runs["row"].nunique()}
    for case, wins, share in zip(CASES, runs[_WINS].to_numpy().sum(axis=0), shares.T, strict=True):
        row[f"rounds_{case}"] = wins
        row[f"percent_{case}"] = 100 * statistics.mean(np.bincount(instance, share) / size)
    return row


def audit(study: Study) -> Iterator[Table]:
    found = (re.fullmatch(r"stats\.audit\.(.+)\.checks", str(name)) for name in study.runs)
    lemmas = sorted((match[1] for match in found if match), key=_naturally)
    rows = [row for lemma in lemmas for row in _audit_row(study, lemma)]
    caption = (
        "Slack is (bound − value) / bound, so 0 is tight; the median is over instances, of each "
        "one's least slack. A violation fails its run, which then appears among the failures."
    )
    yield Table("audit", "Audit of the lemmas", caption, _AUDIT_COLUMNS, rows)


def _audit_row(study: Study, lemma: str) -> Iterator[Row]:
    names = study.instances["instance"]
    fields = {f"stats.audit.{lemma}.{field}": field for field in ("checks", "least_slack")}
    stats = study.successes.reindex(columns=list(fields)).astype(float).rename(columns=fields)
    runs = _first_copies(study, study.successes[["row"]].join(stats))
    runs = runs[runs["checks"] > 0]
    if len(runs):
        slack = runs.groupby("row")["least_slack"].min().dropna().map(numbers.reproducible)
        yield {
            "lemma": lemma,
            "runs": len(runs),
            "count": runs["row"].nunique(),
            "checks": runs["checks"].sum(),
            "least_slack": slack.min(),
            "median_slack": slack.median(),
            "instance": names[slack.index[int(slack.argmin())]] if len(slack) else "",
        }


def _first_copies(study: Study, runs: pd.DataFrame) -> pd.DataFrame:
    """Without the runs on an instance that repeats an earlier one."""
    present = study.instances.loc[runs["row"].unique()]
    return runs[runs["row"].isin(present.drop_duplicates("identity").index)]


def _naturally(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(6), name)
