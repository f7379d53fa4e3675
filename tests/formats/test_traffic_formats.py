"""TNTP, SNDlib and pickup-and-delivery files."""

import gzip

import networkx as nx
import pytest

import kforest
from tests.support.sample_files import PAIRS, PICKUP_DELIVERY, SNDLIB, TNTP, TRIPS, edges_of


def test_trips_and_coordinates_are_found_beside_the_network(saved):
    saved(gzip.compress(TRIPS.encode()), "Square_Trips.tntp.gz")
    saved("Node\tX\tY\t;\n1\t0\t0\t;\n2\t2\t0\t;\n4\t0\t4\t;\n", "Square_node.tntp")
    labelled = kforest.read(saved(TNTP, "Square_net.tntp"))
    assert labelled.demands == PAIRS
    assert labelled.positions.tolist() == [[0, 0], [2, 0], [1, 2], [0, 4]]


def test_the_largest_flow_adds_both_directions(read):
    assert (
        read(TNTP, TRIPS, pairs=1).demands
        == read(SNDLIB, pairs=1, weight="unit").demands
        == [(1, 3)]
    )


def test_another_tntp_column_can_be_the_weight(read):
    expected = {(1, 2): 11, (2, 3): 13, (3, 4): 14, (1, 4): 15}
    assert edges_of(read(TNTP, weight="free_flow_time")) == expected


def test_no_route_passes_through_a_zone(read):
    links = ["1 3 9 0.5", "3 1 9 0.25", "1 4 9 0.4", "1 2 9 0", "2 4 9 0", "3 4 9 100"]
    labelled = read("<FIRST THRU NODE> 3\n<END OF METADATA>\n" + ";\n".join(links), zones="one")
    assert edges_of(labelled) == {(1, 3): 0.25, (2, 4): 0, (3, 4): 100}
    assert "dropped 2 arcs" in labelled.notes[0]


def network(first_through, *links):
    rows = "".join(f"{u} {v} 900 {length} ;\n" for u, v, length in links)
    return f"<FIRST THRU NODE> {first_through}\n<END OF METADATA>\n{rows}"


def test_zones_with_several_connectors_need_a_choice(read, refusal):
    text = network(3, (1, 3, 1), (1, 4, 2), (3, 4, 9), (4, 2, 1))
    assert "set the zones option to one" in refusal(text)
    assert edges_of(read(text, zones="one")) == {(1, 3): 1, (2, 4): 1, (3, 4): 9}
    assert edges_of(read(text, zones="all")) == {(1, 3): 1, (1, 4): 2, (2, 4): 1, (3, 4): 9}


def test_a_connector_in_both_directions_is_one(read):
    assert read(network(3, (1, 3, 1), (3, 1, 1), (3, 2, 1))).arrays.m == 2


@pytest.mark.parametrize("dead_end", [[(1, 5, 1)], [(1, 5, 1), (5, 6, 1), (6, 7, 1)]])
def test_no_zone_keeps_a_connector_that_leads_nowhere(read, dead_end):
    labelled = read(network(3, (1, 3, 2), (3, 4, 4), (4, 2, 2), *dead_end), zones="one")
    assert nx.shortest_path_length(labelled.graph, 1, 2, "weight") == 8


def test_zones_agree_on_one_of_two_like_pieces(read):
    labelled = read(network(3, (1, 3, 1), (3, 2, 5), (1, 4, 5), (4, 2, 1)), zones="one")
    assert nx.shortest_path_length(labelled.graph, 1, 2, "weight") == 6


def test_sndlib_needs_a_weight_unless_it_has_no_number(read, refusal):
    assert "weight option to routing_cost, setup_cost, module_cost or unit" in refusal(SNDLIB)
    assert read("NODES (\na\nb\n)\nLINKS (\nL ( a b ) 0.00 0.00 0.00 0.00 ( )\n)\n").arrays.m == 1


def test_a_limit_on_a_demands_path_is_refused(read, refusal):
    text = SNDLIB.replace("15.50 UNLIMITED", "15.50 2")
    assert "line 20: kforest cannot model this demand's max_path_length" in refusal(
        text, weight="unit"
    )
    assert read(text, "1,2\n", weight="unit").demands == [(1, 2)]


def test_a_planners_own_node_ids_are_kept(read):
    text = "<NUMBER OF NODES> 2\n<END OF METADATA>\n73469 2146237932 9 4 ;\n"
    assert edges_of(read(text)) == {(73469, 2146237932): 4}


@pytest.mark.parametrize(
    ("graph", "trips", "cause"),
    [
        (TNTP.replace("LINKS> 5", "LINKS> 6"), None, "line 4: <NUMBER OF LINKS> is 6, but 5"),
        (TNTP.partition("\t15\t")[0], None, "line 12: the file is cut short"),
        (TRIPS, None, "give the _net file"),
        (TNTP, TNTP, "no trips"),
        (TNTP, TRIPS.partition("Origin 3")[0], "line 2: <TOTAL OD FLOW> is 44.5"),
        (TNTP, TRIPS.replace("4 : 15.5", "5 : 15.5"), "line 8: node '5' is not in the graph"),
        (TNTP, TRIPS.replace("4 : 15.5", "4 15.5"), "line 8: expected"),
        (SNDLIB.replace("( 2 3 )", "( 2 9 )"), None, "line 14: node '9'"),
        (SNDLIB.replace("  2 (", "  1 ("), None, "line 8: a second node '1'"),
        (SNDLIB.replace("15.50", "-1"), None, "line 20: the demand value -1 is negative"),
        (SNDLIB.partition("  D3")[0], None, "cut short"),
        (PICKUP_DELIVERY.replace("5 1 1 0 3\n", ""), None, "5 points are declared, but 4"),
        (PICKUP_DELIVERY.replace("8 1 2", "8 0 2"), None, "line 3: this point and its partner"),
    ],
)
def test_faults_are_named(refusal, graph, trips, cause):
    assert cause in refusal(graph, trips, weight="unit")


@pytest.mark.parametrize(
    ("weight", "expected"),
    [("unit", 1), ("routing_cost", 2.5), ("setup_cost", 5), ("module_cost", 21)],
)
def test_sndlib_weights(read, weight, expected):
    labelled = read(SNDLIB, weight=weight)
    assert (edges_of(labelled)[1, 2], labelled.demands) == (expected, PAIRS)


def test_a_weight_that_is_zero_throughout_is_told(read):
    assert "every weight is 0" in read(SNDLIB, weight="capacity").notes[0]


def test_pickups_come_first_and_distances_round_to_nearest(read):
    labelled = read(PICKUP_DELIVERY)
    assert (labelled.demands, labelled.depot, labelled.arrays.m) == ([(2, 4), (5, 3)], 0, 10)
    assert [edges_of(labelled)[edge] for edge in [(1, 2), (1, 5), (2, 3)]] == [5, 1, 7]
