"""index.html: one page, with its style and script inside, beside the figures that it shows."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import asdict

import jinja2
import yaml

from ...store.folder import Folder
from .. import numbers
from ..figures.chart import Chart
from ..findings import alarms, extent, further_findings, main_findings, warnings
from ..study import Study
from ..tables.ratios import headline
from ..tabular import Column, Table, shown

_FAILURES = ("alarms", "failures")
_MOST_FIGURES_UNFOLDED = 3
_MOST_CONFIGS = 10
_MACHINE = ("commit", "python", "system", "cpu", "cores", "memory_gb", "workers", "packages")


def render_page(
    folder: Folder,
    study: Study,
    tables: Sequence[Table],
    charts: Sequence[Chart],
    files: Collection[str],
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    configs, blocks = folder.configs[::-1], list(headline(study))
    leading = [chart.name for chart in charts if not chart.minor][:_MOST_FIGURES_UNFOLDED]
    return environment.get_template("index.html.jinja").render(
        name=folder.name,
        problem=study.problem.replace("_", "-"),
        alarms=alarms(study),
        warnings=list(warnings(study)),
        extent=extent(study),
        headline=blocks,
        headline_columns=_needed_columns(blocks),
        findings=main_findings(study, tables),
        further_findings=further_findings(study, tables),
        tables=[table.for_readers() for table in tables if table.name not in _FAILURES],
        failures=[table for table in tables if table.name in _FAILURES],
        damaged=folder.damaged,
        main_charts=[chart for chart in charts if chart.name in leading],
        other_charts=[chart for chart in charts if chart.name not in leading],
        files=files,
        configs=[yaml.safe_dump(config, sort_keys=False) for config in configs[:_MOST_CONFIGS]],
        older_configs=len(configs[_MOST_CONFIGS:]),
        provenance=_provenance(folder),
        shown=shown,
        zip=zip,
    )


def _needed_columns(blocks: Sequence[Table]) -> list[Column]:
    needed = [column for block in blocks for column in block.for_readers().columns]
    return [column for column in blocks[0].columns if column in needed] if blocks else []


def _provenance(folder: Folder) -> Table:
    """One row per kind of machine and software: a cluster writes thousands of records."""
    started: dict[tuple[str, ...], str] = {}
    writers: Counter[tuple[str, ...]] = Counter()
    for record in folder.provenance:
        packages = ", ".join(f"{name} {version}" for name, version in record.packages.items())
        values = asdict(record) | {"packages": packages}
        kind = tuple(numbers.text(values[name]) for name in _MACHINE)
        started.setdefault(kind, record.started)
        writers[kind] += 1
    rows = [
        dict(zip(_MACHINE, kind, strict=True), started=first, writers=writers[kind])
        for kind, first in started.items()
    ]
    columns = [Column(name, name.replace("_", " ")) for name in ("started", "writers", *_MACHINE)]
    return Table("provenance", "Provenance", "", columns, rows)
