"""How long a user waits: each command, and `solve` in Python, on a small and a large input.

The yardstick is the import of the libraries that no solver can do without. Every line runs in a new
process, on the small input twice, so that the first run compiles what is missing.
"""

import shlex
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .measuring import Options, Usage, markdown, run_kforest, run_python

_IMPORTS = "import numba, networkx, scipy.sparse.csgraph"
_PYTHON = "import kforest; i = kforest.read('grid.stp'); kforest.solve(i.graph, i.demands, i.k)"


class Workload(NamedTuple):
    n: int  # the nodes of a weighted grid
    pairs: int
    few_pairs: int  # for the commands whose work is a multiple of nodes times pairs
    instances: int  # in a sweep
    evaluations: int  # in a hunt


_SMALL = Workload(n=64, pairs=8, few_pairs=4, instances=2, evaluations=10)
_LARGE = Workload(n=20_000, pairs=500, few_pairs=10, instances=200, evaluations=1000)

# In an order in which each line finds the files that it reads.
_LINES = {
    "generate": "generate grid --set n={n} --set pairs={pairs} --set max_weight=9 "
    "--k-fraction 0.5 -o grid.stp",
    "solve": "solve grid.stp -o forest.csv",
    "solve --solver dkn_fast": "solve grid.stp --solver dkn_fast",
    "solve --solver exact, at most 5 s": "solve grid.stp --solver exact --time-limit 5",
    "solve --max-cost": "solve grid.stp --solver greedy --max-cost {pairs}",
    "solve --capacity, few requests": "solve grid.stp --pairs {few_pairs} --capacity 4",
    "solve --capacity --solver local_search": "solve grid.stp --capacity 4 --solver local_search",
    "solve --draw": "solve grid.stp --solver greedy --draw forest.png",
    "verify FILE": "verify grid.stp forest.csv",
    "curve, few pairs": "curve grid.stp --pairs {few_pairs} --solver greedy -o curve.json",
    "export FILE, few pairs": "export grid.stp --pairs {few_pairs} -o model.mps",
    "hunt": "hunt --solver greedy --evaluations {evaluations} -o worst.stp",
    "sweep": "sweep experiment=blank +solver=[dkn,greedy] report=false output=runs "
    "instances.grid={{n:36,pairs:8,k:4}} +instances.grid.seed=${{range:{instances}}}",
    "report": "report runs",
    "table": "table runs",
    "plot": "plot runs ratio_distribution -o ratios.pdf",
    "compare": "compare runs runs",
    "verify DIR": "verify runs",
    "export DIR": "export runs -o exported",
    "sweep, one run": "sweep experiment=blank +solver=maximal_forest +instances=tree "
    "reference_time_limit=0 report=false output=more",
    "merge": "merge runs more -o merged",
    "library": "library",
}


def measure(options: Options) -> Iterator[str]:
    sizes = {"Small": _SMALL} if options.quick else {"Small": _SMALL, "Large": _LARGE}
    headings = [f"{name}: {unit}" for name in sizes for unit in ("seconds", "CPU", "MB")]
    return markdown(["Command", *headings], _rows(options.scratch, sizes))


def _rows(scratch: Path, sizes: dict[str, Workload]) -> Iterator[list[str]]:
    folders = {scratch / name: size for name, size in {"compile": _SMALL, **sizes}.items()}
    for folder in folders:
        folder.mkdir()
    yield _row(f"`{_IMPORTS}`", [run_python(folder, "-c", _IMPORTS) for folder in folders])
    for name, line in _LINES.items():
        lines = {folder: line.format(**size._asdict()) for folder, size in folders.items()}
        yield _row(f"`{name}`", [run_kforest(at, *shlex.split(lines[at])) for at in folders])
    yield _row("`solve` in Python", [run_python(folder, "-c", _PYTHON) for folder in folders])


def _row(name: str, usages: list[Usage]) -> list[str]:
    cells = [name]
    for usage in usages[1:]:  # the first run was for the compiler
        cells += [f"{usage.seconds:.2f}", f"{usage.cpu_seconds:.2f}", f"{usage.peak_mb:.0f}"]
    return cells
