"""index.html: one page, with its style and script inside, beside the figures that it shows."""

from collections.abc import Collection, Sequence
from dataclasses import asdict
from typing import Any

import jinja2
import yaml

from ...store.folder import Folder
from .. import numbers
from ..figures.chart import Chart
from ..findings import alarms, extent, further_findings, main_findings, warnings
from ..study import Study
from ..tables.ratios import headline
from ..tabular import Column, Table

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
    rows = {table.name: table.rows for table in tables}
    leading = [chart.name for chart in charts if not chart.minor][:_MOST_FIGURES_UNFOLDED]
    return environment.get_template("index.html.jinja").render(
        name=folder.name,
        problem=study.problem.replace("_", "-"),
        alarms=alarms(study),
        warnings=list(warnings(study)),
        extent=extent(study),
        headline=_with_the_same_columns(blocks),
        findings=list(main_findings(study, rows)),
        further_findings=list(further_findings(study, blocks, rows)),
        tables=[table.for_readers for table in tables if table.name not in _FAILURES],
        failures=[table for table in tables if table.name in _FAILURES],
        damaged=folder.damaged,
        main_charts=[chart for chart in charts if chart.name in leading],
        other_charts=[chart for chart in charts if chart.name not in leading],
        files=files,
        configs=[yaml.safe_dump(config, sort_keys=False) for config in configs[:_MOST_CONFIGS]],
        older_configs=len(configs[_MOST_CONFIGS:]),
        provenance=_provenance(folder),
    )


def _with_the_same_columns(blocks: Sequence[Table]) -> list[Table]:
    needed = {column for block in blocks for column in block.for_readers.columns}
    return [block.only(column for column in block.columns if column in needed) for block in blocks]


def _provenance(folder: Folder) -> Table:
    """One row per kind of machine and software: a cluster writes thousands of records."""
    kinds: dict[tuple[str, ...], dict[str, Any]] = {}
    for record in folder.provenance:
        packages = ", ".join(f"{name} {version}" for name, version in record.packages.items())
        values = asdict(record) | {"packages": packages, "writers": 0}
        kind = tuple(numbers.text(values[name]) for name in _MACHINE)
        kinds.setdefault(kind, values)["writers"] += 1
    columns = [Column(name, name.replace("_", " ")) for name in ("started", "writers", *_MACHINE)]
    return Table("provenance", "Provenance", "", columns, list(kinds.values()))
