"""What `exact` proves and how fast, beside `ilp` and SteinerPy; and the root bound of its LP.

A proof counts only if it comes within the limit and has the known value. A solver that is cut off
is charged its limit, so speed-ups are understated.
"""

import importlib.util
import statistics
from collections.abc import Iterator

import numpy as np

from kforest.core.context import Context
from kforest.exact.best_so_far import BestSoFar
from kforest.exact.cuts.cut_tree import CutTree
from kforest.exact.cuts.tree import HUBS
from kforest.exact.portfolio import what_is_left
from kforest.exact.solver import Exact
from kforest.instance import Instance
from kforest.running import run

from . import many_pairs
from .exact_instances import (
    Case,
    like_steinlib,
    pace_cases,
    real_weight_instances,
    reference_cases,
    sfp_cases,
    steinlib_with_random_pairs,
    uniform_instances,
)
from .exact_peers import Attempt, attempt
from .measurement import Measurement, Options, skipped

_LIMIT, _PEER_LIMIT, _UNIFORM_LIMIT, _LARGE_LIMIT = 10, 5, 30, 60
_LEAST_PACE_PROOFS, _LEAST_PACE_BOUND, _MOST_PACE_COST = 8, 0.95, 1.02
_LEAST_UNIFORM_PROOFS, _LEAST_UNIFORM_BOUND = 2, 0.9


def measure(options: Options) -> Iterator[Measurement]:
    large_limit = 1 if options.quick else _LARGE_LIMIT
    if options.data is None:
        yield skipped("The 60 reference instances, sfp/B, steinlib/C and PACE", "needs --data")
    else:
        cases = reference_cases(options.data)[:: 16 if options.quick else 1]
        yield from _reference(cases, 1 if options.quick else _LIMIT)
        for half in (True, False):
            yield from _sfp(
                sfp_cases(options.data, half=half)[: 2 if options.quick else None], half
            )
        for number in (1,) if options.quick else (1, 3, 5):
            instance = steinlib_with_random_pairs(options.data, number)
            yield _large(f"steinlib/C/c{number:02}", instance, large_limit)
        yield _pace(pace_cases(options.data)[: 2 if options.quick else None])
    for edges in (1000,) if options.quick else (1000, 2500, 12500):
        yield _large("Random graph like steinlib/C", like_steinlib(edges), large_limit)
    uniform = uniform_instances()
    yield _uniform(uniform[2:3], 1) if options.quick else _uniform(uniform, _UNIFORM_LIMIT)
    real = real_weight_instances()
    yield _real(real[:1], 1) if options.quick else _real(real, _UNIFORM_LIMIT)
    yield from many_pairs.measure(options)


def _pace(cases: list[Case]) -> Measurement:
    outcomes = [run(Exact(), case.instance, time_limit=_LIMIT) for case in cases]
    both = list(zip(outcomes, cases, strict=True))
    bounds = [(outcome.lower_bound or 0.0) / case.optimum for outcome, case in both]
    costs = [outcome.raw.cost / case.optimum for outcome, case in both]
    proved = sum(outcome.status == "optimal" for outcome in outcomes)
    seconds = [outcome.seconds for outcome in outcomes]
    return Measurement(
        f"`exact` on {len(cases)} harder files of PACE's Track 1, {_LIMIT} s each",
        f"{proved} proved, median {statistics.median(seconds):.2g} s, "
        f"longest {max(seconds):.2g} s; "
        f"bound / optimum {min(bounds):.3f} to {max(bounds):.3f}, cost at most {max(costs):.3f}",
        f"{_LEAST_PACE_PROOFS} proved, bounds at least {_LEAST_PACE_BOUND}, "
        f"costs at most {_MOST_PACE_COST}",
        proved >= _LEAST_PACE_PROOFS
        and _LEAST_PACE_BOUND <= min(bounds) <= max(bounds) <= 1
        and max(costs) <= _MOST_PACE_COST,
    )


def _uniform(instances: list[Instance], limit: float) -> Measurement:
    outcomes = [run(Exact(), instance, time_limit=limit) for instance in instances]
    shares = [(outcome.lower_bound or 0.0) / outcome.raw.cost for outcome in outcomes]
    proved = sum(outcome.status == "optimal" for outcome in outcomes)
    mean = statistics.geometric_mean(shares)
    return Measurement(
        f"`exact` on {len(instances)} grids and regular graphs, half of the pairs, {limit} s each",
        f"{proved} proved; bound / cost {', '.join(f'{share:.2f}' for share in shares)}, "
        f"geometric mean {mean:.3f}",
        f"{_LEAST_UNIFORM_PROOFS} proved, geometric mean at least {_LEAST_UNIFORM_BOUND}",
        proved >= _LEAST_UNIFORM_PROOFS and mean >= _LEAST_UNIFORM_BOUND,
    )


