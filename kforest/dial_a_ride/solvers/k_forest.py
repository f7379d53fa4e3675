"""Dial-a-Ride from any Steiner k-Forest solver: the reduction behind the paper's Corollary 4."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...checker import check
from ...core.arrays import Floats, Ints
from ...core.context import Context, ignore_progress
from ...core.errors import InputError, TimeLimitError
from ...core.tolerance import meets
from ...cover import halving_targets
from ...graph.graph import Graph
from ...graph.spanning import depth_first_order, minimum_spanning_forest
from ...instance import Instance
from ...solution import Solver
from ...solvers import RUNNER, SOLVERS
from ..instance import RideAnswer, RideInstance
from ..spanning import minimum_tree
from . import sample_rides


@dataclass(frozen=True)
class KForest:
    """Cover the requests greedily by k-forest trees, walk round each twice, and link the walks.

    `forest_solver` is a k-forest solver or its name. `forest_parameters` is a mapping or, for
    configs and command lines, text such as "d=2 h=8". Requests that are left when time is up
    travel alone.

    Guarantee: O(ρ log² m) for m requests, if the forest solver's ratio is ρ. Time: up to
    m (1 + ⌈lg κ⌉) calls of that solver at capacity κ. Source: Gupta, Hajiaghayi, Nagarajan and
    Ravi, "Dial a ride from k-forest" (2010).
    """

    forest_solver: str | Solver = "dkn"
    forest_parameters: str | Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        _ = self.built_solver  # a bad name or parameter is refused at once

    @cached_property
    def built_solver(self) -> Solver:
        solver = SOLVERS.choose(self.forest_solver, _as_mapping(self.forest_parameters))
        if SOLVERS.is_built_in(solver) and getattr(solver, "effort", 0) is None:
            # Or local search's first call would take the whole time limit.
            return replace(solver, effort=1.0)  # type: ignore[type-var]
        return solver

    def warm_up(self) -> None:
        RUNNER.warm_up(self.built_solver)
        _link(sample_rides(), [])

    def solve(self, instance: RideInstance, context: Context) -> RideAnswer:
        covering = Covering(instance, self.built_solver, context)
        walks = [_walk_twice(instance, load) for load in covering]
        alone = [np.array([2 * left, 2 * left + 1]) for left in np.flatnonzero(covering.waiting)]
        stats = {
            "trees": len(walks),
            "largest_load": max((len(walk) // 2 for walk in walks + alone), default=0),
            "forest_calls": covering.calls,
            "left_at_time_limit": len(alone),
        }
        guarantee = None if alone else _guarantee(covering.guarantees)
        stops = _link(instance, walks + alone)
        return RideAnswer.of(instance, stops, guarantee=guarantee, stats=stats)


class Load(NamedTuple):
    """At most a vehicle's worth of requests, all inside one tree of `edge_ids`."""

    requests: Ints
    edge_ids: Ints


class _Forest(NamedTuple):
    edge_ids: Ints
    tree_of: Ints  # each request's tree, or -1 if the forest does not connect it
    weights: Floats  # of the trees


