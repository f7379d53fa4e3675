import collections
import itertools

import numpy as np

from kforest.core.compiled import no_alloc_kernel
from kforest.exact.many_pairs import pair_counts
from kforest.exact.many_pairs.decisions import FREE, IN, OUT
from kforest.exact.many_pairs.pair_counts import count_pairs
from kforest.exact.many_pairs.terminal_sets import TerminalSearch, new_pseudo_costs

TERMINALS = 14  # enough for the split to count those left out


@no_alloc_kernel
def count(search):
    return count_pairs(search.matrix, search.tally, search.decisions, search.goal[0])


def random_search(rng):
    """Skewed counts, some terminals decided, and any split that the steps could reach."""
    shape = TERMINALS, TERMINALS
    counts = np.triu(rng.integers(0, 4, shape) ** rng.integers(1, 4) + rng.integers(2), 1)
    search = TerminalSearch.new(TERMINALS, counts + counts.T, new_pseudo_costs(TERMINALS))
    tilt = np.triu(rng.integers(-4, 5, shape) / 8, 1)
    search.matrix.share[:] += tilt - tilt.T
    search.tally.terminals.position[:] = rng.choice([0, 0.3, 0.8, 1], TERMINALS)
    search.decisions.mark[:] = rng.choice([FREE, IN, OUT], TERMINALS, p=[0.9, 0.06, 0.04])
    return counts, search


def sets_allowed(mark, size):
    for chosen in itertools.combinations(np.flatnonzero(mark != OUT), size):
        if set(np.flatnonzero(mark == IN)) <= set(chosen):
            yield chosen


def test_gains_cover_the_pairs_of_every_set_and_none_that_serves_k_is_lost():
    sides = collections.Counter()
    for seed in range(300):
        rng = np.random.default_rng(seed)
        (counts, search), size = random_search(rng), rng.choice([2, 3, 11, 12, 13])
        mark, tally, goal = search.decisions.mark, search.tally, search.goal[0]
        pairs = {each: counts[np.ix_(each, each)].sum() for each in sets_allowed(mark, size)}
        k = max(pairs.values(), default=1) * rng.integers(5, 11) // 10
        goal.k, goal.pairs, goal.tree_size = k, counts.sum(), size
        possible = count(search)
        allowed = set(sets_allowed(mark, size)) if possible else set()
        assert allowed >= {each for each in pairs if pairs[each] >= k}
        for each in allowed:
            gains = sum(tally.terminals.gain[node] for node in each if mark[node] == FREE)
            assert pairs[each] <= tally.totals[0].before_gains + gains
        sides[bool(tally.totals[0].left_out)] += possible and tally.totals[0].uneven
    assert min(sides[True], sides[False]) >= 20


def test_credits_are_exact_in_floats():
    assert (32 * pair_counts._SHARE_STEP).is_integer()
    assert 16 % pair_counts._LEVELS == 0
