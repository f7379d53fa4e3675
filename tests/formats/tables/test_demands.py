"""Demands from a second file, from a traffic matrix and from a model."""

import pytest

import kforest
from kforest.generators.sampling import DEMAND_MODELS
from tests.support.sample_files import CSV, JSON, PAIRS, QUERIES, SNDLIB, STP, TRIPS, workbook

FLOWS = "origin,destination,trips\n1,2,5\n3,4,4\n2,3,1\n4,3,4\n1,1,99\n"
SAME_PAIRS = {
    "bare": "1 3\n2 4\n",
    "unknown header": "x;y\n1;3\n2;4\n",
    "title, order and extras": "Pairs\n\nRemark,TO,From\nurgent,3,1\n,4,2\n",
    "count line": "2\n1 3\n2 4\n",
    "decorated numbers": "s,t\n1.0,03\n2E+00,+4\n",
    "ids first": "0 1 3\n1 2 4\n",
    "flows": "s;t;flow\n1;3;2,5\n1;2;0\n2;4;1\n",
    "matrix": ",1,2,3,4\n1,7,0,5,0\n2,0,0,0,1\n3,2,0,0,0\n4,0,0,0,0\n",
    "untidy matrix": "Trips\nfrom/to;4;3;2;1\n1;;5,5;;-\n2;1;;-;\n3;;-;;\n4;-;;;\n",
    "matrix without a corner": "1 2 3 4\n1 0 0 5 0\n2 0 0 0 1\n3 0 0 0 0\n4 0 0 0 0\n",
    "matrix with totals": "O/D,1,2,3,4,Total\n1,0,0,5,0,5\n2,0,0,0,4,4\n3\n4\nTotal,0,0,5,4,9\n",
    "oblong matrix": ",3,4\n1,5,0\n2,0,7\n",
    "oblong matrix with a row of totals": "from/to 3 4\n1 5 0\n2 0 7\nSum 5 7\n",
    "pandas' crosstab": "origin,3,4,All\n1,5,0,5\n2,0,7,7\nAll,5,7,12\n",
    "trips within a zone": "origin,destination,trips\n1,1,90\n1,3,5\n2,2,80\n2,4,4\n",
    "counts within a zone": "origin,destination,count\n1,1,90\n1,3,5\n1,2,0\n2,4,4\n",
    "bare trips within a zone": "1 1 90\n1 3 5\n2 4 4\n",
    "JSON trips within a zone": "[[1, 1, 90], [1, 3, 5], [2, 4, 4]]",
    "R's row numbers": '"from" "to"\n"1" 1 3\n"2" 2 4\n',
    "JSON list": '[{"source": "1", "target": "3"}, [2, 4]]',
    "JSON instance": JSON,
    "JSON matrix": '{"demands": {"1": {"3": 2, "1": 9}, "4": {"2": "1", "3": null}}}',
    "bare JSON matrix": '{"1": {"3": 2}, "2": {"4": 1}, "3": {}}',
    "matrix from R": "1 2 3 4\n1 NA NA 5 NA\n2 0 NA 0 1\n3 0 0 NA 0\n4 0 0 0 NA\n",
    "DIMACS": QUERIES,
    "STP": STP,
    "TNTP": TRIPS,
    "SNDlib": SNDLIB,
    "workbook": workbook(Sheet1=[["Origin", "Destination"], *PAIRS]),
}


@pytest.mark.parametrize("name", SAME_PAIRS)
def test_every_kind_of_demand_file(read, name):
    assert read(CSV, SAME_PAIRS[name]).demands == PAIRS


def test_a_list_keeps_repeats_directions_and_equal_ends(read):
    assert read(CSV, "3,1\n1,3\n3,1\n2,2\n").demands == [(3, 1), (1, 3), (3, 1), (2, 2)]