class Covering:
    """Yields loads until every request has one or time is up; `waiting` marks the rest."""

    def __init__(self, instance: RideInstance, solver: Solver, context: Context) -> None:
        self.instance, self.solver, self.context = instance, solver, context
        self.waiting = np.ones(len(instance.requests), dtype=np.bool_)
        self.calls = 0
        self.guarantees: set[str | None] = set()  # of the calls that proved no optimum
        self._forests: dict[int, _Forest] = {}

    def __iter__(self) -> Iterator[Load]:
        while self.waiting.any():
            targets = halving_targets(min(self.instance.seats, int(self.waiting.sum())))
            try:
                candidates = [self._densest_tree(self._forest(k)) for k in targets]
            except TimeLimitError:
                return
            _, load = min(candidates, key=lambda candidate: candidate[0])
            self.waiting[load.requests] = False
            self.context.progress(1 - float(self.waiting.mean()))
            yield load

    def _forest(self, k: int) -> _Forest:
        """An earlier forest is kept while it connects k waiting requests.

        Its ratio still holds, because the optimum only rises as requests leave.
        """
        known = self._forests.get(k)
        if known is None or (known.tree_of[self.waiting] >= 0).sum() < k:
            self._forests[k] = self._split_into_trees(self._solve(k))
        return self._forests[k]

    def _solve(self, k: int) -> Ints:
        if self.context.expired():
            raise TimeLimitError("no time is left for another forest")
        problem = Instance(self.instance.graph, self.instance.requests[self.waiting], k)
        quiet = replace(self.context, progress=ignore_progress)
        answer = self.solver.solve(problem, quiet)
        checked = check(problem, answer)
        self.calls += 1
        trusted = SOLVERS.is_built_in(self.solver)
        if not (trusted and meets(answer.lower_bound or 0.0, checked.cost)):
            self.guarantees.add(answer.guarantee)
        return minimum_spanning_forest(problem.graph, checked.solution)

    def _split_into_trees(self, edge_ids: Ints) -> _Forest:
        graph = self.instance.graph
        tree = graph.components_of(edge_ids)
        sources, destinations = tree[self.instance.requests].T
        weights = np.zeros(graph.n)
        np.add.at(weights, tree[graph.tails[edge_ids]], graph.weights[edge_ids])
        return _Forest(edge_ids, np.where(sources == destinations, sources, -1), weights)

    def _densest_tree(self, forest: _Forest) -> tuple[tuple[float, int], Load]:
        """Least weight per request taken, then most requests. The shortest rides are taken."""
        inside = np.flatnonzero(self.waiting & (forest.tree_of >= 0))
        trees, counts = np.unique(forest.tree_of[inside], return_counts=True)
        taken = np.minimum(counts, self.instance.seats)
        densities = forest.weights[trees] / taken
        best = np.lexsort((-taken, densities))[0]
        members = inside[forest.tree_of[inside] == trees[best]]
        members = members[np.argsort(self.instance.metric.rides()[members], kind="stable")]
        rank = float(densities[best]), -int(taken[best])
        return rank, Load(members[: taken[best]], forest.edge_ids)


def _walk_twice(instance: RideInstance, load: Load) -> Ints:
    """From a source, once round the tree collecting and once delivering, with short cuts."""
    graph, nodes = instance.graph, instance.requests.ravel()
    pickups = 2 * load.requests
    forest = Graph.from_edges(graph.n, graph.ends(load.edge_ids))
    rank = _preorder_ranks(forest, int(nodes[pickups[0]]))
    rounds = pickups, pickups + 1
    return np.concatenate([s[np.argsort(rank[nodes[s]], kind="stable")] for s in rounds])


def _link(instance: RideInstance, walks: list[Ints]) -> Ints:
    """Order the walks along a doubled minimum spanning tree of the depot and their starts."""
    table, place = instance.metric
    starts = place[[instance.metric.depot_stop, *(walk[0] for walk in walks)]]
    _, parent = minimum_tree(table, starts)
    tree = Graph.from_edges(len(starts), np.column_stack((np.arange(len(starts)), parent)))
    order = np.argsort(_preorder_ranks(tree, 0)[1:])
    return np.array([stop for index in order for stop in walks[index]], dtype=np.int64)


def _preorder_ranks(forest: Graph, root: int) -> Ints:
    order, _ = depth_first_order(forest.adjacency, root)
    rank = np.zeros(forest.n, dtype=np.int64)
    rank[order] = np.arange(len(order))
    return rank


def _guarantee(forest_ratios: set[str | None]) -> str | None:
    if None in forest_ratios:
        return None
    if not forest_ratios:
        return "O(log² m) for m requests"
    ratios = "; ".join(sorted(map(str, forest_ratios)))
    return f"O(log² m) for m requests, times the forest solver's ratio: {ratios}"


def _as_mapping(parameters: object) -> Mapping[str, Any]:
    if isinstance(parameters, Mapping) or parameters is None:
        return parameters or {}
    if not isinstance(parameters, str) or not all("=" in part for part in parameters.split()):
        raise InputError(
            f'forest_parameters must be a mapping or text such as "d=2 h=8", not {parameters!r}'
        )
    settings = (part.split("=", 1) for part in parameters.split())
    return {key: _as_value(text) for key, text in settings}


def _as_value(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text
