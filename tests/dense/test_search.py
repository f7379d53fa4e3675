"""The search of docs/theorem.md against its pseudocode, and the ways to void its guarantee."""

import inspect
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from kforest.core.context import Context
from kforest.dense.families import Random, TwoCosts
from kforest.dense.oracles import GAMMA_0, bucketed, search
from kforest.dense.oracles.bucketed import Bucketed, gamma_for, hairs_for, least_cost
from kforest.dense.oracles.cover import cover
from kforest.dense.oracles.workspace import workspace_of
from kforest.dense.problem import ProfitGraph
from tests.dense.problems import VALUES, brute_force, tiny_problem

POWERS = [1, 2, 4, 8, 16]


class Plain:
    """The pseudocode, word for word, on one rounding's layers. It skips no set."""

    def __init__(self, layers, bought):
        self.node = layers.slots["node"].tolist()
        free = [slot for slot, node in enumerate(self.node) if node not in bought]
        heads = [layers.links["head"][s["start"] : s["stop"]].tolist() for s in layers.slots]
        self.near = {slot: [head for head in heads[slot] if head in free] for slot in free}
        bounds = layers.layers[["start", "middle", "stop"]].tolist()
        sides = [range(*ends) for a, b, c in bounds for ends in ((a, b), (b, c))]
        self.sides = [[slot for slot in side if slot in free] for side in sides]
        self.scored = set()

    def counts(self, slots):
        return Counter(head for slot in slots for head in self.near[slot])

    def top(self, slots, size):
        return [slot for slot, _ in self.counts(slots).most_common(size)]

    def low(self, slots, degree):
        return [slot for slot in slots if len(self.near[slot]) <= degree]

    def finish(self, top):
        self.scored |= {frozenset([*top, *self.top(top, a)]) for a in POWERS if self.counts(top)}

    def offer(self, slots):
        for a in POWERS:
            self.finish(self.top(slots, a))

    def run(self, hairs):
        for side in self.sides:
            self.offer(side)
        for slot, near in self.near.items():
            self.finish([slot])
            self.offer(near)
            for degree in POWERS:
                self.offer(list(self.counts(self.low(near, degree))))
        for slots in self.reachable(hairs) if hairs > 1 else ():
            self.finish(sorted(slots))
        return self.scored

    def reachable(self, hairs):
        """The sets that are fewer than 7r moves from some N(v)."""
        met = new = {(frozenset(near), 1) for near in self.near.values()}
        for _ in range(7 * hairs - 1):
            new = {move for state in new for move in self.moves(*state, hairs)} - met
            met = met | new
        return {slots for slots, _ in met if slots}

    def moves(self, slots, used, hairs):
        for degree, a in product(POWERS, POWERS):
            yield frozenset(self.top(self.low(sorted(slots), degree), a)), used
        if used < hairs:
            yield from ((slots & set(near), used + 1) for near in self.near.values())


class Interpreted:
    """Runs the kernels as Python, with no best score to cut them short, and notes what they try."""

    def __init__(self, monkeypatch):
        for name, value in list(vars(search).items()):
            if inspect.isfunction(getattr(value, "py_func", None)):
                monkeypatch.setattr(search, name, value.py_func)
        self._best_pair = search._best_pair
        monkeypatch.setattr(search, "_best_pair", self._note_pairs)
        monkeypatch.setattr(search, "_most_nodes", lambda state: np.inf)
        monkeypatch.setattr(search, "peel", self._note_peeled)

    def start(self, problem, need, rounding=0, bought=()):
        self.scored, self.peeled = set(), []
        layouts, scratch = bucketed._layouts_of(problem)
        work, layers, scratch = map(by_name, (workspace_of(problem), layouts[rounding], scratch))
        work.state.need, work.state.density = need, 0
        work.nodes["bought"] = np.isin(np.arange(problem.graph.n), bought)
        return work, layers, scratch

    def _note_pairs(self, work, layers, scratch, opposite, *rest):
        top = np.flatnonzero(scratch.in_top).tolist()
        self.scored |= {frozenset(top + opposite[:a].tolist()) for a in POWERS if len(opposite)}
        return self._best_pair(work, layers, scratch, opposite, *rest)

    def _note_peeled(self, work, size):
        self.peeled.append(sorted(work.members[:size].tolist()))


