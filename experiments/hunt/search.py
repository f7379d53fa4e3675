"""A hunt: search for a bad instance, shrink it, and see how much of its ratio survives shuffling.

The search starts from random samples. For each number e of edges in the optimum it keeps the latest
of the worst instances, ranks those by (ratio − 1) · e / (e + 2), and mutates the best ranked most
often. Half of the mutations are blind, and the others look at both solutions. Shrinking reduces
nodes, edges, pairs, weights and k. Its evaluations are outside the budget, and may raise the ratio.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import median
from typing import NamedTuple

from kforest.core.context import Context, Progress, ignore_progress
from kforest.core.validation import require_choice, require_int
from kforest.labelled import LabelledInstance
from kforest.solvers import SOLVERS

from .editable_instance import EditableInstance, SizeLimits
from .evaluate import Evaluation, Evaluator
from .mutations import Sampler, mutate, random_instance

SAMPLES = 100  # random instances before the first mutation
FOCUS = 0.4  # the share of mutations that go to the most promising candidate, and so on down
DAMPING = 2  # edges; see `priority`
SHUFFLES = 100  # of a finding
_SEARCH_SHARE = 0.9  # of a hunt's progress; shrinking and shuffling are the rest
# Streams of the hunt's seed. The finding is rated on shuffles that a robust search has not seen.
ROBUST_STREAM, _REPORT_STREAM = 1, 2


def sample(evaluate: Evaluator, sampler: Sampler) -> Iterator[Evaluation]:
    while True:
        yield evaluate(random_instance(sampler))


def climb(
    evaluate: Evaluator, sampler: Sampler, start: EditableInstance | None = None
) -> Iterator[Evaluation]:
    """Keep the worst candidate for each size of the optimum, and mutate the most promising of them.

    A single walk gets stuck, because the ratio of small integers falls far with most changes.
    """
    worst: dict[int, Evaluation] = {}
    for evaluation in itertools.count():
        if start and evaluation == 0:
            result = evaluate(start)
        elif not worst or (not start and evaluation < SAMPLES):
            result = evaluate(random_instance(sampler))
        else:
            ranked = sorted(worst.values(), key=priority, reverse=True)
            rank = (sampler.rng.geometric(FOCUS) - 1) % len(ranked)
            result = evaluate(mutate(ranked[rank], sampler))
        yield result
        if result.optimum is not None:
            size = len(result.optimum.solution)
            if result.score >= worst.get(size, result).score:  # on a tie the search moves on
                worst[size] = result


def priority(result: Evaluation) -> float:
    """The ratio, drawn towards 1 if the optimum has few edges.

    The ratio alone favours tiny gadgets such as 3/2, which no small change improves.
    """
    if result.optimum is None:
        return 0.0
    edges = len(result.optimum.solution)
    return 1 + (result.score - 1) * edges / (edges + DAMPING)


STRATEGIES = {"hunt": climb, "random": sample}


def worst_ratio(
    steps: Iterator[Evaluation], evaluations: int, progress: Progress = ignore_progress
) -> float:
    """The worst ratio within the budget. A failure ends the search, as nothing is worse."""
    worst: Evaluation | None = None
    for done, result in enumerate(itertools.islice(steps, evaluations), 1):
        if worst is None or result.score > worst.score:
            worst = result
        progress(done / evaluations)
        if result.failure is not None:
            break
    return worst.typical_ratio if worst else 0.0


def shrink(evaluate: Evaluator, result: Evaluation) -> Evaluation:
    """No single simplification of the result keeps its ratio, or its kind of failure."""
    while True:
        candidates = (candidate.normalised() for candidate in simplifications(result.candidate))
        tried = (evaluate(candidate) for candidate in candidates if candidate.k > 0)
        smaller = next((other for other in tried if _as_bad(other, result)), None)
        if smaller is None:
            return result
        result = smaller


def simplifications(candidate: EditableInstance) -> Iterator[EditableInstance]:
    for node in range(candidate.n):
        yield candidate.without_node(node)
    for pair in candidate.pairs:
        yield candidate.without_pair(pair)
        yield candidate.without_pair(pair).plus(k=-1)
    for edge in candidate.edges:
        yield candidate.without_edge(edge)
        yield candidate.contracted(edge)
        if edge.weight > 1:
            yield candidate.reweighed(edge, 1)
            yield candidate.reweighed(edge, edge.weight // 2)
    yield candidate.plus(k=-1)


def _as_bad(other: Evaluation, result: Evaluation) -> bool:
    same_kind = type(other.failure) is type(result.failure)
    return other.score >= result.score and (same_kind or result.failure is None)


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
    limits: SizeLimits,
    evaluations: int,
    context: Context,
    compare: bool,
    start: EditableInstance | None = None,
) -> Finding:
    """With `compare`, random sampling gets as many evaluations again."""
    share = _SEARCH_SHARE / 2 if compare else _SEARCH_SHARE
    steps = climb(evaluate, Sampler(context.rng(), limits), start)
    hunt_ratio = worst_ratio(steps, evaluations, lambda done: context.progress(share * done))
    random_ratio = None
    if compare:
        steps = sample(evaluate, Sampler(context.rng(), limits))
        random_ratio = worst_ratio(
            steps, evaluations, lambda done: context.progress(share * (1 + done))
        )
    worst = shrink(evaluate, evaluate.worst())
    spreads = () if worst.failure else shuffle(evaluate, worst, context)
    return Finding(worst, hunt_ratio, random_ratio, *spreads)


def shuffle(evaluate: Evaluator, result: Evaluation, context: Context) -> list[Spread]:
    """How the ratio spreads over fresh shuffles, before and after pruning."""
    ratios = itertools.islice(
        evaluate.shuffled_ratios(result, context.rng(_REPORT_STREAM)), SHUFFLES
    )
    return [Spread(min(each), median(each), max(each)) for each in zip(*ratios, strict=True)]


@dataclass(frozen=True)
class Hunted(SizeLimits):
    """The family `hunted`: the worst instance for `solver` that `strategy` finds.

    It lets a sweep compare the hunt with random sampling, each with so many `evaluations`. The
    instance is not shrunk, as that would take more of them. Only built-in solvers are taken,
    because `kforest verify` may rebuild the instance and must not run code that a folder names.
    """

    solver: str = "greedy"
    strategy: str = "hunt"
    evaluations: int = 1000

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("solver", self.solver, SOLVERS.targets)
        require_choice("strategy", self.strategy, STRATEGIES)
        require_int("evaluations", self.evaluations, 1)

    def generate(self, seed: int) -> LabelledInstance:
        evaluate = Evaluator(SOLVERS.build(self.solver))
        sampler = Sampler(Context(seed).rng(), limits=self)
        worst_ratio(STRATEGIES[self.strategy](evaluate, sampler), self.evaluations)
        return evaluate.worst().candidate.to_labelled()
