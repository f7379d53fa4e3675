"""How badly a solver does on an instance, against the proved optimum, and after shuffling it."""

import math
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice

from numpy.random import Generator

from kforest.core.errors import InvalidSolutionError, TimeLimitError
from kforest.core.runner import Checked
from kforest.core.tolerance import exceeds
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.solution import Solver
from kforest.solvers import RUNNER, SOLVERS

from .editable_instance import EditableInstance

SOLVER_SEED = 0  # the default of `kforest solve` and of sweeps, which so repeat a finding
PROOF_SECONDS = 60.0  # for each optimum; a harder instance does not count
_MOST_REMEMBERED = 20_000  # evaluations, so that a long hunt's memory stays bounded
# A robust evaluation shuffles in stages. Each has a number of further shuffles, and a share: it
# goes on only while score − 1 is above that share of the same for the worst instance so far.
_STAGES = ((1, 0.5), (3, 0.8), (8, 0.95), (28, 1.0))


@dataclass(frozen=True, eq=False)
class Evaluation:
    candidate: EditableInstance
    optimum: Checked | None  # None: not proved in time, so the candidate does not count
    answer: Checked | None = None
    failure: BaseException | None = None  # what the solver or the checker raised
    shuffled: tuple[float, ...] = ()  # the ratios after shuffling, in a robust hunt

    @property
    def ratio(self) -> float:
        """A failure is the worst finding of all."""
        if self.optimum is None:
            return 0.0
        return math.inf if self.answer is None else self.answer.cost / self.optimum.cost

    @property
    def typical_ratio(self) -> float:
        return statistics.median(self.shuffled or [self.ratio])

    @property
    def score(self) -> float:
        """What the hunt raises: the ratio, or a mean over the shuffles.

        In that mean the lower half weighs three times as much as the upper.
        """
        if not self.shuffled:
            return self.ratio
        lower_half = sorted(self.shuffled)[: (len(self.shuffled) + 1) // 2]
        return (statistics.fmean(self.shuffled) + statistics.fmean(lower_half)) / 2


@dataclass(eq=False)
class Evaluator:
    """Rates one solver. It remembers its recent evaluations, and the first with the top score."""

    solver: Solver
    pruned: bool = False  # whether the pruned answer counts
    time_limit: float | None = None
    shuffle_rng: Generator | None = None  # only a robust hunt has one
    worst_so_far: Evaluation | None = field(default=None, init=False)
    _evaluations: dict[EditableInstance, Evaluation] = field(default_factory=dict, init=False)

    def __call__(self, candidate: EditableInstance) -> Evaluation:
        if candidate not in self._evaluations:
            if len(self._evaluations) == _MOST_REMEMBERED:
                self._evaluations.clear()
            result = self._evaluations[candidate] = self._with_shuffles(self._evaluate(candidate))
            if result.score > (self.worst_so_far.score if self.worst_so_far else 0):
                self.worst_so_far = result
        return self._evaluations[candidate]

    def worst(self) -> Evaluation:
        if self.worst_so_far is None:
            raise TimeLimitError("no instance's optimum was proved in time; allow fewer nodes")
        return self.worst_so_far

    def shuffled_ratios(self, result: Evaluation, rng: Generator) -> Iterator[tuple[float, float]]:
        """The ratio, and that after pruning, of one shuffle after another. A failure gives inf."""
        assert result.optimum is not None
        instance, optimum = result.candidate.to_instance(), result.optimum.cost
        while True:
            try:
                outcome = RUNNER.run(
                    self.solver, _shuffled(instance, rng), SOLVER_SEED, self.time_limit
                )
            except (Exception, SystemExit):
                yield math.inf, math.inf
            else:
                yield outcome.raw.cost / optimum, outcome.pruned.cost / optimum

    def _evaluate(self, candidate: EditableInstance) -> Evaluation:
        instance = candidate.to_instance()
        optimum = _optimum(instance)
        if optimum is None:
            return Evaluation(candidate, None)
        try:
            outcome = RUNNER.run(self.solver, instance, SOLVER_SEED, self.time_limit)
        except (Exception, SystemExit) as failure:
            return Evaluation(candidate, optimum, failure=failure)
        if exceeds(optimum.cost, outcome.pruned.cost):
            raise InvalidSolutionError(f"a bug in kforest: the optimum is beaten on {candidate}")
        return Evaluation(candidate, optimum, outcome.pruned if self.pruned else outcome.raw)

    def _with_shuffles(self, result: Evaluation) -> Evaluation:
        """A candidate must pass every stage to become the worst, so that is no lucky draw."""
        if self.shuffle_rng is None or result.answer is None:
            return result
        both = self.shuffled_ratios(result, self.shuffle_rng)
        ratios = (pruned if self.pruned else raw for raw, pruned in both)
        top_excess = self.worst_so_far.score - 1 if self.worst_so_far else 0
        for count, share in _STAGES:
            # A shuffle that fails cannot be saved as it stands, so it counts for nothing here.
            more = (ratio if ratio < math.inf else 1.0 for ratio in islice(ratios, count))
            result = replace(result, shuffled=(*result.shuffled, *more))
            if result.score - 1 <= share * top_excess:
                break
        return result


def _shuffled(instance: Instance, rng: Generator) -> Instance:
    """The same instance with its nodes renumbered, and its pairs and their ends reordered."""
    graph, name = instance.graph, rng.permutation(instance.graph.n)
    pairs = rng.permuted(rng.permutation(name[instance.pairs]), axis=1)
    return Instance(Graph.from_edges(graph.n, name[graph.ends()], graph.weights), pairs, instance.k)


def _optimum(instance: Instance) -> Checked | None:
    try:
        outcome = RUNNER.run(SOLVERS.build("exact"), instance, time_limit=PROOF_SECONDS)
    except TimeLimitError:
        return None
    return outcome.raw if outcome.status == "optimal" else None
