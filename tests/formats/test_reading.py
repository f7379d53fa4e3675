"""What holds for a file of any format."""

import gzip
import random

import pytest

import kforest
from kforest.formats.text import decode
from tests.support.sample_files import CSV, DEMANDS, EDGES, PAIRS, SQUARES, STP, edges_of

SAVED_AS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: "\n\n" + text.replace("\n", "\n \n"),
    "trailing spaces": lambda text: text.replace("\n", " \t\n"),
    "no last line end": str.rstrip,
    "code fence": lambda text: f"```text\n{text}```\n",
}


@pytest.mark.parametrize("saving", SAVED_AS)
@pytest.mark.parametrize("kind", SQUARES)
def test_the_way_of_saving_changes_nothing(read, kind, saving):
    weight = "routing_cost" if kind == "sndlib" else None
    labelled = read(SAVED_AS[saving](SQUARES[kind]), SAVED_AS[saving](DEMANDS), weight=weight)
    assert (edges_of(labelled), labelled.demands, labelled.k) == (EDGES, PAIRS, None)


def test_a_large_windows_file_with_one_accent_in_its_last_line():
    text = "from,to,km\n" + "Bonn,Trier,140\n" * 800_000 + "Bonn,Köln,27\n"
    assert decode(text.encode("cp1252")) == text


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_labels_that_are_no_prose_are_decoded_as_they_were_saved(encoding):
    labels, rng = ["Köln", "é", "Ñ", "Œuf", "“x”", "€", "½", "ß", "ÀÉ", "a", "22"], random.Random(1)
    for rows in [1, 2, 3, 40] * 50:
        text = "".join(",".join(rng.choices(labels, k=2)) + "\n" for _ in range(rows))
        assert decode(text.encode(encoding)) == text


@pytest.mark.parametrize("kind", SQUARES)
def test_whole_weights_need_exact_sums(read, refusal, kind):
    text = SQUARES[kind].replace("2.5", "2").replace("1200", str(2**53 + 1))
    weight = "routing_cost" if kind == "sndlib" else None
    assert "total passes 2^53" in refusal(text, weight=weight)
    assert read(text, weight=weight, max_weight=9).arrays.weights.max() == 9


def test_a_total_of_exactly_2_to_the_53_is_exact(read, refusal):
    assert read(f"a b {2**52}\nb c {2**52}\n").arrays.m == 2
    assert "total passes 2^53" in refusal(f"a b {2**52}\nb c {2**52 + 1}\n")


@pytest.mark.parametrize("kind", SQUARES)
def test_unit_weights(read, kind):
    assert edges_of(read(SQUARES[kind], weight="unit")) == dict.fromkeys(EDGES, 1)


@pytest.mark.parametrize("kind", SQUARES)
def test_an_unknown_weight_is_named(refusal, kind):
    assert "'height'" in refusal(SQUARES[kind], weight="height")


@pytest.mark.parametrize("weight", ["-7", "nan", "inf", "1e999", "7km", "1_0"])
@pytest.mark.parametrize("kind", sorted(SQUARES.keys() - {"json", "sndlib"}))
def test_a_faulty_weight_is_named_with_its_line(refusal, kind, weight):
    before, _, after = SQUARES[kind].partition("1200")
    line = before.count("\n") + 1
    message = refusal(before + weight + after)
    assert f"graph: line {line}: " in message and weight in message


@pytest.mark.parametrize(
    ("max_weight", "expected"), [(1, [1, 1, 1, 1]), (600, [1, 2, 600, 4]), (2400, [5, 6, 2400, 14])]
)
def test_weights_are_rounded_into_a_range(read, max_weight, expected):
    labelled = read(CSV, max_weight=max_weight)
    assert edges_of(labelled) == dict(zip(EDGES, expected, strict=True))
    assert f"from 1 to {max_weight}" in labelled.notes[-1]


def test_weights_within_the_range_stay(read):
    labelled = read("1 2 3\n2 3 5\n", max_weight=100)
    assert (edges_of(labelled), labelled.notes) == ({(1, 2): 3, (2, 3): 5}, ())


def test_loops_and_parallel_edges_are_folded_and_told_once(read):
    labelled = read("from,to,cost\na,b,7\nb,a,2\na,b,9\nb,b,1\nb,b,1\n")
    assert edges_of(labelled) == {("a", "b"): 2}
    assert labelled.notes == (
        "dropped 2 loops",
        "folded 3 links into 1 undirected edge, keeping the lightest",
    )


def test_the_result_goes_straight_into_solve(read):
    labelled = read(STP)
    solution = kforest.solve(labelled.graph, labelled.demands, labelled.k, solver="greedy")
    assert solution.cost == 12.5


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (" \n\n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xls"),
        (gzip.compress(STP.encode())[:-9], "gzip"),
        ("p max 3 2\na 1 2 5\na 2 3 6\n", "DIMACS"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 1\n1 2 5\n", "Matrix Market"),
        (b"\x89HDF\r\n\x1a\n\0\0", "OMX"),
        ('{"type": "FeatureCollection", "features": []}', "GeoJSON"),
        ("25\t200\t1\n0\t40\t50\t0\t0\t1236\t0\t0\t0\n1\t45\t68\t-10\t9\t96\t90\t2\t0\n", "Li-Lim"),
        ("2 16 480 3 30\n  0 0.000 0.000 0 0 0 480\n  1 -1.198 -5.164 3 1 0 1440\n", "Cordeau"),
        ("u,v\nKöln,a\n".encode() + "Köln,b\n".encode("cp1252"), "no single known encoding"),
        ("digraph G {\na -> b\n}\n", "Graphviz"),
        ("#script.py\n# GMT Mon Jan  1 00:00:00 2024\n# \n0 1 3\n1 2 3\n", "adjacency list"),
        ('<?xml version="1.0"?>\n<gexf></gexf>', "'gexf'"),
    ],
)
def test_other_files_are_refused_by_name(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"wieght": "unit"}, "wieght"),
        ({"pairs": 0}, "pairs"),
        ({"max_weight": 0.5}, "max_weight"),
        ({"zones": "two"}, "zones"),
        ({"undirected": "no"}, "undirected"),
        ({"decimal": ","}, "decimal"),
        ({"columns": "from"}, "two different columns"),
        ({"columns": "1+2"}, "for tables"),
        ({"node_names": "label"}, "for GML"),
    ],
)
def test_faulty_options_are_refused(refusal, options, cause):
    assert cause in refusal(STP, **options)


def test_a_path_that_is_no_file_is_refused(tmp_path):
    for path in (tmp_path / "absent.stp", tmp_path, "", None, "a\0b"):
        with pytest.raises(kforest.InputError):
            kforest.read(path)
