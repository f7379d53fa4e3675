"""The `local_search` solver.

It starts from a minimum spanning forest of the terminals' distances, from the k closest pairs'
paths, and from a forest on few terminals that hold k pairs. Each start within 25% of the cheapest
gets a round of annealing; later rounds reheat the best forest or begin from nothing. A move is
judged by the cost plus a penalty for unserved pairs, whose price drifts so that about k are served.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..bounds.cheap import cheap_lower_bound, finish_cheap_bound, packing_bound
from ..bounds.distances import closest_pairs
from ..core.arrays import Ints
from ..core.compiled import ZERO, compile_ahead, no_alloc_kernel
from ..core.context import Context
from ..core.tolerance import meets
from ..core.validation import require_number
from ..graph.heap import Heap, new_heap, pop, push
from ..graph.pairs import Incidence, incidence, without_common_factor
from ..graph.pruning import prune
from ..graph.spanning import minimum_spanning_forest, terminal_forest
from ..instance import Instance
from ..solution import Answer
from ..solvers import sample_instance
from .annealer import Annealer, improve

_TIME_FOR_BOUND = 0.25  # the share of the time left that the dual ascent may take
_PROMISING = 1.25  # a start that costs this many times the least is still worth a round

_DENSE_SET_WORK = 500_000  # pairs looked at in the search for few terminals that hold k pairs
_WORK_PER_SET = 1000  # what beginning a set costs, in such pairs


@dataclass(frozen=True)
class LocalSearch:
    """Simulated annealing over key paths, Steiner nodes and the pairs served, from several starts.

    `effort` scales a fixed amount of work, and 0 returns the best start. Left out, it is 1 without
    a time limit and all of the time with one. The search also ends once the cheap lower bound is
    met. Guarantee: none. Time: a few shortest-path searches, then work in proportion to the size
    of the forest, up to a ceiling. Source: docs/solvers.md.
    """

    effort: float | None = None

    def __post_init__(self) -> None:
        if self.effort is not None:
            require_number("effort", self.effort)

    def warm_up(self) -> None:
        """Reach every kernel, including those that an early proof of optimality would skip."""
        if self.effort == 0:
            _warm_up_starts()
            return
        with compile_ahead(_warm_up_starts):
            _warm_up_annealing()
            _warm_up_starts()

    def solve(self, instance: Instance, context: Context) -> Answer:
        return self.search(instance, context, with_ascent=True)

    def search(self, instance: Instance, context: Context, *, with_ascent: bool = False) -> Answer:
        """By default with a weaker bound, for callers that prove their own."""
        instance = instance.proper()
        graph = instance.graph
        if instance.k == 0:
            return Answer([], 0.0, 0.0)
        instance = Instance(graph, *without_common_factor(graph.n, instance.pairs, instance.k))
        starts = build_starts(instance, context, with_ascent=with_ascent)
        best, effort = starts.forests[0], self._effort(context)
        stats = {"start_cost": graph.cost(best), "rounds": 0, "moves": 0}
        if effort and not context.expired() and not meets(starts.bound, graph.cost(best)):
            annealer = Annealer(instance, best, int(context.rng(1).integers(2**63)))
            stats["rounds"] = improve(annealer, starts.forests, starts.bound, effort, context)
            stats["moves"] = annealer.moves
            best = prune(graph, instance.pairs, instance.k, annealer.best)
        context.progress(1.0)
        return Answer.of(graph, best, lower_bound=starts.bound, stats=stats)

    def _effort(self, context: Context) -> float:
        if self.effort is not None:
            return self.effort
        return 1.0 if context.deadline == math.inf else math.inf


def _warm_up_starts() -> None:
    instance, context = sample_instance(), Context()
    build_starts(instance, context)
    closest_pairs(instance, 0.0, context)
    _dense_terminals(instance, np.random.default_rng(0))
    cheap_lower_bound(instance)


def _warm_up_annealing() -> None:
    instance = sample_instance()
    start = minimum_spanning_forest(instance.graph)
    improve(Annealer(instance, start, 0), [start], math.inf, 0.01, Context())


@dataclass(frozen=True, eq=False)
class Starts:
    forests: list[Ints]  # feasible pruned forests, cheapest first
    bound: float


def build_starts(instance: Instance, context: Context, *, with_ascent: bool = False) -> Starts:
    """Up to three starts for a proper instance. The first is built even if time is up."""
    graph, pairs, k = instance.graph, instance.pairs, instance.k
    forest = terminal_forest(graph, np.unique(pairs))
    bound = packing = packing_bound(instance, forest)
    # Pruning all pairs down to k sees trees that pay off only once they are large.
    starts = [prune(graph, pairs, k, forest.edge_ids)]

    def unfinished() -> bool:
        return not context.expired() and not meets(bound, min(map(graph.cost, starts)))

    if unfinished():
        closest = closest_pairs(instance, bound, context)
        bound = max(bound, closest.bound)
        if len(closest.paths) == k:
            starts.append(prune(graph, pairs, k, np.concatenate(closest.paths)))
    if unfinished() and k < len(pairs):
        dense = _dense_terminals(instance, context.rng(0))
        if len(dense) <= k:  # else the pairs form no cycles, and the choice means little
            inside = pairs[np.isin(pairs, dense).all(axis=1)]
            starts.append(prune(graph, inside, k, terminal_forest(graph, dense).edge_ids))
    if with_ascent and unfinished():
        deadline = context.deadline
        if deadline < math.inf:
            deadline -= (1 - _TIME_FOR_BOUND) * context.remaining()
        bound = max(bound, finish_cheap_bound(instance, packing, Context(context.seed, deadline)))
    starts.sort(key=graph.cost)
    limit = _PROMISING * graph.cost(starts[0])
    return Starts([start for start in starts if graph.cost(start) <= limit], bound)


def _dense_terminals(instance: Instance, rng: np.random.Generator) -> Ints:
    """Few terminals that hold k pairs among them, wherever they lie in the graph.

    It grows a set from one terminal after another, and keeps the smallest that reaches k pairs.
    """
    terminals = rng.permutation(np.unique(instance.pairs))
    number = np.empty(instance.graph.n, dtype=np.int64)
    number[terminals] = np.arange(len(terminals))
    demands = incidence(len(terminals), number[instance.pairs])
    heap, best = new_heap(instance.pairs.size + 1), terminals
    for seed in range(
        min(len(terminals), 1 + _DENSE_SET_WORK // (instance.pairs.size + _WORK_PER_SET))
    ):
        pairs_inside = np.zeros(len(terminals), dtype=np.int64)
        if _grow(demands, pairs_inside, heap, seed, instance.k) < len(best):
            best = terminals[pairs_inside < 0]
    return best


@no_alloc_kernel
def _grow(demands: Incidence, pairs_inside: Ints, heap: Heap, seed: int, k: int) -> int:
    """Keep taking the terminal with most pairs into the set. Its `pairs_inside` becomes -1."""
    keys, items, size, count = heap.keys, heap.items, ZERO, 0
    while k > 0:
        if size:
            node = items[0]
            size = pop(keys, items, size)
        else:
            node, seed = seed, (seed + 1) % len(pairs_inside)
        if pairs_inside[node] < 0:
            continue
        k, count, pairs_inside[node] = k - pairs_inside[node], count + 1, -1
        for row in range(demands.starts[node], demands.starts[node + 1]):
            partner = demands.partners[row]
            if pairs_inside[partner] >= 0:
                pairs_inside[partner] += 1
                size = push(keys, items, size, -float(pairs_inside[partner]), partner)
    return count
