"""Writing and then reading is the identity, and text stays text."""

import csv
import dataclasses
import json
import os
import stat

import networkx as nx
import numpy as np
import pytest

import kforest
from kforest.formats.forests import read_forest
from kforest.formats.writing import require_writable, write_forest, write_instance
from kforest.graph.graph import Graph
from tests.support.sample_files import edges_of

FORMULAS = ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1"]
TEXTS = ["007", "7", "NA", "1.0", 'a"b', "a,b", "a;=b", "<b>&amp;", "Köln", "#1", "$x$", *FORMULAS]
LABELS = [*TEXTS, 7, -1, 10**20, 0.5, (0, 1), ("a", (1, 2)), "", " ", "a\r\nb", "\ufeff", "\udc80"]


def random_instance(seed):
    rng = np.random.default_rng(seed)
    n, m, pairs = rng.integers(1, len(LABELS) + 1), rng.integers(40), rng.integers(8)
    weights = rng.choice([0, 1, 1e-9, 1e12, 2.0**47], m) * rng.random(m) ** (seed % 2)
    weights[:1] = 1e200 if seed % 4 == 1 else weights[:1]
    return kforest.LabelledInstance(
        Graph.from_edges(int(n), rng.integers(n, size=(m, 2)), weights),
        [LABELS[index] for index in rng.permutation(len(LABELS))[:n]],
        rng.integers(n, size=(pairs, 2)),
        None if seed % 3 == 0 else int(rng.integers(pairs + 1)),
        rng.normal(size=(n, 2)) if seed % 5 == 0 and n > 1 else None,
    )


def star(labels):
    graph = nx.Graph([("hub", label, {"weight": 0.1 * i}) for i, label in enumerate(labels)])
    return kforest.LabelledInstance.from_networkx(graph, [])


@pytest.mark.parametrize("name", ["a.stp", "a.json", "a.STP.gz", "a.json.gz"])
def test_instances_read_back_identically(tmp_path, name):
    for seed in range(60):
        written = random_instance(seed)
        write_instance(tmp_path / name, written)
        again = kforest.read(tmp_path / name)
        assert again.to_instance(0).digest == written.to_instance(0).digest, seed
        assert again.k == written.k, seed
        assert np.array_equal(again.positions, written.positions), seed
        labels = written.labels if "json" in name else range(1, written.arrays.n + 1)
        assert list(map(repr, again.labels)) == list(map(repr, labels)), seed


@pytest.mark.parametrize("name", ["forest.csv", "forest.json", "forest.graphml"])
def test_forests_read_back_with_labels_and_weights(tmp_path, name):
    labelled = star([text for text in TEXTS if "csv" not in name or text not in FORMULAS])
    write_forest(tmp_path / name, labelled, np.arange(1, labelled.arrays.m))
    expected = labelled.graph.copy()
    expected.remove_node(TEXTS[0])
    assert nx.utils.graphs_equal(kforest.read(tmp_path / name).graph, expected)


def test_no_label_becomes_a_formula_in_csv(tmp_path):
    write_forest(path := tmp_path / "forest.csv", star([*FORMULAS, -5, "a;=b"]), np.arange(8))
    targets = [row["target"] for row in csv.DictReader(path.read_text().splitlines())]
    assert targets == [*(f"'{formula}" for formula in FORMULAS), "-5", "a;=b"]
    assert '"a;=b"' in path.read_text()


@pytest.mark.parametrize("edges", [[0], [1], [2], [0, 1, 2]])
def test_labels_that_differ_by_an_apostrophe_read_back(tmp_path, edges):
    labelled = star(["-x", "'-x", "''-x"])
    write_forest(path := tmp_path / "forest.csv", labelled, np.array(edges))
    rows = read_forest(path, labelled.labels).rows(labelled.labels)
    assert rows.tolist() == [[0, edge + 1] for edge in edges]


def test_another_programs_forest_has_its_labels_as_they_are(tmp_path):
    (path := tmp_path / "forest.csv").write_text("source,target,weight\nhub,'-x,1\n")
    labels = ["hub", "-x", "'-x"]
    assert read_forest(path, labels).rows(labels).tolist() == [[0, 2]]


def test_no_label_becomes_markup_in_graphml(tmp_path):
    labelled = star(['"/><node id="x', "<!--", "&lt;"])
    write_forest(tmp_path / "forest.graphml", labelled, np.arange(3))
    edges = nx.read_graphml(tmp_path / "forest.graphml").edges(data="weight")
    assert {(u, v): weight for u, v, weight in edges} == edges_of(labelled)


def test_a_failure_leaves_the_old_file(tmp_path):
    (path := tmp_path / "forest.graphml").write_text("old")
    with pytest.raises(kforest.InputError, match="print alike"):
        write_forest(path, star([7, "7"]), np.arange(2))
    assert (path.read_text(), list(tmp_path.iterdir())) == ("old", [path])


def test_a_label_that_json_cannot_hold_is_refused(tmp_path):
    labelled = dataclasses.replace(star(["a"]), labels=[frozenset(), "a"])
    with pytest.raises(kforest.InputError, match="cannot hold the label"):
        write_instance(tmp_path / "a.json", labelled)


def test_a_json_forest_lists_each_copy_of_a_served_pair(tmp_path):
    graph = nx.path_graph(["a", (0, 1), "c"])
    demands = [((0, 1), "a"), ("a", "c"), ("c", "c"), ((0, 1), "a")]
    labelled = kforest.LabelledInstance.from_networkx(graph, demands)
    write_forest(path := tmp_path / "forest.json", labelled, np.array([0]))
    served = json.loads(path.read_text())["served_pairs"]
    assert served == [[[0, 1], "a"], ["c", "c"], [[0, 1], "a"]]
    assert edges_of(kforest.read(path)) == {("a", (0, 1)): 1}


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o755])
def test_a_file_keeps_its_mode_and_a_link_stays_one(tmp_path, mode):
    (path := tmp_path / "forest.csv").touch()
    path.chmod(mode)
    (link := tmp_path / "link.csv").symlink_to(path)
    write_forest(link, star(["a"]), np.arange(1))
    assert (stat.S_IMODE(path.stat().st_mode), link.is_symlink()) == (mode, True)
    assert "hub" in path.read_text()


@pytest.mark.parametrize("name", ["forest.csv", "pipe"])
def test_a_named_pipe_is_written_into(tmp_path, name):
    os.mkfifo(path := tmp_path / name)
    with open(os.open(path, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        require_writable(path)
        write_forest(path, star(["a"]), np.arange(1))
        assert reader.read() == 'source,target,weight\n"hub","a",0\n'
    assert path.is_fifo() and list(tmp_path.iterdir()) == [path]
