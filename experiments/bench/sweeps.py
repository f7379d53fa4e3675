"""The suites that run solvers over instances. Each is some sweeps of configs/experiment/bench/."""

import importlib.resources
import importlib.util
import os
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import yaml

from kforest.core.errors import InvalidSolutionError

from ..public_data import DATA_VARIABLE
from .measuring import Options

_QUICK_SECONDS = 0.2
# In a quick run no instance is larger than this. Other parameters stay as they are.
_QUICK_SIZES = {"n": 60, "pairs": 8, "k": 4}


@dataclass(frozen=True)
class BenchSweep:
    """A config, and the tables of its results that are printed."""

    name: str
    rows: str = "instance"  # as for `kforest table`
    values: tuple[str, ...] = ("ratio", "seconds")  # each gives one table
    package: str | None = None  # the optional one that it needs


SUITES = {
    "exact": (
        BenchSweep("exact"),
        BenchSweep("exact_sparse"),
        BenchSweep("exact_public"),
        BenchSweep("exact_ilp", rows="k_fraction"),
        BenchSweep("exact_steinerpy", package="steinerpy"),
    ),
    "bounds": (BenchSweep("bounds", values=("ratio", "cost", "peak_mb")),),
    "heuristics": (
        BenchSweep("heuristics", values=("ratio", "cost", "seconds")),
        BenchSweep("heuristics_public", rows="family", values=("worst", "optimal")),
        BenchSweep("heuristics_networkx", values=("cost", "seconds")),
    ),
    "oracles": (
        BenchSweep("oracles", rows="family", values=("ratio", "worst", "optimal")),
        BenchSweep("oracles_hidden", rows="family", values=("cost", "seconds")),
    ),
    "scale": (
        BenchSweep("scale", values=("cost", "seconds", "peak_mb")),
        BenchSweep("scale_full", rows="n", values=("cost", "seconds")),
    ),
    "presets": (BenchSweep("presets", rows="family"), BenchSweep("presets_public")),
    "dial_a_ride": (
        BenchSweep("rides_public", rows="family"),
        BenchSweep("rides_pyvrp", values=("cost", "seconds"), package="pyvrp"),
    ),
}


def measure(suite: str, options: Options) -> Iterator[str]:
    for sweep in SUITES[suite]:
        yield f"### experiment=bench/{sweep.name}\n"
        file = importlib.resources.files("kforest.configs") / f"experiment/bench/{sweep.name}.yaml"
        config = file.read_text(encoding="utf-8")
        if DATA_VARIABLE in config and options.data is None:
            yield "Skipped: it needs the public files, which `kforest fetch` downloads.\n"
        elif sweep.package and importlib.util.find_spec(sweep.package) is None:
            yield f"Skipped: it needs the package {sweep.package}.\n"
        else:
            smaller = quick_overrides(yaml.safe_load(config)) if options.quick else []
            _run(sweep, smaller, options)
            yield from _tables(sweep, options)


def quick_overrides(config: dict[str, Any]) -> list[str]:
    """They keep the config's first entry of instances, make it small, and shorten every limit."""
    (name, entry), *others = config["instances"].items()
    overrides = [f"~instances.{other}" for other, _ in others]
    for key, most in _QUICK_SIZES.items():
        if key in entry:
            least = min(entry[key]) if isinstance(entry[key], list) else entry[key]
            overrides.append(f"instances.{name}.{key}={min(least, most)}")
    overrides += [f"++solvers.{solver}.time_limit={_QUICK_SECONDS}" for solver in config["solvers"]]
    return [*overrides, f"reference_time_limit={_QUICK_SECONDS}"]


def _run(sweep: BenchSweep, overrides: list[str], options: Options) -> None:
    """There is one worker, so that no run slows another. The sweep's own lines go to stderr."""
    command = [sys.executable, "-m", "kforest", "sweep", f"experiment=bench/{sweep.name}"]
    command += [*overrides, f"output={sweep.name}", "workers=1", "report=false"]
    data = {DATA_VARIABLE: str(options.data.resolve())} if options.data else {}
    done = subprocess.run(command, cwd=options.scratch, env=os.environ | data, stdout=2)
    if done.returncode:
        raise InvalidSolutionError(f"the sweep of experiment=bench/{sweep.name} failed")


def _tables(sweep: BenchSweep, options: Options) -> Iterator[str]:
    from ..report import table
    from ..report.build import build_report

    folder = options.scratch / sweep.name
    runs = build_report(folder, figures=False)
    yield (folder / "tables" / "solvers.md").read_text(encoding="utf-8")
    for value in sweep.values:
        yield str(table(runs, rows=sweep.rows, columns="setting", value=value, format="markdown"))
