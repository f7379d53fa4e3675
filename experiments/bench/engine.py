"""The sweep engine: its overhead, its use of two cores, and its growth with the number of runs.

Every time is the wall time of a whole command in a new process. docs/benchmarks.md has the method.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from kforest.core.context import Context
from kforest.core.errors import KForestError
from kforest.instance import Instance
from kforest.solution import Answer

from .measuring import Options, Usage, markdown, run_kforest, run_python

_HYDRA_APP = """
import hydra

@hydra.main(version_base="1.3")
def main(config): pass

main()
"""
_TINY = (
    "experiment=blank",
    "instances.grid={n:6,pairs:4,k:2}",
    "reference_time_limit=0",
    "report=false",
)
_LEAST_SECONDS = 1e-6  # a difference of two times may come out negative
_SEEDS = 50  # of each of two solvers, in the folders that grow

Row = tuple[str, str]  # the work, and what was measured


@dataclass(frozen=True)
class Spin:
    """A solver that keeps its core busy, and then returns every edge."""

    steps: int

    def solve(self, instance: Instance, context: Context) -> Answer:
        total = sum(step % 7 for step in range(self.steps))
        return Answer(instance.graph.ends(), stats={"total": total})


def measure(options: Options) -> Iterator[str]:
    return markdown(("Work", "Measured"), _rows(options.scratch, options.quick))


def _rows(folder: Path, quick: bool) -> Iterator[Row]:
    _spin(folder, "compile", steps=0, runs=1)
    yield _overhead(folder, jobs=2 if quick else 60, runs=200 if quick else 4000)
    if quick:
        yield _speed_up(folder, runs=4, steps=10**5, repeats=1)
    else:
        yield _speed_up(folder, runs=100, steps=10**7, repeats=3)
    yield from _growth(folder, 100 if quick else 10_000, figures=not quick)


def _overhead(folder: Path, jobs: int, runs: int) -> Row:
    """The time of one more run: the difference between a long and a short sweep, per run."""
    (folder / "app.py").write_text(_HYDRA_APP)

    def hydra(count: int) -> float:
        return run_python(folder, "app.py", "-m", f"+x=range({count})").seconds

    def ours(count: int) -> float:
        return _spin(folder, f"trivial{count}", steps=0, runs=count)

    work = "Overhead of a trivial run, against a job of Hydra's multirun"
    mine = max((ours(runs + 1) - ours(1)) / runs, _LEAST_SECONDS)
    try:
        theirs = (hydra(jobs + 1) - hydra(1)) / jobs
    except KForestError:  # as Hydra 1.3's command line does on Python 3.14
        return work, f"{mine * 1e3:.2f} ms; Hydra's own command line fails on this Python"
    return work, f"{theirs / mine:.0f}× less ({mine * 1e3:.2f} ms against {theirs * 1e3:.0f} ms)"


def _speed_up(folder: Path, runs: int, steps: int, repeats: int) -> Row:
    """In turns, and the least of each, because a shared machine changes its speed by the minute."""
    turns = [
        [_spin(folder, f"spin{turn}-{workers}", steps, runs, workers) for workers in (1, 2)]
        for turn in range(repeats)
    ]
    one, two = map(min, zip(*turns, strict=True))
    measured = f"{one / two:.2f}× as fast ({two:.1f} s against {one:.1f} s)"
    return f"Two workers against one, on {runs} CPU-bound runs", measured


def _growth(folder: Path, runs: int, figures: bool) -> Iterator[Row]:
    small, large = (_stages(folder, count, figures) for count in (runs, 10 * runs))
    for stage, less in small.items():
        more = large[stage]
        yield (
            f"{stage} {10 * runs:,} runs against {runs:,}",
            f"{more.seconds / less.seconds:.1f}× the time ({more.seconds:.1f} s), "
            f"{more.peak_mb / less.peak_mb:.1f}× the memory ({more.peak_mb:.0f} MB)",
        )


def _stages(folder: Path, runs: int, figures: bool) -> dict[str, Usage]:
    output = f"grid{runs}"
    sweep = (
        "sweep",
        *_TINY,
        "instances.grid={n:16,pairs:6,max_weight:9}",
        f"instances.grid.seed=${{range:{runs // (2 * _SEEDS)}}}",
        "+solver=[maximal_forest,greedy]",
        f"seed=${{range:{_SEEDS}}}",
        f"output={output}",
    )
    return {
        "Planning": run_kforest(folder, *sweep, "dry_run=true"),
        "Running": run_kforest(folder, *sweep),
        "Resuming": run_kforest(folder, *sweep),
        "Reporting": run_kforest(folder, "report", output, *([] if figures else ["--no-figures"])),
    }


def _spin(folder: Path, output: str, steps: int, runs: int, workers: int = 1) -> float:
    solver = f"solvers.spin={{_target_:{__name__}.Spin,steps:{steps}}}"
    rest = f"seed=${{range:{runs}}}", f"workers={workers}", f"output={output}"
    return run_kforest(folder, "sweep", *_TINY, solver, *rest).seconds
