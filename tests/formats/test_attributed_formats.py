"""GML, GraphML and JSON as other programs write them."""

import io
import json

import networkx as nx
import pytest

from tests.support.sample_files import EDGE_LIST, EDGES, GML, GRAPHML, JSON, PAIRS, edges_of

NAMED = {("a b", "Köln"): 2.5, ("Köln", "<c>"): 1e-7}
YED = """<graphml xmlns:y="http://www.yworks.com/xml/graphml"><graph edgedefault="directed">
<node id="n0"><data key="d6"><y:ShapeNode><y:Geometry x="1" y="2"/>
  <y:NodeLabel>A<y:LabelModel/></y:NodeLabel></y:ShapeNode></data></node>
<node id="n1"><data key="d6"><y:ShapeNode><y:Geometry x="5" y="2"/>
  <y:NodeLabel>B</y:NodeLabel></y:ShapeNode></data></node>
<edge source="n0" target="n1"><data key="d9"><y:EdgeLabel>7</y:EdgeLabel></data></edge>
</graph></graphml>"""


def graph_of(edges):
    return nx.Graph([(u, v, {"weight": weight}) for (u, v), weight in edges.items()])


def written(write, graph):
    write(graph, content := io.BytesIO())
    return content.getvalue()


def test_what_networkx_writes(read):
    graph = graph_of(NAMED)
    assert edges_of(read(written(nx.write_gml, graph), node_names="label")) == NAMED
    assert edges_of(read(written(nx.write_graphml, graph))) == NAMED
    assert edges_of(read(json.dumps(nx.node_link_data(graph, edges="links")))) == NAMED
    assert edges_of(read(json.dumps(nx.cytoscape_data(graph)))) == NAMED
    assert edges_of(read(written(nx.write_edgelist, graph_of(EDGES)))) == EDGES


def test_ids_that_look_like_other_nodes_labels_are_never_mixed_up(read, refusal):
    text = written(nx.write_gml, graph_of(EDGES))  # the ids 0 to 3 for the labels 1 to 4
    assert "node_names" in read(text).notes[0]
    assert "one node's id and another's label" in refusal(text, "1 3\n")
    assert read(text, "1 3\n", node_names="label").demands == [(1, 3)]
    assert read(text, "1 3\n", node_names="id").pairs.tolist() == [[1, 3]]


def test_demands_may_use_labels_unless_they_repeat(read, refusal):
    assert read(GML, "Köln,Trier\nBonn,Mainz\n").demands == PAIRS
    twins = GML.replace("Bonn", "Köln")
    assert edges_of(read(twins)) == EDGES
    assert "several nodes have the label 'Köln'" in refusal(twins, "Köln,Trier\n")


def test_yed_keeps_labels_and_coordinates_in_its_drawing(read):
    labelled = read(YED, weight="label", node_names="label", undirected=True)
    assert edges_of(labelled) == {("A", "B"): 7}
    assert labelled.positions.tolist() == [[1, 2], [5, 2]]


@pytest.mark.parametrize(
    "text",
    [
        GML.replace("weight", "latency"),
        GRAPHML.replace('"weight"', '"latency"'),
        EDGE_LIST.replace("weight", "latency"),
        '[{"u": 1, "v": 2, "latency": 5}, {"u": 2, "v": 3, "latency": "n/a"}]',
        '[{"u": 1, "v": 2, "latency": {"mean": 5}}]',
        "u,v,latency\n1,2,5\n2,3,n/a\n3,4,n/a\n",
    ],
)
def test_numbers_under_an_unknown_name_are_not_replaced_by_ones(read, refusal, text):
    assert "whether 'latency' holds the weights; set the weight option" in refusal(text)
    assert set(edges_of(read(text, weight="unit")).values()) == {1}


@pytest.mark.parametrize(
    "text",
    [
        GML.replace("weight 7", ""),
        GRAPHML.replace("<default>3</default>", ""),
        JSON.replace(", 1200", ""),
        EDGE_LIST.replace("'weight': 7.0", ""),
        json.dumps([{"u": u, "v": u + 1, "km": km} for u, km in enumerate([50, 50, None])]),
    ],
)
def test_one_missing_weight_is_refused(refusal, text):
    assert "the weight is missing" in refusal(text)


def test_a_weight_that_is_no_number_is_refused_under_any_name(refusal):
    edges = [{"u": u, "v": u + 1, "km": km} for u, km in enumerate([50, 50, "n/a"])]
    assert "edge 3: the weight 'n/a' is not" in refusal(json.dumps(edges))