def by_name(parts):
    """The same memory, with the fields of its records as attributes."""

    def convert(part):
        if isinstance(part, np.void):
            return part.base.view(np.recarray)[0]
        return part.view(np.recarray) if isinstance(part, np.ndarray) and part.dtype.names else part

    return type(parts)(*map(convert, parts))


@pytest.fixture
def kernels(monkeypatch):
    return Interpreted(monkeypatch)


def biclique(left_costs, right_costs):
    costs, left = [*left_costs, *right_costs], len(left_costs)
    return ProfitGraph.from_edges(costs, list(product(range(left), range(left, len(costs)))))


@pytest.mark.parametrize("hairs", [1, 2, 3])
def test_the_sets_offered_are_those_of_the_pseudocode(kernels, hairs):
    for seed in range(5):
        family = TwoCosts(12, 4) if seed % 2 else Random(8, 3.5, max_profit=1 + seed // 4)
        problem, bought = family.generate(seed).problem, [7] * (seed % 3)
        parts = kernels.start(problem, 1000, bought=bought)
        list(search.one_hair(*parts))
        if hairs > 1:
            list(search.MoreHairs(*parts, hairs))
        assert kernels.scored == Plain(parts[1], bought).run(hairs)


def test_equal_sets_are_merged_by_their_fewest_hairs(monkeypatch):
    """A set may be met first with all hairs spent, and later with one to spare."""
    finished = set()
    monkeypatch.setattr(search, "_finish_set", lambda *parts: finished.add(frozenset(parts[-1])))
    for seed in range(8):
        problem = Random(10, 4).generate(seed).problem
        (layers,), scratch = bucketed._layouts_of(problem)
        finished.clear()
        list(search.MoreHairs(workspace_of(problem), layers, scratch, 2))
        assert finished == Plain(layers, ()).reachable(2)


def test_rounding_the_costs_brings_a_biclique_of_spread_costs_into_one_layer(kernels):
    """Unrounded, each right node is a layer, and edges whose ends cost 1/4 would score more."""
    size = 16
    plant = biclique([1] * size, 0.5 ** np.arange(1, size + 1))
    costs = [*plant.costs, *[1 / 4] * 2 * size**2]
    problem = ProfitGraph.from_edges(costs, plant.graph.ends())
    scores = []
    for rounding in 0, -1:
        work, layers, scratch = kernels.start(problem, size**2, rounding)
        search._prepare(work, layers, scratch)
        for side in range(2 * len(layers.layers)):
            search._offer_side(work, layers, scratch, side)
        scores.append(max(problem.profit(nodes) / problem.cost(nodes) for nodes in kernels.peeled))
    assert scores[0] <= 1 and scores[1] >= size / 2 - 1


def test_top_ranks_the_whole_opposite_side_and_not_only_the_offered_set(kernels):
    work, layers, scratch = kernels.start(biclique([1] * 4, [2] * 4), 16)
    search._prepare(work, layers, scratch)
    scratch.members[0] = 0
    search._offer(work, layers, scratch, 1)
    assert kernels.peeled == [list(range(8))]


def test_pairs_are_compared_by_their_gain_capped_at_the_need(kernels):
    """The whole biclique is the densest, but the need of 4 is met by a quarter of its nodes."""
    work, layers, scratch = kernels.start(biclique([2] * 8, [3.9] * 8), 4)
    search._prepare(work, layers, scratch)
    search._offer_side(work, layers, scratch, 0)
    (nodes,) = kernels.peeled
    assert len(nodes) == 4


def test_the_unpeeled_pair_is_a_candidate():
    problem = biclique([1] * 4, [2] * 4)
    work, ((layers,), scratch) = workspace_of(problem), bucketed._layouts_of(problem)
    work.state["need"], work.state["least_cost"], work.nodes["gain"] = 16, 1, 0
    search._prepare(work, layers, scratch)
    search._finish_set(work, layers, scratch, np.arange(4))
    assert (work.state["size"], work.state["density"]) == (8, 16 / 12)


def problems_with_optima():
    for seed, (costs, profits) in enumerate(list(product(VALUES, VALUES)) * 10):
        yield tiny_problem(seed, costs, profits, edges=24)
    for seed in range(60):
        yield TwoCosts(12, 6, cost=1 + seed).generate(seed).problem, 2 + seed % 20


def test_the_early_stop_never_overrates_what_the_need_still_costs():
    shares = []
    for problem, target in problems_with_optima():
        work = workspace_of(problem)

        def compare(problem=problem, target=target, work=work):
            free = np.where(work.nodes["bought"], 0, work.nodes["cost"])
            optimum = brute_force(ProfitGraph(problem.graph, free, problem.node_profits), target)
            shares.append(least_cost(work) / optimum)

        cover(problem, target, Context(), compare)
    assert len(shares) > 200 and 0.999 < max(shares) <= 1 + 1e-12


def unsettled():
    """The need of 30 is best met by a cheap cycle, but a costly biclique loosens both bounds."""
    cycle = [(node, (node + 1) % 30) for node in range(30)]
    ends = [*cycle, *product(range(30, 42), range(42, 54))]
    return ProfitGraph.from_edges([1] * 30 + [12] * 24, ends, [1] * 30 + [10] * 144)


def test_an_edge_worth_far_more_than_the_need_forces_no_search():
    graph = Random(300, 6).generate(0).problem.graph
    profits = [1] * graph.m + [1e4]
    for cost in 20, 200:
        costs = [1] * 300 + [cost] * 2
        problem = ProfitGraph.from_edges(costs, [*graph.ends(), (300, 301)], profits)
        assert not Bucketed().prove(problem, 150, Context()).stats["rounds_needing_search"]


@pytest.mark.parametrize("epsilon", [0.5, 0.02, 0.0004])
def test_a_round_that_the_early_stop_does_not_settle_is_searched_whatever_the_budget(epsilon):
    found = Bucketed(epsilon, budget=1).prove(unsettled(), 30, Context())
    assert found.stats["rounds_needing_search"] and found.guarantee
    assert found.stats["rounds_searched"] >= found.stats["rounds_needing_search"]


def test_the_budget_decides_how_far_a_round_searches_beyond_the_proof():
    problem = Random(300, 12).generate(0).problem
    frugal, lavish = (Bucketed(budget=b).prove(problem, 60, Context()).stats for b in (1, 10_000))
    assert frugal["rounds_stopped_early"] and not frugal["rounds_searched"]
    assert lavish["rounds_searched"] and not lavish["rounds_stopped_early"]


def test_a_time_limit_ends_the_search_and_takes_the_guarantee(monkeypatch):
    answers = iter([False] * 12)
    monkeypatch.setattr(Context, "expired", lambda context: next(answers, True))
    problem = unsettled()
    found = Bucketed(0.0004).prove(problem, 30, Context())
    assert found.guarantee is None and problem.profit(found.nodes) >= 30


@pytest.mark.parametrize(
    ("epsilon", "hairs", "gamma"),
    [(1, 1, "1/5"), (0.03, 1, "1/5"), (0.02, 2, "3/16"), (0.01, 4, "12/67")],
)
def test_epsilon_sets_the_hairs_and_the_exponent(epsilon, hairs, gamma):
    assert (hairs_for(epsilon), Bucketed(epsilon).gamma) == (hairs, Fraction(gamma))


def test_the_exponent_is_the_least_over_all_numbers_of_backbones():
    for r in range(1, 40):
        s = min(Fraction(j, r) + Fraction(2 * r, j + 1) for j in range(3 * r))
        assert GAMMA_0 < gamma_for(r) == 1 / (3 + s)
    assert (hairs_for(0.001), hairs_for(0.0004)) == (30, 74)
    assert gamma_for(hairs_for(0.0001)) <= GAMMA_0 + 0.0001
