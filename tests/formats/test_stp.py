import pytest

from tests.support.sample_files import EDGES, PAIRS, STP, edges_of

PATH = "SECTION Graph\nNodes 3\nEdges 2\nE 1 2 5\nE 2 3 0\nEND\n"


def terminals(*lines):
    return PATH + "\n".join(["SECTION Terminals", *lines, "END\n"])


@pytest.mark.parametrize(
    "text",
    [
        STP.lower(),
        STP.upper(),
        STP.partition("\n")[2].removesuffix("EOF\n"),
        STP.replace(" ", "\t"),
        STP.replace("\n", "\n   "),
        STP.replace("Edges 4", "Edges 4\nOptimal 82"),
        STP.replace("E 2 3 3", "# a remark\nE 2 3 3 # another"),
        STP.replace("1200", "1.2E+03"),
        STP.replace("2.5", "2,5"),
        STP.replace("EOF", "SECTION Tree Decomposition\ns td 1 4 4\nb 1 1 2 3 4\n1 2\nEND"),
        STP.replace("DD 3 1 1", "DD 3 north east"),
        "A square\n\n" + STP,
    ],
)
def test_dialects_read_alike(read, text):
    labelled = read(text)
    assert (edges_of(labelled), labelled.demands, labelled.notes) == (EDGES, PAIRS, ())


def test_terminals_become_pairs_from_the_first(read):
    labelled = read(terminals("Terminals 3", "T 2", "T 1", "T 3"))
    assert labelled.demands == [(2, 1), (2, 3)]
    assert edges_of(labelled) == {(1, 2): 5, (2, 3): 0}


def test_a_root_is_a_terminal(read):
    assert read(terminals("Terminals 1", "Root 3", "T 1")).demands == [(3, 1)]


@pytest.mark.parametrize("counter", ["Arcs", "Edges"])
def test_arcs_are_folded(read, counter):
    labelled = read(
        f"SECTION Graph\nNodes 3\n{counter} 2\nA 1 2 5\nA 2 1 4\nEND\n", undirected=True
    )
    assert (edges_of(labelled), list(labelled.labels)) == ({(1, 2): 4}, [1, 2, 3])
    assert "2 links into 1 undirected edge" in labelled.notes[0]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (PATH + "SECTION NodeWeights\nNW 4\nEND\n", "NodeWeights"),
        (PATH + "SECTION MaximumDegrees\nMD 2\nEND\n", "MaximumDegrees"),
        (PATH + "SECTION Presolve\nFIXED 12\nEND\n", "FIXED"),
        (PATH.replace("Edges 2", "Edges 2\nHopLimit 1"), "HopLimit"),
        (PATH + "HopLimit 1\n", "HopLimit"),
        (terminals("T 1", "TF 2"), "TF"),
    ],
)
def test_what_makes_another_problem_is_refused(refusal, text, name):
    assert f"'{name}' makes this another problem" in refusal(text)


def test_a_presolve_that_fixed_nothing_is_harmless(read):
    assert read(PATH + "SECTION Presolve\nFixed 0\nOrgNodes 9\nEND\n").arrays.m == 2


def test_no_line_without_a_weight_stands_among_weighted_ones(refusal):
    assert "expected 'E node node weight'" in refusal(PATH.replace("E 1 2 5\nE", "E 1 2\nA"))


def test_coordinates_are_kept(read):
    assert read(STP).positions.tolist() == [[0, 0], [1, 0], [1, 1], [0, 1]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (STP.replace("E 2 3 3\n", ""), "line 7: Edges is 4, but the section has 3 E lines"),
        (STP.replace("Edges 4", "Edges 3"), "line 7: Edges is 3"),
        (STP.replace("TP 2 4\n", ""), "line 14: Terminals is 4"),
        (terminals("Terminals 3", "T 1", "T 2"), "Terminals is 3"),
        (STP.replace("E 2 3 3", "E 2 5 3"), "line 9: node 5 is not in the graph"),
        (STP.replace("E 2 3 3", "E 0 3 3"), "line 9: node 0"),
        (STP.replace("E 2 3 3", "E 2.5 3 3"), "line 9: a node must be a whole number"),
        (STP.replace("E 2 3 3", "E 2 3"), "line 9: expected 'E node node weight'"),
        (STP.replace("E 2 3 3", "E 2 3 3 9"), "line 9: expected"),
        (STP.replace("TP 2 4", "TP 2 9"), "line 16: node 9"),
        (STP.replace("TP 2 4", "T 2"), "mixes"),
        (STP.replace("E 4 1 7\nEND", "END\nE 4 1 7"), "line 12: this E line is outside"),
        (STP + STP, "a second section"),
        (terminals("Terminals 2", "TP 1 2", "TP 3 1"), "prize"),
        (
            terminals("Terminals 3", "RootP 2", "TP 1 2", "TP 3 1"),
            "line 9: this problem has prizes",
        ),
    ],
)
def test_faults_are_named(refusal, text, cause):
    assert cause in refusal(text)


def test_the_pairs_start_at_the_root(read):
    labelled = read(terminals("Terminals 3", "Root 3", "T 1", "T 2", "T 3"))
    assert labelled.demands == [(3, 1), (3, 2)]


def test_the_networkx_graph_has_the_coordinates(read):
    assert dict(read(STP).graph.nodes(data="pos")) == {1: (0, 0), 2: (1, 0), 3: (1, 1), 4: (0, 1)}
