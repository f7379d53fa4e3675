import pytest

from kforest.bounds.pair_values import PairValues
from kforest.generators.families import FAMILIES
from tests.support.bound_cases import WEIGHTS, assert_valid, new_search


def last(method):
    return [bound.value for bound in method if bound is not None][-1]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("directed", [True, False])
@pytest.mark.parametrize("weights", WEIGHTS)
def test_every_level_and_pass_is_valid(weights, directed):
    def method(search):
        values = PairValues(search, directed=directed)
        yield from values.first_pass(search.best_ticks, 1.5)
        yield from values.later_passes()

    assert_valid(method, weights, turns=24)


def test_later_passes_raise_the_bound():
    labelled = FAMILIES.build("grid", {"n": 900, "pairs": 200, "max_weight": 10}).generate(0)
    search = new_search(labelled.to_instance(50))
    values = PairValues(search, directed=True)
    first = last(values.first_pass(search.best_ticks, 1.04))
    assert last(values.later_passes()) > 1.01 * first
