"""The lower bound that comes with every solution. Its work is fixed, so it repeats exactly."""

from ..core.context import Context
from ..graph.spanning import terminal_forest
from ..instance import Instance
from .demands import Demands
from .large_tree import large_tree_bounds
from .packing import moats_or_counting, packing_bound
from .pair_values import PairValues
from .workspace import Method, Workspace

__all__ = ["cheap_lower_bound", "packing_bound"]

_STEP = 1.15  # between the levels of an ascent
_WORK_PER_NODE, _LEAST_WORK = 12, 6_000_000  # what each part may take
_WORK_PER_PAIR = 100  # with less, an ascent ends before it passes the moats
_FEW_TERMINALS, _DENSE = 500, 2  # for the large-tree bound; and the fewest pairs per terminal
_NOT_CLOSE = 0.7  # of a typical distance
_JUST_BELOW = 0.999  # so that searches stop before the next possible distance


def cheap_lower_bound(instance: Instance) -> float:
    """The best of the bounds of docs/bounds.md that a fixed amount of work reaches."""
    space = first_workspace(instance)
    return 0.0 if space is None else _finish(space, Context())


def finish_cheap_bound(instance: Instance, packing: float, context: Context) -> float:
    """The cheap bound of a proper instance from its `packing_bound`; lower if time runs out."""
    if packing == 0 or context.expired():
        return packing
    return _finish(Workspace(instance.graph, Demands.of(instance), packing), context)


def first_workspace(instance: Instance, *, record: bool = False) -> Workspace | None:
    """A workspace that knows the packing bound. None if that is 0, as the optimum then is."""
    instance = instance.proper()
    if instance.k == 0:
        return None
    graph, demands = instance.graph, Demands.of(instance)
    packing = moats_or_counting(graph, demands, terminal_forest(graph, demands.terminals))
    return Workspace(graph, demands, packing, record=record) if packing else None


def _finish(space: Workspace, context: Context) -> float:
    for _ in cheap_steps(space):
        if context.expired():
            break
    return space.best


def cheap_steps(space: Workspace) -> Method:
    demands, distances = space.demands, space.distances
    packing, terminals = space.best_ticks, len(demands.terminals)
    yield from distances.survey()
    yield space.distance_bound()
    if terminals <= _FEW_TERMINALS and len(demands.pairs) >= _DENSE * terminals:
        yield from _within_work(space, large_tree_bounds(space, _STEP))
    if _WORK_PER_PAIR * len(demands.pairs) <= _allowance(space):
        if distances.landmarks_fail:
            yield from _within_work(space, _prove_pairs_apart(space))
        yield from _within_work(space, PairValues(space, directed=True).first_pass(packing, _STEP))
    yield from _within_work(space, _find_kth_distance(space))


def _allowance(space: Workspace) -> int:
    return _WORK_PER_NODE * space.graph.n + _LEAST_WORK


def _within_work(space: Workspace, method: Method) -> Method:
    most = space.work + _allowance(space)
    for bound in method:
        yield bound
        if space.work > most:
            return


def _prove_pairs_apart(space: Workspace) -> Method:
    """Where balls grow fast, showing that a pair is not close takes far less than its distance."""
    limit = _JUST_BELOW * space.grid.round_up(_NOT_CLOSE * space.distances.typical)
    while space.distances.tighten_below(limit):
        yield space.distance_bound()


def _find_kth_distance(space: Workspace) -> Method:
    """Measure pairs for as long as the distance bound could still be the best."""
    while (ceiling := space.demands.kth_least(space.distances.ceilings)) > space.best:
        if not space.distances.tighten_below(ceiling):
            return
        yield space.distance_bound()
