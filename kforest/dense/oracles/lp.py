"""The `lp` oracle: Lemmas 25 and 26 with a linear program of a low level."""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.random import Generator

from ...core.arrays import Bools, Floats, Ints
from ...core.compiled import no_alloc_kernel
from ...core.context import Context
from ...core.errors import InputError
from ..problem import ProfitGraph
from . import (
    DEFAULT_BUDGET,
    DEFAULT_EPSILON,
    LEAST_SAMPLING_EPSILON,
    most_steps,
    require_settings,
    sample_problem,
)
from .cover import cheapest_cover
from .layers import Layers, simple_instances
from .peeling import peel
from .sherali_adams import ZERO_VALUE, Nodes, Relaxation, Shape, SidedGraph, relax, row_count
from .workspace import Workspace, per_problem, workspace_of

MOST_ROWS = 100_000  # of one program; HiGHS takes up to a minute for so many
STRETCH = 2  # Lemma 25's f: a rounding takes at most this many times the guessed sizes
_MOST_UNCOPIED = 2  # n1 / n2, up to which Lemma 26 needs no copies

Box = Callable[[SidedGraph, Shape], Bools]  # Lemma 25: marks the nodes of a dense subgraph

_layers_of = per_problem(lambda p: simple_instances(p, workspace_of(p), p.costs))
_solved_for: Callable[[ProfitGraph], dict[Any, Relaxation]] = per_problem(lambda problem: {})


@dataclass(frozen=True)
class Lp:
    """`peel`, with further candidates rounded from a Sherali-Adams program of level ⌈1/ε⌉ − 1.

    In each simple instance (Lemma 19) it guesses a nearly regular subgraph (Lemma 24), balances
    its sides by copies (Lemma 26), and keeps the best of `budget` roundings of the program
    (Lemma 25). It builds one cover for each level up to its own, so it never costs more than
    `peel` or than itself with a larger `epsilon`. The rounding is kforest's own, and no better
    ratio is proved. A program of level t has O((2n)^t · m) rows, so this is for small graphs.
    Source: Dinitz, Kortsarz and Nutov, Section 5, after Chlamtáč, Dinitz and Krauthgamer.
    """

    epsilon: float = DEFAULT_EPSILON
    budget: int = DEFAULT_BUDGET

    def __post_init__(self) -> None:
        require_settings(self.epsilon, self.budget, LEAST_SAMPLING_EPSILON)

    @property
    def level(self) -> int:
        return most_steps(self.epsilon) - 1

    def warm_up(self) -> None:
        """At level 0, since the sample may not fit at this one."""
        Lp(epsilon=1).select(*sample_problem(), Context())

    def select(self, problem: ProfitGraph, target: float, context: Context) -> Ints:
        self._require_room(problem)
        searches = (
            functools.partial(_search, problem, _Box(problem, level, self.budget, context))
            for level in range(self.level + 1)
        )
        return cheapest_cover(problem, target, context, (None, *searches)).nodes

    def _require_room(self, problem: ProfitGraph) -> None:
        layers = _layers_of(problem)
        for layer in layers.layers:
            _, graph = _sided_graph(layers, layer, np.ones(problem.graph.n, np.bool_))
            rows = max(row_count(graph, level) for level in range(self.level + 1))
            if rows > MOST_ROWS:
                remedy = "a larger epsilon or another oracle" if self.level else "another oracle"
                raise InputError(
                    f"the oracle lp at level {self.level} would need {rows:,} rows for "
                    f"{len(graph.sides):,} nodes and {len(graph.ends):,} edges, above its limit of "
                    f"{MOST_ROWS:,}; use {remedy}"
                )


class _Box:
    """Lemma 25's algorithm, repeated as Lemma 26 asks: the rounding with the most edges counts."""

    def __init__(self, problem: ProfitGraph, level: int, repeats: int, context: Context) -> None:
        self.level, self.repeats, self.context = level, repeats, context
        self.rng, self._solved = context.rng(level), _solved_for(problem)

    def __call__(self, graph: SidedGraph, guess: Shape) -> Bools:
        kept = _core(graph, guess)
        core = _induced(graph, kept)
        if (np.bincount(core.sides, minlength=len(guess.sizes)) <= guess.sizes).all():
            return kept  # x = 1 is the program's optimum
        chosen = np.zeros_like(kept)
        if relaxation := self._relax(core, guess):
            roundings = (round_once(core, relaxation, self.rng) for _ in range(self.repeats))
            chosen[kept] = max(roundings, key=lambda marks: marks[core.ends].all(axis=1).sum())
        return chosen

    def _relax(self, graph: SidedGraph, guess: Shape) -> Relaxation | None:
        """Copies can enlarge a graph past the limit. Then the highest level that fits is used."""
        levels = range(min(self.level, len(graph.sides)) + 1)
        fitting = [level for level in levels if row_count(graph, level) <= MOST_ROWS]
        if not fitting:
            return None
        key = graph.sides.tobytes(), graph.ends.tobytes(), guess, fitting[-1]
        if key not in self._solved and (found := relax(graph, guess, fitting[-1], self.context)):
            self._solved[key] = found
        return self._solved.get(key)


