"""`kforest verify FILE SOLUTION`."""

import itertools
import json
from pathlib import Path

import pytest

LABELS = ["=1+1", "-A", "'@x", "a,b", 'a"b', "#1", "008", " a", "Köln", "source", 7, 0.5, [0, 1]]


@pytest.fixture
def verify(command):
    def run(solution, rest="square.stp"):
        Path("solution").write_text(solution)
        return command(f"verify {rest} solution")

    return run


def fields(out):
    return dict(line.split(maxsplit=1) for line in out.splitlines())


@pytest.mark.parametrize("k", [0, len(LABELS) - 1])
@pytest.mark.parametrize("name", ["f.csv", "f.json", "f.graphml", "f.csv.gz"])
def test_what_solve_writes_is_feasible_at_its_cost(command, name, k):
    pairs = list(map(list, itertools.pairwise(LABELS)))
    Path("odd.json").write_text(json.dumps({"edges": [[*p, 0.1] for p in pairs], "pairs": pairs}))
    solved = fields(command(f"solve odd.json -k {k} --solver greedy -o {name}")[1])
    status, out, err = command(f"verify odd.json {name} -k {k}")
    assert (status, err) == (0, "")
    assert (fields(out)["cost"], fields(out)["served"]) == (solved["cost"], f"{k} pairs")


def test_what_solve_prints_as_json(command, verify):
    status, out, _ = verify(command("solve square.stp --solver greedy --json")[1])
    assert (status, fields(out)["cost"]) == (0, "12.5")


@pytest.mark.parametrize(
    "solution",
    [
        "1 2\n3 2\n1 4",
        "1,2,2.5\r\n2,3,3\r\n4,1,7\r\n",
        "VALUE 12.5\n1 2\n2 3\n1 4\n",
        "# by hand\nvalue 1.25e1\n\n1\t2\n2\t3\n1\t4\n",
        "cost;to;from\n2,5;1;2\n3;2;3\n7;1;4\n",
        "[[1, 2], [2, 3], [1, 4]]",
    ],
)
def test_forms_of_other_programs(verify, solution):
    status, out, err = verify(solution, "edges.csv --demands pairs.csv")
    assert (status, err) == (0, "")
    assert (fields(out)["cost"], fields(out)["served"]) == ("12.5", "2 pairs")


@pytest.mark.parametrize("edges", ["s t\nt u\n", "5 4\n1 2\n2 3\n3 4\n1 5\n"])
def test_a_first_edge_is_no_header_and_no_count_line(verify, edges):
    Path("graph.csv").write_text(f"source target\n{edges}")
    status, out, _ = verify(edges, "graph.csv --demands graph.csv")
    assert (status, int(fields(out)["cost"])) == (0, edges.count("\n"))


@pytest.mark.parametrize(
    ("solution", "cause"),
    [
        ("1 2\n2 3\n", "the edges connect 1 pairs, fewer than k = 2"),
        ("", "the edges connect 0 pairs"),
        ("1 2\n1 3\n", "(1, 3) is not an edge"),
        ("1 2\n2 2\n", "(2, 2) is not an edge"),
        ("1 2\n2 3\n1 4\n3 2\n", "edge (2, 3) is listed twice"),
        ("0 1\n1 2\n", "node '0' is not in the graph"),
        ("VALUE 12\n1 2\n2 3\n1 4\n", "it claims cost 12.0, but its edges weigh 12.5"),
        ('{"cost": 13, "edges": [[1, 2], [2, 3], [1, 4]]}', "it claims cost 13.0"),
    ],
)
def test_a_wrong_forest_is_named_in_the_files_labels(verify, solution, cause):
    status, out, err = verify(solution)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert f"solution: {cause}" in err


@pytest.mark.parametrize("weight", [10**9 + 1, 2**52 + 1])
def test_whole_numbers_are_compared_exactly(verify, weight):
    Path("large.csv").write_text(f"source,target,weight\n1,2,{weight}\n")
    claims = {weight: 0, weight - 1: 1, weight + 1: 1, f"{weight - 1}.4": 1}
    for claim, status in claims.items():
        assert verify(f"VALUE {claim}\n1 2\n", "large.csv --demands uniform")[0] == status
    _, _, err = verify(f"1 2 {weight - 1}\n", "large.csv --demands uniform")
    assert f"weighs {weight}, not {weight - 1}" in err


def test_the_weights_are_the_instances(verify):
    status, out, err = verify("2 1 2.5\n3 2 1\n", "square.stp -k 1")
    assert (status, fields(out)["cost"]) == (0, "5.5")
    assert "(3, 2) weighs 3, not 1" in err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("square.stp", "give FILE and SOLUTION"),
        ("square.stp absent", "absent: No such file"),
        ("square.stp edges.csv -k 3", "out of reach"),
        (". -k 1", "--k is for a file"),
    ],
)
def test_mistakes(mistake, line, cause):
    assert cause in mistake(f"verify {line}")


@pytest.mark.parametrize("solution", ["VALUE none\n1 2\n", "1 2\n3\n", "u,v\n1,\n", '{"edges": 1}'])
def test_a_file_that_is_no_forest_is_a_mistake(mistake, solution):
    Path("solution").write_text(solution)
    assert "solution: " in mistake("verify square.stp solution")
