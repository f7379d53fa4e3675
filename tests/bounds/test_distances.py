import pytest

from kforest.bounds.distances import PairDistances
from kforest.graph.pairs import fold_copies
from kforest.graph.paths import pair_distances
from tests.support.tiny import tiny_instance


@pytest.mark.parametrize("weights", ["integer", "zeros"])
@pytest.mark.parametrize("pairs", [6, 600])
def test_searches_close_in_on_the_distances_from_both_sides(weights, pairs):
    instance = tiny_instance(0, weights, nodes=60, edges=120, pairs=pairs).proper()
    distinct = fold_copies(60, instance.pairs)[0]
    exact, distances = (
        pair_distances(instance.graph, distinct),
        PairDistances(instance.graph, distinct),
    )
    steps = [distances.survey(), iter(lambda: distances.tighten_below(3), False)]
    for method in *steps, iter(distances.tighten, False):
        for _ in method:
            assert ((distances.lower <= exact) & (exact <= distances.upper)).all()
    assert (distances.lower >= 0.95 * exact).all()
