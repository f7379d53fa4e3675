"""Every chart of a study, in the order of the page."""

from ..study import Study
from . import growth, paper, profiles, quality, worst
from .chart import Chart


def charts_of(study: Study) -> list[Chart]:
    if not study.settings.cells.solved.any():
        return []
    trends = [*quality.breakdowns(study), growth.time_by_size(study)]
    charts = [
        quality.distribution(study),
        *(chart for chart in trends if len({row[chart.x.key] for row in chart.rows}) > 1),
        *paper.heat_maps(study),
        quality.parameter_effects(study),
        paper.case_shares(study),
        profiles.profile(study, "cost"),
        profiles.profile(study, "time"),
        profiles.trade_off(study),
        profiles.proofs(study),
        growth.scaling(study, "time"),
        growth.scaling(study, "memory"),
        growth.scaling_of_ratios(study),
        worst.worst_instance(study),
    ]
    return [chart for chart in charts if chart.rows]