@pytest.mark.parametrize(
    "edge",
    [
        lambda u, v, w: [u, v, w],
        lambda u, v, w: [u, v, str(w)],
        lambda u, v, w: [u, v, {"weight": w}],
        lambda u, v, w: {"Length": w, "To": v, "From": u, "id": 9},
        lambda u, v, w: {"source": u, "target": v, "attributes": {"weight": w}},
    ],
)
def test_forms_of_json_edges(read, edge):
    edges = [edge(*ends, weight) for ends, weight in EDGES.items()]
    assert edges_of(read(json.dumps(edges))) == EDGES
    labelled = read(json.dumps({"Links": edges, "PAIRS": PAIRS, "K": 1.0, "name": "x"}, indent=2))
    assert (edges_of(labelled), labelled.demands, labelled.k) == (EDGES, PAIRS, 1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (GML.replace("id 2", "id 1"), "two nodes have the id 1"),
        (GML.replace("target 3", "target 9"), "line 7: node '9' is not in the graph"),
        (GML.replace("weight 3", "weight 3 weight 4"), "line 7: a second weight"),
        (GML.replace("weight 3", "cost 3"), "line 7: the weight is missing"),
        (GML.replace("id 2", "id 2 weight 9"), "cannot model the nodes' 'weight'"),
        (JSON.replace("{", '{"hop_limit": 2,'), "cannot model 'hop_limit'"),
        (JSON.replace("{", '{"node_weights": [1, 2, 3, 4],'), "cannot model 'node_weights'"),
        ('{"edges": [[1, 2]], "distances": [3]}', "list of their own"),
        (GML + GML, "2 graphs"),
        (GRAPHML.replace(' target="3"', ""), "line 7: this edge has no target"),
        (GRAPHML.replace("</graph>", "<hyperedge/></graph>"), "hyperedge"),
        (JSON.replace("1200", "null"), "edge 3: the weight is missing"),
        (JSON.replace("1200", "NaN"), "edge 3: the weight 'nan'"),
        (JSON.replace("1200", "true"), "edge 3: the weight 'True'"),
        (JSON.replace("1200", "-2"), "edge 3: the weight -2 is negative"),
        (JSON.replace("1200", "1, 2"), "edge 3: expected"),
        (JSON.replace("[2, 4]]", "[2, 5]]"), "demand 2: node 5"),
        (JSON.replace("[2, 4]]", "[2 4]]"), "line 4: faulty"),
        (JSON.replace('"nodes"', '"edges"'), "the key 'edges' twice"),
        (JSON.replace("{", '{"k": 1.5,'), "k must be a whole number"),
        (JSON.replace("{", '{"format": "kforest", "version": 2,'), "version 1"),
        ('{"edges": [[1, 2]], "weights": [3]}', "list of their own"),
    ],
)
def test_faults_are_named(refusal, text, cause):
    assert cause in refusal(text)


@pytest.mark.parametrize("version", ["1", "1.0", '"1"', '"1.0"'])
def test_the_version_may_be_text(read, version):
    assert (
        edges_of(read(JSON.replace("{", f'{{"format": "kforest", "version": {version},'))) == EDGES
    )


def node_link(ids, links, **graph):
    links = [{"source": u, "target": v} for u, v in links]
    nodes = [{"id": name, "pos": [place, 0]} for place, name in enumerate(ids)]
    return json.dumps({"graph": graph, "nodes": nodes, "links": links})


@pytest.mark.parametrize(
    ("matrix", "flows"), [({"0": {"2": 195.0}, "2": {"0": 5, "1": 0}}, {(0, 2): 200}), ({}, {})]
)
def test_a_traffic_matrix_among_the_graphs_attributes(read, matrix, flows):
    labelled = read(node_link([0, 1, 2], [(0, 1), (1, 2)], demands=matrix))
    assert (labelled.demands, labelled.flows) == (list(flows), flows)
    assert labelled.positions.tolist() == [[0, 0], [1, 0], [2, 0]]
    assert "positions" not in " ".join(labelled.notes)


def test_links_that_fit_both_ids_and_positions_need_a_choice(read, refusal):
    links = [(0, 1), (1, 2)]
    assert set(edges_of(read(node_link("abc", links)))) == {("a", "b"), ("b", "c")}
    assert "may be ids, or positions" in refusal(text := node_link([2, 0, 1], links))
    assert set(edges_of(read(text, node_names="id"))) == {(0, 1), (2, 1)}
    assert set(edges_of(read(text.replace('"links"', '"edges"')))) == {(0, 1), (2, 1)}
    assert "may be ids, or positions" in refusal(text := node_link([1, 2, 3], links))
    assert set(edges_of(read(text.replace('"id"', '"name"'), node_names="name"))) == {
        (1, 2),
        (2, 3),
    }
