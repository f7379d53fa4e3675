import gzip

import pytest

import kforest
from tests.support.sample_files import DIMACS, PAIRS, QUERIES


def test_a_road_graph_with_its_coordinates_and_queries(saved):
    points = "c metres\np aux sp co 4\nv 1 0 0\nv 2 -7 0\nv 3 -7 4\nv 4 0 4\n"
    saved(gzip.compress(points.encode()), "USA-road-d.NY.co.gz")
    labelled = kforest.read(saved(DIMACS, "USA-road-d.NY.gr"), saved(QUERIES, "NY.p2p"))
    assert labelled.demands == PAIRS
    assert labelled.positions.tolist() == [[0, 0], [-7, 0], [-7, 4], [0, 4]]
    assert labelled.notes == ("folded 8 links into 4 undirected edges, keeping the lightest",)


@pytest.mark.parametrize(
    ("graph", "queries", "cause"),
    [
        (
            DIMACS.replace("a 2 3 3\n", ""),
            None,
            "line 2: this line declares 8 arcs, but the file has 7",
        ),
        (DIMACS.replace("a 2 3", "a 2 5"), None, "line 6: node 5 is not in the graph"),
        (DIMACS.replace("a 2 3 3", "a 2 3"), None, "line 6: expected 'a node node weight'"),
        (DIMACS.replace("a 2 3", "e 2 3"), None, "line 6: expected c, p or a"),
        (DIMACS.replace("sp 4", f"sp {10**12}"), None, "limit of 20,000,000"),
        (DIMACS + DIMACS, None, "line 13: a second p line"),
        (QUERIES, None, "line 2: expected 'p sp NODES ARCS'"),
        (DIMACS, DIMACS, "line 2: expected 'p aux sp p2p QUERIES'"),
        (DIMACS, QUERIES.replace("q 2 4\n", ""), "declares 2 pairs"),
        (DIMACS, QUERIES.replace("q 2 4", "q 2"), "line 4: expected 'q node node'"),
    ],
)
def test_faults_are_named(refusal, graph, queries, cause):
    assert cause in refusal(graph, queries)