def round_once(graph: SidedGraph, relaxation: Relaxation, rng: Generator) -> Bools:
    """Condition on `level` nodes, each drawn by its probability. Then keep nodes by theirs.

    A side's probabilities add up to at most its size, also when conditioned. So at most `STRETCH`
    times that many of its nodes are kept, always.
    """
    chosen: Nodes = frozenset()
    for _ in range(relaxation.level):
        chances = relaxation.given(chosen)
        chances[list(chosen)] = 0
        chances[chances * relaxation.probabilities[chosen] < ZERO_VALUE] = 0
        if chances.any():
            chosen |= {int(rng.choice(len(chances), p=chances / chances.sum()))}
    chances = np.minimum(1.0, STRETCH * relaxation.given(chosen) * (1 - ZERO_VALUE))
    marks = np.zeros(len(chances), np.bool_)
    for side in np.unique(graph.sides):
        members = rng.permutation(np.flatnonzero(graph.sides == side))
        marks[members] = _systematic_sample(chances[members], rng)
    return marks


def _systematic_sample(chances: Floats, rng: Generator) -> Bools:
    """Each item is taken with its chance, and the number taken is their sum, rounded."""
    taken: Bools = np.diff(np.floor(chances.cumsum() + rng.random()), prepend=0) > 0
    return taken


def balanced(box: Box, graph: SidedGraph, guess: Shape, rng: Generator) -> Bools:
    """Lemma 26: run the box on p copies of the side whose guessed size is p times smaller.

    A node of which the box takes T copies is then kept with probability T/p.
    """
    large, small = int(np.argmax(guess.sizes)), int(np.argmin(guess.sizes))
    copies = -(-guess.sizes[large] // guess.sizes[small])
    if copies <= _MOST_UNCOPIED:
        return box(graph, guess)
    counts = np.where(graph.sides == small, copies, 1)
    original, first = np.repeat(np.arange(len(counts)), counts), counts.cumsum() - counts
    is_copied = graph.sides[graph.ends] == small
    ends = np.vstack([first[graph.ends] + copy * is_copied for copy in range(copies)])
    even = Shape((guess.sizes[large],) * 2, (guess.degrees[small],) * 2)
    taken = np.bincount(original, box(SidedGraph(graph.sides[original], ends), even))
    kept: Bools = rng.random(len(counts)) < taken / counts
    return kept


def _search(problem: ProfitGraph, box: _Box) -> None:
    """For each guess of the sizes, peel what the box finds at the highest degree that it can."""
    work, layers = workspace_of(problem), _layers_of(problem)
    for layer in layers.layers:
        nodes, graph = _sided_graph(layers, layer, work.nodes["bought"] == 0)
        enough = float(work.state["need"]) / float(layer["least_profit"])
        for sizes in _sizes(graph, enough):
            for guess in _guesses(sizes):
                if box.context.expired():
                    return
                if len(found := nodes[balanced(box, graph, guess, box.rng)]):
                    work.members[: len(found)] = found
                    _peel(work, len(found))
                    break


@no_alloc_kernel
def _peel(work: Workspace, count: int) -> None:
    peel(work, count)


def _sizes(graph: SidedGraph, enough: float) -> Iterator[tuple[int, ...]]:
    """Powers of two, up to the first that holds the whole side or `enough` edges."""
    counts = np.bincount(graph.sides).tolist() if len(graph.ends) else [0]
    most = [min(count, enough + (len(counts) == 1)) for count in counts]
    powers = [
        [1 << i for i in range(int(2 * top).bit_length()) if 1 << i < 2 * top] for top in most
    ]
    return (sizes for sizes in product(*powers) if sum(sizes) > 2)  # the cover tries each edge


def _guesses(sizes: tuple[int, ...]) -> Iterator[Shape]:
    """By falling degrees, with as many edges on either side: n1 · d1 = n2 · d2."""
    degree = sizes[0] // 2 if len(sizes) == 1 else min(sizes)  # on the larger side
    while degree:
        yield Shape(sizes, tuple(degree * max(sizes) // size for size in sizes))
        degree //= 2


def _sided_graph(layers: Layers, layer: Any, usable: Bools) -> tuple[Ints, SidedGraph]:
    """A layer's usable nodes, and the graph over their places in that list."""
    slots = layers.slots[layer["start"] : layer["stop"]]
    tails = np.repeat(np.arange(len(slots)), slots["stop"] - slots["start"])
    heads = layers.links["head"][slots["start"][0] : slots["stop"][-1]] - layer["start"]
    sides = (np.arange(layer["start"], layer["stop"]) >= layer["middle"]).astype(np.int64)
    graph = SidedGraph(sides, np.column_stack((tails, heads))[tails < heads])
    return slots["node"][usable[slots["node"]]], _induced(graph, usable[slots["node"]])


def _induced(graph: SidedGraph, kept: Bools) -> SidedGraph:
    ends = graph.ends[kept[graph.ends].all(axis=1)]
    return SidedGraph(graph.sides[kept], (kept.cumsum() - 1)[ends])


def _core(graph: SidedGraph, guess: Shape) -> Bools:
    """Marks the nodes that can have their guessed degree. The program gives the others x = 0."""
    kept, least = np.ones(len(graph.sides), np.bool_), np.array(guess.degrees)[graph.sides]
    while True:
        inside = graph.ends[kept[graph.ends].all(axis=1)]
        enough: Bools = np.bincount(inside.ravel(), minlength=len(kept)) >= least
        if np.array_equal(enough, kept):
            return kept
        kept = enough
