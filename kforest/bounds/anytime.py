"""A lower bound that improves for as long as it is given turns. docs/bounds.md has the proofs."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from ..core.context import Context
from ..core.scheduler import Task, interleave
from ..core.tolerance import meets
from ..graph.graph import Graph
from ..instance import Instance
from ..merged_instance import MergedInstance
from .ascent_bounds import PairValues, large_tree_bounds
from .cheap import cheap_steps, first_search
from .rank import rank_bounds
from .search import Bound, BoundSearch, BoundSteps

_SECONDS_PER_WORK = 2.5e-8
_STEP = 1.04  # between the levels of a first pass
_WORTH_MORE_PASSES = 0.9  # of the best bound; later passes do not lift an ascent from below it
_MEASURING = 1 / 3  # the work on the pairs' distances, for each unit of work on later passes


def bound_steps(
    instance: Instance, best_cost: Callable[[], float], context: Context
) -> Iterator[tuple[float, str, float]]:
    """After each short turn: the best bound so far, its method, and the work in estimated seconds.

    It ends at the deadline, when the bound meets `best_cost()`, or when it stops improving.
    The turns and their bounds depend on the instance alone.
    """
    if context.expired():
        return
    for bound, seconds in rising_bounds(instance):
        yield bound.value, bound.method, seconds
        if context.expired() or meets(bound.value, best_cost()):
            return


def rising_bounds(instance: Instance, *, record: bool = False) -> Iterator[tuple[Bound, float]]:
    """The same turns with no end but their own. With `record`, the ascents' bounds have proofs."""
    search = first_search(instance, record=record)
    best = Bound(0.0 if search is None else search.best, "cheap_bound")
    yield best, 0.0
    if search is None:
        return
    for bound in _all_methods(search):
        if bound is not None and bound.value > best.value:
            best = bound
        yield best, search.work * _SECONDS_PER_WORK


def _all_methods(search: BoundSearch) -> BoundSteps:
    packing = search.best_ticks
    yield from cheap_steps(search)
    yield from large_tree_bounds(search, _STEP)
    ascents = [PairValues(search, directed=True), PairValues(search, directed=False)]
    first_passes = (bound for each in ascents for bound in each.first_pass(packing, _STEP))
    for turns in itertools.zip_longest(first_passes, rank_bounds(search)):
        yield from turns
    for ascent in sorted(ascents, key=lambda ascent: -ascent.ticks):
        if ascent.ticks >= _WORTH_MORE_PASSES * search.best_ticks:
            passes = Task(ascent.later_passes(), decisive=True)
            measuring = Task(_measuring(search), _MEASURING)
            yield from interleave([passes, measuring], lambda: search.work)


def _measuring(search: BoundSearch) -> BoundSteps:
    """Better bounds on the pairs' distances raise the values of a directed ascent."""
    while search.distances.tighten():
        yield search.distance_bound()


def warm_up() -> None:
    """Compile every kernel, on a clique in which each pair of nodes is demanded."""
    pairs = np.array(list(itertools.combinations(range(12), 2)))
    instance = Instance(Graph.from_edges(12, pairs), pairs, len(pairs) // 2)
    search = BoundSearch(MergedInstance.of(instance).in_lowest_terms(), 1.0)
    for method in search.distances.survey(), rank_bounds(search):
        for _ in method:
            pass
