"""The checker rejects each kind of false tour and false claim."""

import math

import pytest

from kforest import InvalidSolutionError
from kforest.dial_a_ride.checker import check
from kforest.dial_a_ride.instance import RideAnswer, RideInstance
from kforest.graph.graph import Graph

# The edge 0-2 is longer than the way through 1.
TRIANGLE = Graph.from_edges(3, [(0, 1), (1, 2), (0, 2)], [1, 2, 9])
INSTANCE = RideInstance(TRIANGLE, [(0, 2), (1, 2)], capacity=1, depot=0)


def test_length_follows_shortest_paths_and_returns_to_the_depot():
    assert check(INSTANCE, RideAnswer([0, 1, 2, 3])).cost == 3 + 2 + 2 + 3


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (RideAnswer([0, 2, 1, 3]), "request 1 exceeds the capacity of 1"),
        (RideAnswer([1, 0, 2, 3]), "request 0 is dropped off while not aboard"),
        (RideAnswer([0, 1, 1, 2, 3]), "request 0 is dropped off while not aboard"),
        (RideAnswer([0, 1, 0, 1, 2, 3]), "request 0 is picked up twice"),
        (RideAnswer([0, 1, 2]), "request 1 is never delivered"),
        (RideAnswer([]), "request 0 is never delivered"),
        (RideAnswer([0, 1, 2, 3, 4]), "stop 4 belongs to none"),
        (RideAnswer([0, 1, -2, -1]), "stop -2 belongs to none"),
        (RideAnswer([0.0, 1.0, 2.0, 3.0]), "list of integers"),
        (RideAnswer([[0, 1], [2]]), "list of integers"),
        (RideAnswer([0, 1, 2, 3], length=9), "claims length 9"),
        (RideAnswer([0, 1, 2, 3], length=11), "claims length 11"),
        (RideAnswer([0, 1, 2, 3], length=math.nan), "claims length nan"),
        (RideAnswer([0, 1, 2, 3], lower_bound=11), "claims lower bound 11"),
        ([0, 1, 2, 3], "expected a RideAnswer"),
    ],
)
def test_rejections(answer, message):
    with pytest.raises(InvalidSolutionError, match=message):
        check(INSTANCE, answer)


def test_a_wrong_distance_table_cannot_pass():
    instance = RideInstance(TRIANGLE, INSTANCE.requests, 1, 0)
    vars(instance)["metric"] = INSTANCE.metric._replace(table=INSTANCE.metric.table / 2)
    with pytest.raises(InvalidSolutionError, match="claims length 5"):
        check(instance, RideAnswer.of(instance, [0, 1, 2, 3]))


def test_the_digest_is_fixed_and_tells_instances_apart():
    others = [(INSTANCE.requests, 2, 0), (INSTANCE.requests, 1, 1), ([(2, 0), (1, 2)], 1, 0)]
    assert INSTANCE.digest == "8e3d251f5ffcaae1bbe3"
    assert len({INSTANCE.digest, *(RideInstance(TRIANGLE, *rest).digest for rest in others)}) == 4
