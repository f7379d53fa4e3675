"""Charts of the paper's algorithm: its thresholds d and h, and its cases."""

import math
from collections.abc import Iterator
from itertools import product

from .. import statistics, summary
from ..slices import LEMMA_11, levels_of, slug
from ..study import Study
from ..table import Row
from ..tables.rounds import CASES, cases_by_family
from .chart import Axis, Chart

OWN_CHOICE = "Lemma 11's choice"
NEAREST = "nearest to Lemma 11's least values"


def heat_maps(study: Study) -> Iterator[Chart]:
    entries = [entry for entry in study.entries if {"d", "h"} <= set(study.swept(entry))]
    for entry in entries:
        yield heat_map(study, entry, f"heat_map_{slug(entry)}" if len(entries) > 1 else "heat_map")


def heat_map(study: Study, entry: str, name: str = "heat_map") -> Chart:
    common = study.rated(study.settings).of_entry(entry).common()
    ds, hs = levels_of(study, entry, "d"), levels_of(study, entry, "h")
    panels = {"": [series.label for series in common.series]}
    if "epsilon" in study.swept(entry):
        epsilons = levels_of(study, entry, "epsilon")
        panels = {f"ε = {value}": variants for value, variants in epsilons.items()}
    least = [_median_least(study, entry, parameter) for parameter in "dh"]
    marks = {(_nearest(ds, least[0]), _nearest(hs, least[1])): NEAREST}
    marks[LEMMA_11, LEMMA_11] = OWN_CHOICE
    rows: list[Row] = []
    for panel, d, h in product(panels, ds, hs) if len(common) else ():
        cells = summary.over_settings(common, set(panels[panel]) & set(ds[d]) & set(hs[h]))
        geomean = statistics.geometric_mean(summary.across(cells.ratio_low))
        row = {"panel": panel, "d": d, "h": h, "count": len(cells.solved), "geomean": geomean}
        rows.append(row | {"mark": marks.get((d, h), "")})
    caption = (
        f"Geometric mean of {study.basis.label.lower()} over the {study.basis.instances} that all "
        f"settings solved ({len(common)})."
    )
    if others := [one for one in study.swept(entry) if one not in ("d", "h", "epsilon")]:
        caption += f" Each cell is averaged over {', '.join(others)}."
    if any(row["mark"] == NEAREST for row in rows):
        caption += (
            f" Lemma 11's least values vary with the instance; their medians are d = {least[0]:g} "
            f"and h = {least[1]:g}."
        )
    x, y = Axis("h", "h", "names"), Axis("d", "d", "names")
    return Chart(name, f"{entry} over d and h", caption, "heat", x, y, rows, (), study.basis.label)


def case_shares(study: Study) -> Chart:
    rows = [
        {"panel": row["solver"], "family": row["family"], "case": case}
        | {"rounds": row[f"rounds_{case}"], "percent": 100 * row[f"percent_{case}"]}
        for row in cases_by_family(study)
        for case in CASES
    ]
    caption = "Each case's share of what the rounds paid, averaged within an instance first."
    x, y = Axis("percent", "Share of cost (%)"), Axis("family", "", "names")
    return Chart("cases", "Which case paid", caption, "shares", x, y, rows, ())


def _median_least(study: Study, entry: str, parameter: str) -> float:
    column = f"stats.lemma11_{parameter}"
    runs = study.successes[study.successes["entry"] == entry]
    runs = runs[
        runs["row"].isin(study.rated(study.settings).of_entry(entry).common().instances.index)
    ]
    if column not in runs:
        return math.nan
    return statistics.quantile(runs.groupby("row")[column].median().dropna().to_numpy(float), 0.5)


def _nearest(levels: dict[str, list[str]], value: float) -> str:
    """The numeric level that is closest by ratio; of two, the smaller."""
    given = [level for level in levels if _number(level) > 0] if value > 0 else []
    return min(given, key=lambda one: round(abs(math.log(float(one) / value)), 9), default="")


def _number(level: str) -> float:
    try:
        return float(level)
    except ValueError:
        return math.nan
