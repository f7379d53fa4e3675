"""One-way links, and rides that keep their directions and their seats."""

import json

import pytest

import kforest
from kforest.dial_a_ride.api import to_rides
from tests.support.sample_files import edges_of

PATH = "source,target,weight\n1,2,1\n2,3,1\n3,4,1\n"


def rows(template, arcs):
    return "".join(template.format(*arc) for arc in arcs)


def node_link(arcs):
    links = [{"source": u, "target": v, "weight": weight} for u, v, weight in arcs]
    return json.dumps({"directed": True, "edges": links})


GRAPHML_EDGE = '<edge source="{}" target="{}" weight="{}"/>'
DIRECTED = {
    "STP": lambda arcs: "SECTION Graph\nNodes 3\n" + rows("A {} {} {}\n", arcs) + "END\n",
    "DIMACS": lambda arcs: f"p sp 3 {len(arcs)}\n" + rows("a {} {} {}\n", arcs),
    "GML": lambda arcs: (
        "graph [ directed 1 "
        + rows("node [ id {} ] ", "123")
        + rows("edge [ source {} target {} weight {} ] ", arcs)
        + "]"
    ),
    "GraphML": lambda arcs: (
        '<graphml><graph edgedefault="directed">'
        + rows('<node id="{}"/>', "123")
        + rows(GRAPHML_EDGE, arcs)
        + "</graph></graphml>"
    ),
    "JSON": node_link,
}
STREETS = {
    "TNTP": lambda arcs: "<END OF METADATA>\n" + rows("{} {} 900 {} ;\n", arcs),
    "table": lambda arcs: "from,to,km\n" + rows("{},{},{}\n", arcs),
    "GMNS": lambda arcs: "from,to,km,directed\n" + rows("{},{},{},true\n", arcs),
    "JSON list": json.dumps,
}
TWO_WAY = [(1, 2, 1), (2, 1, 1), (2, 3, 4), (3, 2, 4)]
ONE_WAY = {
    "a costlier way back": [(2, 1, 10), *TWO_WAY[:1], *TWO_WAY[2:]],
    "no way back": TWO_WAY[1:],
}
FOLDED = {(1, 2): 1, (2, 3): 4}


def shortest_tour(labelled, capacity=1):
    graph, rides = labelled.graph, labelled.demands
    return kforest.solve_dial_a_ride(graph, rides, capacity, depot=1, solver="exact").length


@pytest.mark.parametrize("kind", DIRECTED | STREETS)
def test_arcs_that_cost_the_same_both_ways_are_edges(read, kind):
    assert edges_of(read((DIRECTED | STREETS)[kind](TWO_WAY), rides=True)) == FOLDED


@pytest.mark.parametrize("arcs", ONE_WAY)
@pytest.mark.parametrize("kind", DIRECTED)
def test_a_directed_graph_is_folded_only_on_request(read, refusal, kind, arcs):
    text = DIRECTED[kind](ONE_WAY[arcs])
    assert "set the undirected option" in refusal(text)
    assert edges_of(read(text, undirected=True)) == FOLDED


@pytest.mark.parametrize("arcs", ONE_WAY)
@pytest.mark.parametrize("kind", STREETS)
def test_a_forest_may_buy_a_one_way_street_that_no_vehicle_may_drive_back(
    read, refusal, kind, arcs
):
    text = STREETS[kind](ONE_WAY[arcs])
    assert edges_of(read(text)) == FOLDED
    assert "set the undirected option" in refusal(text, rides=True)
    with pytest.raises(kforest.InputError, match="set the undirected option"):
        shortest_tour(read(text, "s,t\n1,2\n"))
    assert shortest_tour(read(text, "s,t\n1,2\n", undirected=True)) == 2


def test_a_ring_of_one_way_streets_cannot_be_driven_back(refusal):
    for kind in (DIRECTED["DIMACS"], STREETS["TNTP"], STREETS["GMNS"]):
        ring = kind([(1, 2, 1), (2, 3, 10), (3, 1, 10)])
        assert "from 1 to 2 is one-way" in refusal(ring, "1 2\n", rides=True)


def test_edges_among_arcs_go_both_ways(read):
    assert read("SECTION Graph\nNodes 3\nE 1 2 1\nA 2 3 4\nA 3 2 4\nEND\n").arrays.m == 2


def test_a_set_is_no_request(read):
    with pytest.raises(kforest.InputError, match="needs a direction"):
        kforest.solve_dial_a_ride(read(PATH).graph, [{4, 1}], 1, 1)


def test_the_largest_flows_keep_their_directions(read):
    trips = "origin,destination,trips\n1,4,9\n4,3,5\n2,3,1\n"
    assert shortest_tour(read(PATH, trips, pairs=2, rides=True)) == 6
    folded = read(PATH, trips, pairs=2)
    for use in (shortest_tour, lambda labelled: to_rides(labelled, 1)):
        with pytest.raises(kforest.InputError, match="rides=True"):
            use(folded)


@pytest.mark.parametrize(
    ("matrix", "rides"),
    [
        (",1,2,3\n1,0,0,0\n2,0,0,0\n3,1,0,0\n", [(3, 1)]),
        (",1,2,3\n1,0,0,1\n2,0,7,0\n3,1,0,0\n", [(1, 3), (3, 1)]),
        ('{"3": {"1": 1}, "1": {"3": 1}}', [(1, 3), (3, 1)]),
        ("<END OF METADATA>\nOrigin 3\n1 : 1;\n", [(3, 1)]),
        ("DEMANDS (\nD ( 3 1 ) 1 1.00 UNLIMITED\n)\n", [(3, 1)]),
    ],
)
def test_a_matrix_keeps_each_direction_as_a_ride(read, matrix, rides):
    assert read(PATH, matrix, rides=True).demands == rides


@pytest.mark.parametrize(
    "party",
    [
        "pickup,dropoff,demand\n1,4,5\n",
        "pickup,dropoff,passengers\n1,4,5\n",
        '[{"pickup": 1, "dropoff": 4, "seats": 5}]',
        ",4\n1,5\n",
    ],
)
def test_a_party_does_not_share_one_seat(read, refusal, party):
    assert "set the flow_unit option" in refusal(PATH, party, rides=True)
    with pytest.raises(kforest.InputError, match="set the flow_unit option"):
        shortest_tour(read(PATH, party))
    assert shortest_tour(read(PATH, party, flow_unit=1), capacity=2) == 18
    assert read(PATH, party, pairs=1, rides=True).demands == [(1, 4)]
    assert read(PATH, party.replace("5", "1"), rides=True).demands == [(1, 4)]
