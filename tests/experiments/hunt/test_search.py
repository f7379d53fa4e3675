import itertools
import math

import numpy as np
import pytest

from kforest.core.context import Context
from kforest.core.errors import TimeLimitError
from kforest.core.registry import Registry
from kforest.experiments.hunt import evaluate as judging
from kforest.experiments.hunt.editable_instance import Edge, EditableInstance, SizeLimits
from kforest.experiments.hunt.evaluate import Evaluator
from kforest.experiments.hunt.mutations import Sampler
from kforest.experiments.hunt.search import STRATEGIES, climb, hunt, shrink, shuffle
from kforest.solvers import SOLVERS
from tests.support.tiny import brute_force


def evaluator_of(solver, **options):
    return Evaluator(SOLVERS.build(solver), **options)


def path(n, pairs, k):
    return EditableInstance(n, tuple(Edge(node, node + 1, 1) for node in range(n - 1)), pairs, k)


def star_and_decoys():
    """Four edges serve six pairs of leaves, but six pairs of neighbours look cheaper."""
    decoys = [(node, node + 1) for node in range(5, 11)]
    edges = tuple(Edge(u, v, 1) for u, v in [*((leaf, 4) for leaf in range(4)), *decoys])
    return EditableInstance(12, edges, (*itertools.combinations(range(4), 2), *decoys), 6)


def test_normalising_leaves_a_simple_feasible_instance():
    edges = Edge(4, 1, 5), Edge(1, 4, 2), Edge(2, 2, 1), Edge(3, 5, 1)
    messy = EditableInstance(6, edges, ((4, 1), (1, 4), (1, 3), (5, 5), (0, 2)), 4)
    assert messy.normalised() == EditableInstance(4, ((0, 2, 2), (1, 3, 1)), ((0, 2),), 1)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("limits", [SizeLimits(3, 1, 1), SizeLimits(7, 5, 4)], ids=repr)
def test_candidates_keep_the_limits_and_their_optima_are_true(strategy, limits):
    steps = STRATEGIES[strategy](evaluator_of("greedy"), Sampler(np.random.default_rng(0), limits))
    for result in itertools.islice(steps, 120):
        candidate = result.candidate
        assert limits.admit(candidate) and candidate == candidate.normalised()
        assert max(weight for _, _, weight in candidate.edges) <= limits.max_weight
        assert result.optimum.cost == brute_force(candidate.to_instance())[0]


def test_a_seed_fixes_the_whole_walk():
    def walk(seed):
        steps = climb(evaluator_of("dkn"), Sampler(Context(seed).rng(), SizeLimits(8, 6)))
        return [result.candidate for result in itertools.islice(steps, 80)]

    assert walk(1) == walk(1) != walk(2)


def test_shuffling_exposes_a_lucky_tie_and_confirms_a_true_trap():
    evaluate = evaluator_of("greedy")
    tie = path(9, ((0, 1), (3, 4), (6, 7), (6, 8), (7, 8)), 3)
    assert evaluate(tie).ratio == 1.5
    assert shuffle(evaluate, evaluate(tie), Context())[0][::2] == (1, 1.5)
    assert shuffle(evaluate, evaluate(star_and_decoys()), Context())[0] == (1.5, 1.5, 1.5)
    robust = evaluator_of("greedy", shuffle_rng=np.random.default_rng(0))
    assert robust(tie).score < robust(star_and_decoys()).score == 1.5


def test_a_hunt_from_a_start_finds_nothing_milder():
    finding = hunt(evaluator_of("greedy"), SizeLimits(), 1, Context(), False, star_and_decoys())
    assert finding.worst.ratio >= finding.hunt_ratio == 1.5


def test_the_hunt_beats_random_sampling():
    finding = hunt(evaluator_of("greedy"), SizeLimits(12, 12, 9), 400, Context(), compare=True)
    assert finding.worst.ratio >= finding.hunt_ratio > finding.random_ratio > 1


def test_shrinking_takes_away_what_the_ratio_does_not_need():
    evaluate = evaluator_of("maximal_forest")
    result = evaluate(path(5, ((0, 1), (0, 4), (2, 4)), 1))
    smaller = shrink(evaluate, result)
    assert smaller.ratio == result.ratio == 4
    assert smaller.candidate == path(5, ((0, 1),), 1)


def test_pruned_answers_can_be_judged():
    assert evaluator_of("maximal_forest", pruned=True)(path(5, ((0, 1),), 1)).ratio == 1


def test_an_unproved_optimum_gives_no_ratio(monkeypatch):
    no_prover = Registry("solver", {"exact": SOLVERS.targets["maximal_forest"]})
    monkeypatch.setattr(judging, "SOLVERS", no_prover)
    evaluate = evaluator_of("maximal_forest")
    assert evaluate(path(9, ((0, 2), (3, 5), (6, 8)), 2)).ratio == 0
    with pytest.raises(TimeLimitError, match="no instance's optimum was proved"):
        evaluate.worst()


def test_a_failure_is_worse_than_any_ratio():
    evaluate = evaluator_of("branch_and_bound")
    evaluate(path(3, ((0, 2),), 1))
    evaluate(EditableInstance(3, (Edge(0, 1, 1), Edge(1, 2, 2)), ((0, 2),), 1))
    assert evaluate.worst().ratio == math.inf
