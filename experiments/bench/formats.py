"""How fast files are read, and how time and memory grow with their size.

Each file holds the same random graph: m distinct edges on m/4 nodes in random order, with whole
weights from 1 to 100. The yardstick is `networkx.read_weighted_edgelist` on that edge list. A time
is the least of three reads (networkx: one), from the file to a `LabelledInstance`, whose networkx
graph is built only on request; one row adds that. Memory is the peak that `tracemalloc` sees in a
read of its own.
"""

import gc
import timeit
import tracemalloc
from collections.abc import Callable, Iterator
from pathlib import Path

import networkx as nx
import numpy as np

from kforest.formats.reading import read
from kforest.generators.sampling import distinct_pairs

from .measuring import Options, markdown


def measure(options: Options) -> Iterator[str]:
    edges = 5_000 if options.quick else 1_000_000
    return markdown(("Work", "Measured"), _rows(options.scratch, edges))


def _rows(folder: Path, m: int) -> Iterator[tuple[str, str]]:
    large, small = _write_files(folder, m), _write_files(folder, m // 10)
    edge_list = str(large["edge list"])
    yardstick = _seconds(lambda: nx.read_weighted_edgelist(edge_list, nodetype=int), 1)
    seconds = {kind: _read_seconds(path) for kind, path in large.items()}
    for kind, taken in seconds.items():
        work = f"Read {m:,} edges, {kind}, against networkx on the edge list"
        yield work, _speed(taken, yardstick)
    with_graph = _seconds(lambda: read(large["STP"]).graph, 1)
    yield "The same STP file, and its networkx graph", _speed(with_graph, yardstick)
    for kind in ("STP", "CSV with text labels", "JSON"):
        work = f"{kind}, {m // 10:,} to {m:,} edges"
        yield f"Time: {work}", _growth(_read_seconds(small[kind]), seconds[kind], "s")
        yield f"Memory: {work}", _growth(_peak_mb(small[kind]), _peak_mb(large[kind]), "MB")


def _write_files(folder: Path, m: int) -> dict[str, Path]:
    rng, n = np.random.default_rng(0), m // 4
    rows = np.column_stack((distinct_pairs(n, m, rng) + 1, rng.integers(1, 101, m))).tolist()
    terminals = "END\nSECTION Terminals\nTerminals 2\nTP 1 2\nEND\n"
    layouts = {
        "STP": (f"SECTION Graph\nNodes {n}\nEdges {m}\n", "E {} {} {}\n", terminals),
        "edge list": ("", "{} {} {}\n", ""),
        "CSV with text labels": ("source,target,weight\n", "n{},n{},{}\n", ""),
        "JSON": ('{"edges": [', "[{}, {}, {}],\n", "[1, 1, 1]]}"),  # a loop after the last comma
        "DIMACS": (f"p sp {n} {m}\n", "a {} {} {}\n", ""),
    }
    paths = {kind: folder / f"{kind} {m}" for kind in layouts}
    for kind, (start, line, end) in layouts.items():
        paths[kind].write_text(start + "".join(line.format(*row) for row in rows) + end)
    return paths


def _seconds(work: Callable[[], object], repeats: int) -> float:
    """With the garbage collector on, as it is for a user."""
    gc.collect()
    return min(timeit.repeat(work, setup=gc.enable, repeat=repeats, number=1))


def _read_seconds(path: Path) -> float:
    """The DIMACS file lists each edge as one arc, so it is read as undirected."""
    return _seconds(lambda: read(path, undirected=True), 3)


def _peak_mb(path: Path) -> float:
    tracemalloc.start()
    try:
        read(path)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def _speed(seconds: float, yardstick: float) -> str:
    return f"{yardstick / seconds:.1f}× as fast ({seconds:.3g} s against {yardstick:.3g} s)"


def _growth(small: float, large: float, unit: str) -> str:
    return f"{large / small:.1f}× ({small:.3g} to {large:.3g} {unit})"
