"""The lower bound that comes with every solution. Its work is fixed, so it repeats exactly."""

from ..core.context import Context
from ..graph.spanning import terminal_forest
from ..instance import Instance
from ..merged_instance import MergedInstance
from .large_tree import large_tree_bounds
from .moats import moats_or_counting, packing_bound
from .pair_values import PairValues
from .search import BoundSearch, BoundSteps

__all__ = ["cheap_lower_bound", "packing_bound"]

_STEP = 1.15  # between the levels of an ascent
_WORK_PER_NODE, _LEAST_WORK = 12, 6_000_000  # what each part may take
_WORK_PER_PAIR = 100  # with less, an ascent ends before it passes the moats
_FEW_TERMINALS, _DENSE = 500, 2  # for the large-tree bound; and the fewest pairs per terminal
_NOT_CLOSE = 0.7  # of a typical distance
_JUST_BELOW = 0.999  # so that searches stop before the next possible distance


def cheap_lower_bound(instance: Instance) -> float:
    """The best of the bounds of docs/bounds.md that a fixed amount of work reaches."""
    search = first_search(instance)
    return 0.0 if search is None else _finish(search, Context())


def finish_cheap_bound(instance: Instance, packing: float, context: Context) -> float:
    """The cheap bound of a proper instance from its `packing_bound`; lower if time runs out."""
    if packing == 0 or context.expired():
        return packing
    return _finish(BoundSearch(MergedInstance.of(instance).in_lowest_terms(), packing), context)


def first_search(instance: Instance, *, record: bool = False) -> BoundSearch | None:
    """A search that knows the packing bound. None if that is 0, as the optimum then is."""
    merged = MergedInstance.of(instance)
    if merged.k == 0:
        return None
    merged = merged.in_lowest_terms()
    packing = moats_or_counting(merged, terminal_forest(merged.graph, merged.terminals))
    return BoundSearch(merged, packing, record=record) if packing else None


def _finish(search: BoundSearch, context: Context) -> float:
    for _ in cheap_steps(search):
        if context.expired():
            break
    return search.best


def cheap_steps(search: BoundSearch) -> BoundSteps:
    instance, distances = search.instance, search.distances
    packing, terminals = search.best_ticks, len(instance.terminals)
    yield from distances.survey()
    yield search.distance_bound()
    if terminals <= _FEW_TERMINALS and len(instance.pairs) >= _DENSE * terminals:
        yield from _within_work(search, large_tree_bounds(search, _STEP))
    if _WORK_PER_PAIR * len(instance.pairs) <= _allowance(search):
        if distances.landmarks_fail:
            yield from _within_work(search, _prove_pairs_apart(search))
        yield from _within_work(
            search, PairValues(search, directed=True).first_pass(packing, _STEP)
        )
    yield from _within_work(search, _find_kth_distance(search))


def _allowance(search: BoundSearch) -> int:
    return _WORK_PER_NODE * search.instance.graph.n + _LEAST_WORK


def _within_work(search: BoundSearch, method: BoundSteps) -> BoundSteps:
    most = search.work + _allowance(search)
    for bound in method:
        yield bound
        if search.work > most:
            return


def _prove_pairs_apart(search: BoundSearch) -> BoundSteps:
    """Where balls grow fast, showing that a pair is not close takes far less than its distance."""
    limit = _JUST_BELOW * search.costs.round_up(_NOT_CLOSE * search.distances.typical)
    while search.distances.tighten_below(limit):
        yield search.distance_bound()


def _find_kth_distance(search: BoundSearch) -> BoundSteps:
    """Measure pairs for as long as the distance bound could still be the best."""
    while (ceiling := search.instance.kth_least(search.distances.ceilings)) > search.best:
        if not search.distances.tighten_below(ceiling):
            return
        yield search.distance_bound()