def test_a_count_line_heads_no_matrix(read):
    assert read(CSV, "1\n1 3\n").demands == [(1, 3)]
    assert read(CSV, "4 2\n1 3 9\n2 4 9\n").demands == PAIRS


def test_a_pair_with_equal_ends_is_no_row_of_units(read):
    assert read("u,v\na,1\n1,b\n", "from,to\na,a\na,1\n").demands == [("a", "a"), ("a", "1")]


def test_a_second_file_replaces_the_pairs_and_their_k(read):
    labelled = read(JSON.replace("{", '{"k": 2,'), "1,2\n")
    assert (labelled.demands, labelled.k) == ([(1, 2)], None)


@pytest.mark.parametrize(
    ("count", "expected"), [(1, [(3, 4)]), (2, [(1, 2), (3, 4)]), (9, [(1, 2), (2, 3), (3, 4)])]
)
def test_the_largest_flows_are_kept(read, count, expected):
    labelled = read(CSV, FLOWS, pairs=count)
    assert labelled.demands == expected
    assert labelled.notes[-1].startswith("kept")


def test_without_flows_the_first_pairs_are_kept(read):
    assert read(STP, pairs=1).demands == PAIRS[:1]


def test_three_bare_columns_of_nodes_need_a_choice(read, saved, refusal):
    rows = "1 2 3\n2 4 1\n"
    assert "may be 'id s t' or 's t flow'" in refusal(CSV, rows)
    assert read(CSV, rows, demand_columns="1+2").demands == [(1, 2), (2, 4)]
    assert read(CSV, rows, demand_columns="2+3").demands == [(2, 3), (4, 1)]
    assert kforest.read(saved(CSV), saved(rows, "a.reqs")).demands == [(2, 3), (4, 1)]


@pytest.mark.parametrize(
    ("demands", "cause"),
    [
        ("s,t\n1,3\n2,5\n", "demands: line 3: node '5' is not in the graph"),
        ("9,3\n2,4\n", "line 1: node '9'"),
        ("1,3\n2,\n", "line 2"),
        ("1,3\n2,4.5\n", "line 2: node '4.5'"),
        ("s,t,flow\n1,3,-1\n", "line 2: the flow -1 is negative"),
        ("3\n1 3\n2 4\n", "promises 3 rows"),
        ("source,target\n", "no pair follows"),
        ("[]", "no demands"),
        ("s,t,trips\n1,1,90\n2,2,80\n", "demands: every pair has equal ends or the flow 0"),
        (",1,2,3\n1,9,0,0\n2,0,0,0\n3,0,0,4\n", "every pair has equal ends or the flow 0"),
        ("Table 1\n1 3\n2 4\n", "node 'Table' is not in the graph"),
        ("s,t,tonnes\n1,1,90\n2,4,5\n", "'tonnes' may be flows"),
        ("s,t,tonnes\n1,3,0\n2,4,5\n", "'tonnes' may be flows"),
        ("s,t,earliest_pickup\n1,3,08:30\n", "cannot model 'earliest_pickup'"),
        ("s,t,max_hops\n1,3,2\n", "cannot model 'max_hops'"),
        ('[{"s": 1, "t": 3, "hopLimit": 2}]', "cannot model 'hopLimit'"),
        (",3,9\n1,5,0\n2,0,7\n", "line 1"),
        (",3,4\n1,5,0\n9,0,7\n", "line 3: node '9' is not in the graph"),
    ],
)
def test_faults_are_named(refusal, demands, cause):
    assert cause in refusal(CSV, demands)


@pytest.mark.parametrize(("name", "label"), [("BONN", "Bonn"), ("7", "007"), ("1", "1.0")])
def test_a_near_miss_is_named_but_not_guessed(refusal, name, label):
    message = refusal("u,v\nBonn,007\n007,1.0\n", f"source,target\nBonn,{name}\n")
    assert message.endswith(f"node '{name}' is not in the graph, which has '{label}'")


