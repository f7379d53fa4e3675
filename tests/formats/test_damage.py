"""A truncated or mutated file gives a valid instance or an InputError, and nothing else."""

import gzip
import random
import re

import numpy as np
import pytest

import kforest
from tests.support import sample_files as samples

GRAPHS = {name: text.encode() for name, text in samples.SQUARES.items()} | {
    "pickup_delivery": samples.PICKUP_DELIVERY.encode(),
    "untidy": b'Roads\n# 2024\nFrom;To;"Cost"\n-;-;km\n"a;b";007;2,5\n007;c;1.200,5\nTotal;;9\n',
    "node_link": b'{"nodes": [{"id": "a", "x": 1, "y": 2}, {"id": [0, 1]}], "k": 1, "links": '
    b'[{"source": "a", "target": [0, 1], "cost": 2}], "demands": [["a", [0, 1], 3]]}',
    "gzip": gzip.compress(samples.STP.encode(), mtime=0),
}
DEMANDS = {
    "list": b"origin,destination,flow\n1,3,2.5\n2,4,1\n",
    "ids": b"3\n0 1 3\n1 2 4\n2 1 2\n",
    "matrix": b"Trips\n,1,2,3\n1,0,4,5\n2,0,0,1\n3,2,0,0\n",
    "trips": samples.TRIPS.encode(),
    "queries": samples.QUERIES.encode(),
    "nested": b'{"demands": {"1": {"3": 2.5, "4": 0}, "2": {"4": 1}}}',
    "json": b'{"k": 1, "pairs": [[1, 3, 2], {"s": 2, "t": 4, "flow": 1}]}',
}
INSERTS = [
    *(bytes([byte]) for byte in b"\n\t\0\xff \"',;#()[]{}<>&-.:01"),
    *(b"-1", b"nan", b"1e999", b"9" * 30, b"null", b"[]", b"{}", b"END", "²".encode()),
]
OPTIONS = {"sndlib": {"weight": "routing_cost"}, "dimacs": {"undirected": True}}
MUTANTS = 150


def mutated(content, rng):
    pieces = re.findall(rb"[\w.]+|.", content, re.DOTALL)
    if rng.random() < 0.25:
        pieces = content.splitlines(keepends=True)
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(pieces) + 1)
        new = rng.choice([b"", rng.choice(INSERTS), rng.choice(pieces)])
        pieces[start : start + rng.randint(0, 1)] = [new]
    return b"".join(pieces)


def damaged(content, seed):
    rng = random.Random(seed)
    yield from (content[:size] for size in range(1, len(content), 1 + len(content) // 150))
    yield from (mutated(content, rng) for _ in range(MUTANTS))


def check(read, *contents, **options):
    try:
        labelled = read(*contents, **options)
    except kforest.InputError as error:
        assert re.fullmatch(r".*(graph|demands): .+", str(error)), contents
        return
    graph = labelled.arrays
    assert len(set(labelled.labels)) == len(labelled.labels) == graph.n, contents
    assert np.isfinite(graph.weights).all() and (graph.weights >= 0).all(), contents
    assert labelled.positions is None or np.isfinite(labelled.positions).all(), contents
    assert labelled.to_instance(0).pairs.shape == (len(labelled.demands), 2), contents


@pytest.mark.parametrize("kind", GRAPHS)
def test_damaged_graphs(read, kind):
    for content in damaged(GRAPHS[kind], kind):
        check(read, content, **OPTIONS.get(kind, {}))


@pytest.mark.parametrize("kind", DEMANDS)
def test_damaged_demands(read, kind):
    for content in damaged(DEMANDS[kind], kind):
        check(read, samples.CSV, content)


def test_damaged_workbooks(read):
    content = samples.workbook(Edges=[["from", "to"], [1, 2]])
    for start in range(4, len(content), 97):
        check(read, content[:start])
        check(read, content[:start] + b"\xff" + content[start + 1 :])


@pytest.mark.parametrize(
    ("text", "first", "last"),
    [
        (samples.STP, "SECTION Graph", "7\nEN"),
        (samples.STP, "SECTION Terminals", "TP 2 4\nEN"),
        (samples.TNTP, "<NUMBER OF", "7\t15"),
        (samples.SNDLIB, "?SNDlib", "24.00 )\n"),
        (samples.SNDLIB, "DEMANDS (", "( 3 1 ) 1 10.00 UNLIMITED\n"),
        (samples.GML, "graph [", "7 ]\n"),
        (samples.GRAPHML, "<?xml", "</graphml"),
        (samples.DIMACS, "p sp 4 8", "a 4 1 "),
        (samples.OR_LIBRARY, "7\n 3", "2 4\n "),
        (samples.JSON, "{", "[2, 4]]\n"),
    ],
    ids=lambda value: value[:17],
)
def test_a_file_cut_within_its_data_is_an_error(read, text, first, last):
    for size in range(text.index(first) + len(first), text.index(last) + len(last) + 1):
        with pytest.raises(kforest.InputError):
            read(text[:size], weight="unit" if text is samples.SNDLIB else None, undirected=True)
