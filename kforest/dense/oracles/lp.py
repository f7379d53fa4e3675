"""The `lp` oracle: Lemmas 25 and 26, with a low level of Sherali and Adams' hierarchy.

The linear program of level 0 has an x for each node and a z for each edge, and maximises the sum of
the z. Each side's x add up to at most its size, a z is at most the x of either end, and the z at a
node add up to at least its side's degree times its x. Level t multiplies each of these constraints
by every product of t factors x or 1 − x of different nodes, and gives each product of variables a
new variable.
"""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations, product
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.random import Generator
from scipy import sparse

from ...core.arrays import Bools, Floats, Ints, Records
from ...core.compiled import no_alloc_kernel
from ...core.context import Context
from ...core.errors import InputError
from ...core.highs import run_highs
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
from .workspace import Workspace, per_problem, workspace_of

MOST_ROWS = 100_000  # of one program; HiGHS takes up to a minute for so many
STRETCH = 2  # Lemma 25's f: a rounding takes at most this many times the guessed sizes
_MOST_UNCOPIED = 2  # n1 / n2, up to which Lemma 26 needs no copies
ZERO_VALUE = 1e-5  # less is within HiGHS's tolerance of 0
_OPTIONS = {"output_flag": False, "threads": 1, "solver": "ipm", "run_crossover": "off"}

Nodes = frozenset[int]


class SidedGraph(NamedTuple):
    """Unit edges between side 0 and side 1, or within side 0 if there is no other."""

    sides: Ints  # of each node
    ends: Ints  # rows (u, v)


class SubgraphGuess(NamedTuple):
    """The nearly regular subgraph to look for (Definition 23), by side."""

    sizes: tuple[int, ...]  # at most so many nodes
    degrees: tuple[int, ...]  # each with at least so many edges


@dataclass(frozen=True)
class Relaxation:
    """An optimal solution: a consistent probability for each set of up to `level` + 1 nodes."""

    edges: float  # the optimum
    level: int
    node_count: int
    probabilities: dict[Nodes, float]

    def given(self, chosen: Nodes) -> Floats:
        """Each node's probability, conditioned on up to `level` chosen nodes."""
        joint = [self.probabilities[chosen | {node}] for node in range(self.node_count)]
        conditioned: Floats = np.clip(np.array(joint) / self.probabilities[chosen], 0.0, 1.0)
        return conditioned


# Lemma 25: it marks the nodes of a dense subgraph.
BlackBox = Callable[[SidedGraph, SubgraphGuess], Bools]

# The programs solved so far, which later rounds and targets meet again.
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
            functools.partial(
                _search, problem, _RoundedProgram(problem, level, self.budget, context)
            )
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


class _RoundedProgram:
    """Lemma 25's algorithm, repeated as Lemma 26 asks: the rounding with the most edges counts."""

    def __init__(self, problem: ProfitGraph, level: int, repeats: int, context: Context) -> None:
        self.level, self.repeats, self.context = level, repeats, context
        self.rng, self._solved = context.rng(level), _solved_for(problem)

    def __call__(self, graph: SidedGraph, guess: SubgraphGuess) -> Bools:
        kept = _core(graph, guess)
        core = _induced(graph, kept)
        if (np.bincount(core.sides, minlength=len(guess.sizes)) <= guess.sizes).all():
            return kept  # x = 1 is the program's optimum
        chosen = np.zeros_like(kept)
        if relaxation := self._relax(core, guess):
            roundings = (round_once(core, relaxation, self.rng) for _ in range(self.repeats))
            chosen[kept] = max(roundings, key=lambda marks: marks[core.ends].all(axis=1).sum())
        return chosen

    def _relax(self, graph: SidedGraph, guess: SubgraphGuess) -> Relaxation | None:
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


def balanced(box: BlackBox, graph: SidedGraph, guess: SubgraphGuess, rng: Generator) -> Bools:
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
    even = SubgraphGuess((guess.sizes[large],) * 2, (guess.degrees[small],) * 2)
    taken = np.bincount(original, box(SidedGraph(graph.sides[original], ends), even))
    kept: Bools = rng.random(len(counts)) < taken / counts
    return kept


@per_problem
def _layers_of(problem: ProfitGraph) -> Layers:
    return simple_instances(problem, workspace_of(problem), problem.costs)


def _search(problem: ProfitGraph, box: _RoundedProgram) -> None:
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


