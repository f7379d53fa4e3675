"""A whole hunt: search, compare, shrink, shuffle."""

from dataclasses import dataclass
from itertools import islice
from statistics import median
from typing import NamedTuple

from kforest.core.context import Context

from .editable_instance import EditableInstance, Limits
from .evaluate import Evaluation, Evaluator
from .sampling import Sampler
from .search import climb, sample, shrink, worst_ratio

SHUFFLES = 100
_REPORT_STREAM = 2  # of the hunt's seed: the search has seen none of these shuffles


class Spread(NamedTuple):
    least: float
    median: float
    worst: float


@dataclass(frozen=True)
class Finding:
    worst: Evaluation  # of all that were evaluated, shrunk
    hunt_ratio: float  # before shrinking, like the next
    random_ratio: float | None
    shuffled: Spread | None = None  # of the ratio over `SHUFFLES`; None for a failure
    shuffled_pruned: Spread | None = None


def hunt(
    evaluate: Evaluator,
    limits: Limits,
    evaluations: int,
    context: Context,
    compare: bool,
    start: EditableInstance | None = None,
) -> Finding:
    """With `compare`, random sampling gets as many evaluations again."""
    share = 0.5 if compare else 1.0
    steps = climb(evaluate, Sampler(context.rng(), limits), start)
    hunt_ratio = worst_ratio(steps, evaluations, lambda done: context.progress(share * done))
    random_ratio = None
    if compare:
        steps = sample(evaluate, Sampler(context.rng(), limits))
        random_ratio = worst_ratio(
            steps, evaluations, lambda done: context.progress((1 + done) / 2)
        )
    worst = shrink(evaluate, evaluate.worst())
    spreads = () if worst.failure else shuffle(evaluate, worst, context)
    return Finding(worst, hunt_ratio, random_ratio, *spreads)


def shuffle(evaluate: Evaluator, result: Evaluation, context: Context) -> list[Spread]:
    """How the ratio spreads over fresh shuffles, before and after pruning."""
    ratios = islice(evaluate.shuffled_ratios(result, context.rng(_REPORT_STREAM)), SHUFFLES)
    return [Spread(min(each), median(each), max(each)) for each in zip(*ratios, strict=True)]
