"""`kforest.solve`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .checker import served_by
from .core.context import Progress, ignore_progress
from .core.errors import InputError
from .core.runner import Outcome
from .curve import within_budget
from .instance import Instance
from .labelled import LabelledInstance
from .solution import Solution, Solver, rename_nodes, trace_in
from .solvers import DEFAULT_SOLVER, RUNNER, SOLVERS

if TYPE_CHECKING:
    import networkx as nx


def solve(
    graph: nx.Graph[Any],
    demands: Iterable[Any],
    k: int | None = None,
    solver: str | Solver = DEFAULT_SOLVER,
    seed: int = 0,
    time_limit: float | None = None,
    weight: str | None = "weight",
    *,
    max_cost: float | None = None,
    progress: Progress = ignore_progress,
    **parameters: Any,
) -> Solution:
    """Connect at least `k` of the node pairs in `demands` (default: all) at least cost.

    `solver` is a name, with its `parameters` as further keywords, or a solver object.
    `time_limit` is soft: the solver returns its best so far. Every answer is checked.
    With `max_cost` in place of `k`, it connects as many pairs as that cost allows.
    """
    chosen = SOLVERS.choose(solver, parameters)
    labelled = LabelledInstance.from_networkx(graph, demands, k, weight)
    if max_cost is None:
        instance = labelled.to_instance()
        outcome = RUNNER.run(chosen, instance, seed, time_limit, progress=progress)
    elif k is not None:
        raise InputError("give k or max_cost, not both")
    else:
        instance = labelled.to_instance(0)
        outcome = within_budget(chosen, instance, max_cost, seed, time_limit, progress)
    return to_solution(labelled, instance, outcome)


def to_solution(labelled: LabelledInstance, instance: Instance, outcome: Outcome) -> Solution:
    """The outcome in the caller's labels, with a cheap bound if the solver gave none."""
    if outcome.lower_bound is None:
        from .bounds.cheap import cheap_lower_bound  # numba loads only once something is solved

        outcome = outcome.with_bound(cheap_lower_bound(instance))
    edges, stats = instance.graph.ends(outcome.raw.solution), outcome.stats
    if trace := trace_in(stats):
        stats = stats | {"trace": rename_nodes(trace, labelled.labels.__getitem__)}
    return Solution(
        edges=labelled.label_pairs(edges),
        cost=outcome.raw.cost,
        served=int(outcome.raw.served),
        status=outcome.status,
        lower_bound=outcome.lower_bound or 0.0,
        pruned_edges=labelled.label_pairs(instance.graph.ends(outcome.pruned.solution)),
        pruned_cost=outcome.pruned.cost,
        guarantee=outcome.guarantee,
        seconds=outcome.seconds,
        stats=stats,
        served_pairs=labelled.label_pairs(labelled.pairs[served_by(instance, edges)]),
    )
