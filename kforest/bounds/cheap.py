"""The lower bound that comes with every solution. Its work is fixed, so it repeats exactly.

It starts from the *packing bound*, the better of the moat and counting bounds, which need no search
beyond that for the terminals' forest. docs/bounds.md has the proofs.
"""

import math

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.context import Context
from ..graph.spanning import TerminalForest, terminal_forest
from ..graph.units import PossibleCosts, Scale
from ..instance import Instance
from ..merged_instance import MergedInstance
from .ascent_bounds import PairValues, large_tree_bounds
from .search import BoundSearch, BoundSteps

_STEP = 1.15  # between the levels of an ascent
_WORK_PER_NODE, _LEAST_WORK = 12, 6_000_000  # what each part may take
_WORK_PER_PAIR = 100  # with less than this, an ascent ends before it passes the moats
_FEW_TERMINALS, _DENSE = 500, 2  # for the large-tree bound; and the fewest pairs per terminal
_NOT_CLOSE = 0.7  # the share of a typical distance that is proved where landmarks fail
_JUST_BELOW = 0.999  # so that searches stop before the next possible distance


def cheap_lower_bound(instance: Instance) -> float:
    """The best of the bounds of docs/bounds.md that a fixed amount of work reaches."""
    search = first_search(instance)
    return 0.0 if search is None else _finish(search, Context())


def packing_bound(instance: Instance, forest: TerminalForest) -> float:
    """For a proper instance with k > 0, whose terminals' forest the caller has already."""
    return _moats_or_counting(MergedInstance.of(instance).in_lowest_terms(), forest)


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
    packing = _moats_or_counting(merged, terminal_forest(merged.graph, merged.terminals))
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
    if _WORK_PER_PAIR * len(instance.pairs) <= _most_work(search):
        if distances.landmarks_fail:
            yield from _within_work(search, _prove_pairs_apart(search))
        values = PairValues(search, directed=True)
        yield from _within_work(search, values.first_pass(packing, _STEP))
    yield from _within_work(search, _find_kth_distance(search))


def _most_work(search: BoundSearch) -> int:
    return _WORK_PER_NODE * search.instance.graph.n + _LEAST_WORK


def _within_work(search: BoundSearch, method: BoundSteps) -> BoundSteps:
    most = search.work + _most_work(search)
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
    while (most := search.instance.kth_least(search.distances.upper)) > search.best:
        if not search.distances.tighten_below(most):
            return
        yield search.distance_bound()


def _moats_or_counting(instance: MergedInstance, forest: TerminalForest) -> float:
    moats = PossibleCosts(instance.graph.weights).round_up(moat_bound(instance, forest))
    return max(moats, counting_bound(instance))


def moat_bound(instance: MergedInstance, forest: TerminalForest) -> float:
    """Split each moat's width among the pairs that must cross it; add the k least shares.

    Grow equal balls around all terminals. A *moat* is a connected piece of their union, from the
    radius at which it forms to that at which it merges with another.
    """
    moats = _MoatTree(len(instance.terminals), np.searchsorted(instance.terminals, forest.links))
    around = moats.first_around(instance.ends)
    lengths = np.concatenate((np.zeros(len(instance.terminals)), forest.lengths))
    scale = Scale.around(instance.kth_least(lengths[around]))
    radii = scale.ticks(lengths) / 2
    # A moat separates as many pairs as it holds ends, less two for each pair inside it.
    ends_inside = np.bincount(around, -2 * instance.counts, len(lengths)).astype(np.float64)
    ends_inside[: len(instance.terminals)] = instance.degrees
    separated = moats.sums_inside(ends_inside)
    charges = (radii[moats.parent] - radii) / np.clip(separated, 1, instance.k)
    shares = moats.sums_between(instance.ends, around, charges)
    return scale.bound(instance.sum_of_least(shares))


class _MoatTree:
    """The moats, each with the one that it merges into as its parent.

    The terminals come first, and then one moat for each link, in the order of the links.
    """

    def __init__(self, terminals: int, links: Ints) -> None:
        total = terminals + len(links)
        parent, newest = list(range(total)), list(range(terminals))
        # Union by size with no path compression, so that the history of merges can be read back.
        leader, size, merged_in = list(range(terminals)), [1] * terminals, [total] * terminals
        for moat, (u, v) in enumerate(links.tolist(), terminals):
            while leader[u] != u:
                u = leader[u]
            while leader[v] != v:
                v = leader[v]
            small, large = (u, v) if size[u] < size[v] else (v, u)
            parent[newest[u]] = parent[newest[v]] = moat
            leader[small], merged_in[small], newest[large] = large, moat, moat
            size[large] += size[small]
        self.parent = np.array(parent)  # the last moat of a component is its own parent
        self._leader, self._merged_in = np.array(leader), np.array(merged_in)

    def first_around(self, pairs: Ints) -> Ints:
        """The first moat that holds both ends of each pair."""
        found, left = np.empty(len(pairs), dtype=np.int64), np.arange(len(pairs))
        u, v = pairs.T
        while len(left):
            u_first = self._merged_in[u] < self._merged_in[v]
            u, v = np.where(u_first, u, v), np.where(u_first, v, u)
            found[left], u = self._merged_in[u], self._leader[u]
            apart = np.flatnonzero(u != v)
            left, u, v = left[apart], u[apart], v[apart]
        return found

    def sums_inside(self, values: Floats) -> Floats:
        """For each moat, the sum over itself and all the moats inside it."""
        sums = values.tolist()
        for moat, parent in enumerate(self.parent.tolist()):
            if parent != moat:
                sums[parent] += sums[moat]
        return np.array(sums)

    def sums_between(self, pairs: Ints, around: Ints, values: Floats) -> Floats:
        """For each pair, the sum over the moats that separate it.

        Jumps of doubling length add only positive numbers, where prefix sums would cancel.
        """
        depth = [0] * len(self.parent)
        for moat, parent in reversed(list(enumerate(self.parent.tolist()))):
            depth[moat] = depth[parent] + 1
        depths, moats = np.array(depth), pairs.flatten()
        steps = depths[moats] - np.repeat(depths[around], 2)
        sums, jump = np.zeros(len(moats)), self.parent
        for bit in range(int(steps.max()).bit_length()):
            moving = np.flatnonzero((steps & (1 << bit)) > 0)
            origins = moats[moving]
            sums[moving] += values[origins]
            moats[moving] = jump[origins]
            values, jump = values + values[jump], jump[jump]
        return sums[::2] + sums[1::2]


def counting_bound(instance: MergedInstance) -> float:
    """Count the terminals that k pairs need besides one root per tree; each pays for an edge."""
    graph, degrees = instance.graph, instance.degrees
    most_copies = np.cumsum(np.append(np.sort(instance.counts)[::-1], np.zeros_like(degrees)))
    brought = np.minimum(np.sort(degrees)[-2::-1], most_copies[: len(degrees) - 1])
    needed = int(np.searchsorted(np.cumsum(brought), instance.k)) + 1
    lightest = np.full(graph.n, np.inf)
    np.minimum.at(lightest, graph.tails, graph.weights)
    np.minimum.at(lightest, graph.heads, graph.weights)
    return math.fsum(np.sort(lightest[instance.terminals])[:needed].tolist())
