"""The figures of a report. The page opens with the first few that are not minor."""

from collections.abc import Callable, Iterable

from kforest.core.validation import require_choice

from ...store.folder import Folder
from ..slices import instance_properties, named_apart
from ..study import Study
from .by_property import changes, ratio_by_name, ratios_by_each, time_by_n
from .chart import Chart
from .growth import scaling
from .overview import cost_by_time, profile, proved_by_time, ratio_distribution
from .parameters import cases, heat_map, ratio_by_parameter
from .single_instances import cost_curve, worst_instance


def charts_of(study: Study, folder: Folder, wanted: str = "") -> list[Chart]:
    """Those that have data. With `wanted`, only those are worked out that may have this name."""
    if not study.settings.cells.solved.any():
        return []
    by_start_of_name: dict[str, Callable[[], Iterable[Chart]]] = {
        "cost_curve": lambda: [cost_curve(study)],
        "ratio_distribution": lambda: [ratio_distribution(study)],
        "heat_map": lambda: [heat_map(study, entry) for entry in study.sweeping("d", "h")],
        "ratio_by_parameter": lambda: [ratio_by_parameter(study)],
        "scaling": lambda: [scaling(study, of) for of in ("ratio", "time", "memory")],
        "ratio_by": lambda: ratios_by_each(study),
        "time_by_n": lambda: filter(changes, [time_by_n(study)]),
        "cases": lambda: [cases(study)],
        "cost_by_time": lambda: [cost_by_time(study)],
        "profile": lambda: [profile(study, of) for of in ("cost", "time")],
        "proved_by_time": lambda: [proved_by_time(study)],
        "worst_instance": lambda: [worst_instance(study, folder)],
    }
    builders = [
        build for start, build in by_start_of_name.items() if not wanted or wanted.startswith(start)
    ]
    return list(named_apart(chart for build in builders for chart in build() if chart.plot.rows))


def chart_named(study: Study, folder: Folder, name: str) -> Chart:
    """One of the report's, or the ratio by a property for which the report has no figure."""
    for chart in charts_of(study, folder, name):
        if chart.name == name:
            return chart
    by = name.removeprefix("ratio_by_")
    known = by != name and by in instance_properties(study)
    if known and (chart := ratio_by_name(study, by)).plot.rows:
        return chart
    charts = {chart.name: chart for chart in charts_of(study, folder)}
    return charts[require_choice("figure", name, charts)]
