"""What the exact solvers share: the warm start, and turn-taking between their methods.

A method is an iterator that tightens a `Bracket` and yields the work that it has done so far, in
estimated seconds. Turns follow those estimates and not the clock, so runs repeat exactly.
"""

import dataclasses
from collections.abc import Iterator, Mapping

import numpy as np

from ...instance import Instance
from ...protocol import Answer, Context, ignore_progress
from ..local.solver import LocalSearch
from .bracket import Bracket
from .reductions import Reduced, reduce

Steps = Iterator[float]


def open_bracket(instance: Instance, context: Context, effort: float) -> Bracket:
    """The better of the caller's warm start and a local search, with the cheap bounds."""
    instance = instance.proper()
    if instance.k == 0:
        return Bracket(instance, np.empty(0, dtype=np.int64))
    answer = _search_locally(instance, context, effort)
    bracket = Bracket(instance, _edge_ids(instance, answer))
    if context.warm_start is not None:
        bracket.offer(context.warm_start)
    bracket.raise_to(answer.lower_bound or 0.0)
    return bracket


def improve(bracket: Bracket, context: Context, effort: float) -> None:
    answer = _search_locally(bracket.instance, context, effort)
    bracket.offer(_edge_ids(bracket.instance, answer))


def what_is_left(bracket: Bracket, context: Context, *, merge: bool = True) -> Reduced | None:
    """The reduced problem; None if it is too large or too late, or if the bracket is closed."""
    if bracket.closed:
        return None
    problem = reduce(bracket.instance, bracket.cutoff, context, merge=merge)
    if problem is None or 0 < problem.k <= problem.counts.sum():
        return problem
    bracket.offer(problem.free)
    bracket.raise_to(np.inf)
    bracket.stats["bound_from"] = "reductions"
    return None


def race(
    bracket: Bracket, context: Context, methods: Mapping[str, Steps], work: float = np.inf
) -> None:
    """Give the turn to whichever method has done least, until one closes the bracket."""
    done = dict.fromkeys(methods, 0.0)
    while done and not (bracket.closed or context.expired()):
        name = min(done, key=done.__getitem__)
        if done[name] > work:
            return
        lower = bracket.lower
        if (so_far := next(methods[name], None)) is None:
            del done[name]
        else:
            done[name] = so_far
        if bracket.lower > lower:
            bracket.stats["bound_from"] = name
            context.progress(min(1.0, bracket.lower / bracket.cost))


def _search_locally(instance: Instance, context: Context, effort: float) -> Answer:
    quiet = dataclasses.replace(context, progress=ignore_progress)
    return LocalSearch(effort=effort).solve(instance, quiet)


def _edge_ids(instance: Instance, answer: Answer):
    from ...checker import check_edges

    return check_edges(instance, answer.edges).edge_ids