def _guesses(sizes: tuple[int, ...]) -> Iterator[SubgraphGuess]:
    """By falling degrees, with as many edges on either side: n1 · d1 = n2 · d2."""
    degree = sizes[0] // 2 if len(sizes) == 1 else min(sizes)  # on the larger side
    while degree:
        yield SubgraphGuess(sizes, tuple(degree * max(sizes) // size for size in sizes))
        degree //= 2


def _sided_graph(layers: Layers, layer: Records, usable: Bools) -> tuple[Ints, SidedGraph]:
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


def _core(graph: SidedGraph, guess: SubgraphGuess) -> Bools:
    """Marks the nodes that can have their guessed degree. The program gives the others x = 0."""
    kept, least = np.ones(len(graph.sides), np.bool_), np.array(guess.degrees)[graph.sides]
    while True:
        inside = graph.ends[kept[graph.ends].all(axis=1)]
        enough: Bools = np.bincount(inside.ravel(), minlength=len(kept)) >= least
        if np.array_equal(enough, kept):
            return kept
        kept = enough


def row_count(graph: SidedGraph, level: int) -> int:
    n, m = len(graph.sides), len(graph.ends)
    level = min(level, n)
    return (math.comb(n, level) << level) * (3 * m + 2 * n + 2)


def relax(
    graph: SidedGraph, guess: SubgraphGuess, level: int, context: Context
) -> Relaxation | None:
    """None if time runs out, or if HiGHS fails on the program."""
    n, m = len(graph.sides), len(graph.ends)
    level = min(level, n)
    column_of = {nodes: column for column, nodes in enumerate(_subsets(range(n), level + 1))}
    matrix = _lifted(_constraints(graph, guess), n, level, column_of)
    highs = _program(matrix, first_edge=len(column_of), edges=m)
    highs.setOptionValue("time_limit", context.remaining())
    run_highs(highs)
    if highs.getModelStatus().name != "kOptimal":
        return None
    probabilities = dict(zip(column_of, highs.getSolution().col_value, strict=False))
    return Relaxation(-highs.getObjectiveValue(), level, n, probabilities)


def _subsets(nodes: range | Nodes, most: int) -> Iterator[Nodes]:
    """Smaller sets first."""
    for size in range(most + 1):
        yield from map(frozenset, combinations(sorted(nodes), size))


def _constraints(graph: SidedGraph, guess: SubgraphGuess) -> Any:
    """Level 0, as the rows of a matrix A with A · (1, x, z) ≥ 0."""
    n, m = len(graph.sides), len(graph.ends)
    nodes, edges = sparse.eye_array(n, format="csr"), sparse.eye_array(m)
    tails, heads = nodes[graph.ends[:, 0]], nodes[graph.ends[:, 1]]
    by_side = sparse.csr_array(np.arange(len(guess.sizes))[:, None] == graph.sides, dtype=float)
    degrees = sparse.diags_array(np.array(guess.degrees, dtype=float)[graph.sides])
    blocks = [
        [sparse.csr_array(np.array(guess.sizes)[:, None]), -by_side, None],
        [None, tails, -edges],
        [None, heads, -edges],
        [None, -degrees, (tails + heads).T],
        [sparse.csr_array(np.ones((n, 1))), -nodes, None],  # x ≤ 1
        [None, None, edges],  # z ≥ 0
    ]
    return sparse.block_array(blocks, format="coo")


def _lifted(base: Any, n: int, level: int, column_of: dict[Nodes, int]) -> Any:
    """The columns are the node sets, and then the edges times each set of up to `level` nodes."""
    m = base.shape[1] - 1 - n
    factors = list(_subsets(range(n), level))
    shape = base.shape[0], len(column_of) + len(factors) * m
    times = {}  # the constraints times the x of a set
    for index, nodes in enumerate(factors):
        with_node = [column_of[nodes | {node}] for node in range(n)]
        with_edge = len(column_of) + index * m + np.arange(m)
        columns = np.concatenate(([column_of[nodes]], with_node, with_edge))
        times[nodes] = sparse.csr_array((base.data, (base.row, columns[base.col])), shape)
    # Products of fewer factors are sums of these. Each 1 − x is multiplied out.
    blocks = [
        sum((-1) ** len(some) * times[(nodes - absent) | some] for some in _subsets(absent, level))
        for nodes in factors
        if len(nodes) == level
        for absent in _subsets(nodes, level)
    ]
    return sparse.vstack(blocks, format="csr")


def _program(matrix: Any, first_edge: int, edges: int) -> Any:
    rows, columns = matrix.shape
    highs: Any = highspy.Highs()
    for option, value in _OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.addVars(columns, np.arange(columns) == 0, np.ones(columns))  # the empty product is 1
    highs.changeColsCost(edges, first_edge + np.arange(edges), np.full(edges, -1.0))
    entries = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    highs.addRows(rows, np.zeros(rows), np.full(rows, math.inf), *entries)
    return highs
