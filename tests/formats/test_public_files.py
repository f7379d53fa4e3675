"""The public instances read with their published sizes."""

import csv
import re

import numpy as np
import pytest

import kforest
from tests.support.sample_files import edges_of


def sizes(labelled):
    return labelled.arrays.n, labelled.arrays.m, len(labelled.pairs)


def test_published_sizes(data):
    rows = list(csv.DictReader((data / "published.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        path = data / row["set"] / row["file"]
        n, m, pairs = sizes(kforest.read(path))
        first_terminal = re.search(rb"(?m)^T ", path.read_bytes()) is not None  # a tree problem
        assert (n, pairs + first_terminal) == (int(row["n"]), int(row["terminals_or_pairs"])), row
        assert m == int(row["m"] or n * (n - 1) // 2), row


def test_every_stp_file_reads_but_the_broken_one(data):
    broken = data / "sfp/C/c01.stp"
    for path in {*data.rglob("*.stp"), *data.rglob("*.gr")} - {broken}:
        assert min(sizes(kforest.read(path))) > 0
    with pytest.raises(kforest.InputError, match=r"c01\.stp: line 1: .* no nodes"):
        kforest.read(broken)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("tntp/SiouxFalls_net.tntp", (24, 38, 264)),
        ("tntp/Anaheim_net.tntp", (416, 606, 703)),
        ("tntp/friedrichshain-center_net.tntp", (224, 307, 253)),
        ("tntp/Braess_net.tntp", (4, 5, 1)),
        ("sndlib/abilene.txt", (12, 15, 66)),
        ("sndlib/polska.txt", (12, 18, 66)),
        ("sndlib/janos-us.txt", (26, 42, 325)),
        ("sndlib/germany50.txt", (50, 88, 662)),
    ],
)
def test_networks_with_traffic(data, name, expected):
    assert sizes(kforest.read(data / name, zones="one", weight="unit")) == expected


@pytest.mark.parametrize(("name", "zones"), [("Anaheim", 38), ("friedrichshain-center", 23)])
def test_zones_are_leaves_and_every_trip_stays_possible(data, name, zones):
    labelled = kforest.read(data / f"tntp/{name}_net.tntp", zones="one")
    assert set(np.bincount(labelled.arrays.ends().ravel())[:zones]) == {1}
    assert labelled.to_instance().k == len(labelled.pairs)


@pytest.mark.parametrize("name", ["Anaheim", "friedrichshain-center"])
def test_networks_with_several_connectors_need_a_choice(data, name):
    with pytest.raises(kforest.InputError, match="set the zones option"):
        kforest.read(data / f"tntp/{name}_net.tntp")


@pytest.mark.parametrize(("zones", "cheapest"), [("one", 29_621), ("all", 23_549)])
def test_the_choice_of_zones_decides_anaheims_cheapest_pair(data, zones, cheapest):
    import networkx as nx

    labelled = kforest.read(data / "tntp/Anaheim_net.tntp", pairs=20, zones=zones)
    lengths = (nx.dijkstra_path_length(labelled.graph, *pair) for pair in labelled.demands)
    assert min(lengths) == cheapest


@pytest.mark.parametrize("name", ["Abilene", "Cogentco", "Ntt"])
def test_gml_and_graphml_agree_with_networkx(data, name):
    import networkx as nx

    path = data / f"topology_zoo/{name}.graphml"
    expected = nx.Graph(nx.read_graphml(path, node_type=int))
    expected.remove_edges_from(list(nx.selfloop_edges(expected)))
    for labelled in (kforest.read(path), kforest.read(path.with_suffix(".gml"))):
        assert list(labelled.labels) == list(expected)
        assert set(map(frozenset, edges_of(labelled))) == set(map(frozenset, expected.edges))


def test_manhattan_takes_its_requests_from_a_second_file(data):
    folder = data / "darp_manhattan"
    labelled = kforest.read(folder / "Manhattan.d", folder / "Manhattan.2.reqs")
    assert sizes(labelled) == (4333, 7784, 10_000)
    assert labelled.demands[0] == (2458, 1894)