@pytest.mark.parametrize("model", DEMAND_MODELS)
def test_a_model_draws_pairs_by_its_seed(saved, model):
    path = saved("".join(f"n{node},n{node + 1},1\n" for node in range(60)) + "x,y,1\n")
    first, again, other = (kforest.read(path, model, pairs=9, seed=seed) for seed in (1, 1, 2))
    assert first.demands == again.demands != other.demands
    assert first.to_instance().k == 9


def test_a_zones_id_is_no_nodes_id(read, refusal):
    links = "link_id,from_node_id,to_node_id,length\n1,1,2,10\n2,2,3,1\n3,3,4,2\n"
    trips = "o_zone_id,d_zone_id,volume\n1,2,50\n"
    for demands in (trips, '[{"from_zone": 1, "to_zone": 2}]'):
        assert "a zone's id need not be its node's id" in refusal(links, demands)
    assert read(links, trips, demand_columns="1+2+3").demands == [(1, 2)]
    assert read(links.replace("node", "zone"), trips).demands == [(1, 2)]


@pytest.mark.parametrize(
    ("demands", "k", "cost"),
    [
        ("origin,destination,trips\n1,1,90\n2,2,80\n2,3,5\n3,4,4\n", 2, 3),
        ("O/D,1,2,3,Total\n1,0,5,0,5\n2,0,0,4,4\n3,0,0,0,0\nTotal,0,5,4,9\n", None, 11),
        (",3,4\n1,5,0\n2,0,7\n", None, 13),
    ],
)
def test_costs_on_a_line(read, demands, k, cost):
    labelled = read("source,target,weight\n1,2,10\n2,3,1\n3,4,2\n", demands)
    assert kforest.solve(labelled.graph, labelled.demands, k, solver="greedy").cost == cost


def test_a_misspelt_model_lists_the_models(saved):
    with pytest.raises(kforest.InputError, match=r"unifrom: no such file.*uniform"):
        kforest.read(saved(CSV), "unifrom")


@pytest.mark.parametrize("gap", ["", " ", "n/a", "NA", "#N/A", "-", "?", "NaN", "null"])
@pytest.mark.parametrize(
    "form",
    [
        "s,t,flow\n1,3,{}\n2,4,5\n",
        "s\tt\tflow\n1\t3\t{}\n2\t4\t5\n",
        "Trips\n4,4,0\n1,3,{}\n2,4,5\n",
        '[[1, 3, "{}"], [2, 4, 5]]',
    ],
)
def test_a_flow_may_be_missing_where_none_is_needed(read, refusal, form, gap):
    labelled = read(CSV, form.format(gap))
    assert (labelled.demands, labelled.flows) == (PAIRS, {(2, 4): 5})
    assert "kept 1 pair without a flow" in " ".join(labelled.notes)
    for option in ("pairs", "flow_unit"):
        assert "the flow" in refusal(CSV, form.format(gap), **{option: 1})


@pytest.mark.parametrize(
    ("demands", "columns"),
    [
        ("O,D,Ton\n1,3,1\n2,4,500\n", "O+D+Ton"),
        ("id,O,D,Ton (+/-)\n7,1,3,1\n8,2,4,500\n", "O+D+4"),
        ('[{"O": 1, "D": 3, "Ton": 1}, {"O": 2, "D": 4, "Ton": 500}]', "O+D+Ton"),
    ],
)
def test_numbers_that_may_be_flows_are_refused_where_flows_matter(read, refusal, demands, columns):
    assert read(CSV, demands).demands == PAIRS
    for options in ({"pairs": 1}, {"flow_unit": 1}, {"rides": True}):
        assert f"demand_columns option to '{columns}'" in refusal(CSV, demands, **options)
    assert read(CSV, demands, pairs=1, demand_columns=columns).flows == {(2, 4): 500}
    assert read(CSV, demands, pairs=1, demand_columns=columns.rpartition("+")[0]).demands == [
        (1, 3)
    ]