def _real(instances: list[Instance], limit: float) -> Measurement:
    outcomes = [run(Exact(), instance, time_limit=limit) for instance in instances]
    proved = sum(outcome.status == "optimal" for outcome in outcomes)
    return Measurement(
        f"`exact` on {len(instances)} graphs with real weights, half of the pairs, {limit} s each",
        f"{proved} proved, longest {max(outcome.seconds for outcome in outcomes):.2g} s",
    )


def _reference(cases: list[Case], ilp_limit: float) -> Iterator[Measurement]:
    ours = {case.name: attempt("exact", case.instance, _LIMIT) for case in cases}
    yield _proofs(f"`exact` on the {len(cases)} reference instances", cases, [*ours.values()])
    small = [case for case in cases if case.name.startswith("unit-small")]
    theirs = [attempt("ilp", case.instance, ilp_limit) for case in small]
    speed_up = _speed_up([ours[case.name] for case in small], theirs)
    yield Measurement(
        f"`exact` against `ilp` cut off at {ilp_limit} s, `unit-small`",
        f"{speed_up:.0f}× faster (`ilp`: {_summary(small, theirs)})",
        "at least 100×",
        speed_up >= 100,
    )
    shares = [_root_bound(case.instance) / case.optimum for case in cases]
    yield Measurement(
        f"Root LP bound / optimum, {len(cases)} reference instances",
        f"mean {statistics.mean(shares):.3f}, from {min(shares):.3f} to {max(shares):.3f}",
        "mean at least 0.88",
        statistics.mean(shares) >= 0.88 and max(shares) <= 1,
    )


def _sfp(cases: list[Case], half: bool) -> Iterator[Measurement]:
    setting = f"sfp/B, k = {'⌈pairs/2⌉' if half else 'all pairs'}"
    ours = [attempt("exact", case.instance, _LIMIT) for case in cases]
    yield _proofs(f"`exact` on {setting}", cases, ours)
    for peer in ("ilp",) if half else ("ilp", "SteinerPy"):
        work = f"`{peer}` on {setting}, cut off at {_PEER_LIMIT} s"
        if peer == "SteinerPy" and importlib.util.find_spec("steinerpy") is None:
            yield skipped(work, "needs the bench extra")
            continue
        theirs = [attempt(peer, case.instance, _PEER_LIMIT) for case in cases]
        speed = f"`exact` is {_speed_up(ours, theirs):.1f}× as fast"
        yield Measurement(work, f"{_summary(cases, theirs)}; {speed}")


def _large(name: str, instance: Instance, limit: float) -> Measurement:
    outcome = run(Exact(), instance, time_limit=limit)
    cost, bound = outcome.raw.cost, outcome.lower_bound or 0.0
    verdict = "proved" if outcome.status == "optimal" else f"{cost / bound - 1:.1%} above {bound:g}"
    return Measurement(
        f"{name}, {instance.graph.m:,} edges, k = {instance.k} of {len(instance.pairs)}, {limit} s",
        f"cost {cost:g}, {verdict}, {outcome.seconds:.1f} s",
        "proved, or within 10% of the bound",
        cost <= 1.1 * bound,
    )


def _root_bound(instance: Instance) -> float:
    """Before any branching or rounding up, and with no good solution to shrink the program."""
    best, context = BestSoFar(instance.proper(), np.arange(instance.graph.m)), Context()
    problem = what_is_left(best, context)
    if problem is None:
        return best.lower
    for _ in CutTree(problem, best, context, HUBS).steps():
        if best.stats["lp_nodes"] > 1:
            break
    return float(best.stats["root_bound"])


def _proofs(work: str, cases: list[Case], attempts: list[Attempt]) -> Measurement:
    met = [each.optimum for each in attempts] == [case.optimum for case in cases]
    return Measurement(work, _summary(cases, attempts), f"all proved, each within {_LIMIT} s", met)


def _summary(cases: list[Case], attempts: list[Attempt]) -> str:
    proved = [pair for pair in zip(cases, attempts, strict=True) if pair[1].optimum is not None]
    wrong = [case.name for case, each in proved if each.optimum != case.optimum]
    seconds = [each.seconds for each in attempts]
    count = f"{len(proved) - len(wrong)} of {len(cases)} proved"
    times = f"median {statistics.median(seconds):.2g} s, longest {max(seconds):.2g} s"
    return f"{count}, {times}" + (f", WRONG VALUE on {', '.join(wrong)}" if wrong else "")


def _speed_up(ours: list[Attempt], theirs: list[Attempt]) -> float:
    ratios = [slow.seconds / fast.seconds for fast, slow in zip(ours, theirs, strict=True)]
    return statistics.geometric_mean(ratios)
