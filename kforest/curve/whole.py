"""`kforest.cost_curve`: the order in which the values of k get their turns."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from ..checker import served_by
from ..core.arrays import Bools
from ..core.context import Progress, ignore_progress
from ..core.errors import TimeLimitError
from ..core.runner import Checked
from ..labelled import LabelledInstance
from ..solution import Solution, Solver
from ..solvers import SOLVERS
from .staircase import Staircase

if TYPE_CHECKING:
    import networkx as nx

    from .runs import RunsOverK

CURVE_SOLVER = "exact"
_LEAST_SHARE = 1 / 16  # of the time left, for one run
_PRUNING_SHARE = 1 / 8  # of the time left, after one run
_CLIMBING_SHARE = 0.5  # of the time limit


def cost_curve(
    graph: nx.Graph[Any],
    demands: Iterable[Any],
    solver: str | Solver = CURVE_SOLVER,
    seed: int = 0,
    time_limit: float | None = None,
    weight: str | None = "weight",
    *,
    progress: Progress = ignore_progress,
    **parameters: Any,
) -> list[Solution]:
    """The best solution for every k: item k is for k pairs, up to all that can be connected.

    The arguments are those of `solve`, and `time_limit` is for the whole curve. Every forest is
    pruned and checked. Items that have the same forest share its lists.
    """
    from .runs import RunsOverK  # numba loads only once something is solved

    chosen = SOLVERS.choose(solver, parameters)
    labelled = LabelledInstance.from_networkx(graph, demands, 0, weight)
    runs = RunsOverK(chosen, Staircase(labelled.to_instance()), seed, time_limit)
    trace_curve(runs, progress)
    return _solutions(labelled, runs)


def trace_curve(runs: RunsOverK, progress: Progress) -> None:
    """Go upwards while proofs come quickly, as each helps the next. Then halve the widest gaps."""
    stairs, shown = runs.stairs, 0.0
    tried, finished = np.zeros((2, stairs.most + 1), dtype=np.bool_)
    tried[-1] = finished[-1] = _connect_all(runs)
    climbing, pruned = True, set[tuple[float, int]]()
    while not runs.context.expired():
        _prune_steps(runs, pruned)
        done = finished | stairs.proved
        progress(shown := max(shown, float(done.mean()), runs.share_of_time))
        if done.all():
            break
        if (done | tried).all():
            tried[:] = False
        k, others = _next_k(stairs, done | tried, climbing)
        tried[k], finished[k] = True, runs.solve_for(k, max(_LEAST_SHARE, 1 / (1 + others)))
        climbing &= stairs.status(k) == "optimal" and runs.share_of_time < _CLIMBING_SHARE
    progress(1.0)


def _connect_all(runs: RunsOverK) -> bool:
    """Find a forest for every k. False if the time cut that run short."""
    stairs = runs.stairs
    for share in (_LEAST_SHARE, 1.0):
        finished = stairs.costs[-1] == 0 or runs.solve_for(stairs.most, share)
        if stairs.forest(stairs.most):
            return bool(finished)
    raise TimeLimitError(f"time ran out before all {stairs.most} pairs were served")


def _prune_steps(runs: RunsOverK, pruned: set[tuple[float, int]]) -> None:
    """Split the steps by pruning their forests, the widest first, until none has an edge to spare.

    `pruned` has the cost and the corner of the steps that are known to have none.
    """
    stairs = runs.stairs
    turn = runs.within(_PRUNING_SHARE * runs.context.remaining())
    while not turn.expired():
        spans = [
            (len(ks) - 1, ks.start, step.cost)
            for step, ks in stairs.spans()
            if (step.cost, ks.start) not in pruned and stairs.status(ks.start) != "optimal"
        ]
        if not spans:
            return
        width, corner, cost = max(spans)
        if not (width > 1 and runs.cut_down(corner + width // 2)) and not runs.cut_down(corner):
            pruned.add((cost, corner))


def _next_k(stairs: Staircase, taken: Bools, lowest: bool) -> tuple[int, int]:
    """The k to solve next, a step's corner if one is left; and how many like it are waiting.

    It is not among those `taken`, and it is the `lowest` or else the farthest from them.
    """
    corners = stairs.corners[~taken[stairs.corners]]
    waiting = corners if len(corners) else np.flatnonzero(~taken)
    marks = np.append(np.flatnonzero(taken), stairs.most + 1)
    above = np.searchsorted(marks, waiting)
    room = np.minimum(marks[above] - waiting, waiting - marks[above - 1])
    return int(waiting[0 if lowest else room.argmax()]), len(waiting) - 1


def _solutions(labelled: LabelledInstance, runs: RunsOverK) -> list[Solution]:
    stairs, seconds = runs.stairs, runs.seconds
    stats = {status: runs.stats(status) for status in ("optimal", "feasible")}
    curve: list[Solution] = []
    for step, ks in stairs.spans():
        point = _in_labels(labelled, stairs, step, seconds)
        for k in ks:
            if k == ks.start or stairs.bounds[k] > stairs.bounds[k - 1]:
                status = stairs.status(k)
                point = dataclasses.replace(
                    point,
                    status=status,
                    lower_bound=stairs.bound(k),
                    guarantee="1" if status == "optimal" else None,
                    stats=dict(stats[status]),
                )
            curve.append(point)
    return curve


def _in_labels(
    labelled: LabelledInstance, stairs: Staircase, step: Checked, seconds: float
) -> Solution:
    """What the points of one step share. Its forest is already pruned."""
    rows = stairs.instance.graph.ends(step.solution)
    edges = labelled.label_pairs(rows)
    return Solution(
        edges=edges,
        cost=step.cost,
        served=int(step.served),
        status="feasible",
        lower_bound=0.0,
        pruned_edges=list(edges),
        pruned_cost=step.cost,
        guarantee=None,
        seconds=seconds,
        stats={},
        served_pairs=list(compress(labelled.demands, served_by(stairs.instance, rows).tolist())),
    )
