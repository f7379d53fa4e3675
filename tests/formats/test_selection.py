"""Flows, and the pairs that a flow unit makes of them."""

import re
from collections import Counter

import pytest

import kforest
from tests.support.sample_files import CSV, JSON, SNDLIB, STP, TNTP, TRIPS


def trips(*rows):
    return "origin,destination,trips\n" + "".join(f"{row}\n" for row in rows)


def test_a_pair_is_listed_once_per_unit_and_halves_round_up(read):
    labelled = read(CSV, trips("3,1,250", "1,2,49", "2,4,50", "1,4,100"), flow_unit=100)
    assert labelled.demands == [(3, 1)] * 3 + [(2, 4), (1, 4)]
    assert labelled.flows == {(3, 1): 250, (2, 4): 50, (1, 4): 100}
    assert labelled.notes == (
        "listed 3 pairs once per 100 of flow, 5 in all; rounding moved 149 of the flow 449 "
        "(33.2%) and dropped 1 pair below half a unit",
    )


@pytest.mark.parametrize(("flow", "copies"), [(0.15, 2), (0.35, 4), (0.3, 3), (0.1499999, 1)])
def test_decimal_halves_round_up_too(read, flow, copies):
    assert len(read(CSV, trips(f"1,2,{flow}"), flow_unit=0.1).demands) == copies


def test_rows_of_one_pair_add_up_before_rounding(read):
    labelled = read(CSV, trips("1,2,40", "3,4,100", "1,2,40"), flow_unit=100)
    assert (labelled.demands, labelled.flows) == ([(1, 2), (3, 4)], {(1, 2): 80, (3, 4): 100})


@pytest.mark.parametrize("files", [(SNDLIB,), (TNTP, TRIPS)])
def test_a_matrix_is_folded_and_chosen_from_first(read, files):
    assert read(*files, weight="unit").flows == {(1, 3): 20, (2, 4): 15.5}
    assert Counter(read(*files, weight="unit", flow_unit=5).demands) == {(1, 3): 4, (2, 4): 3}
    assert read(*files, weight="unit", flow_unit=5, pairs=1).demands == [(1, 3)] * 4


def test_k_counts_traffic(read):
    labelled = read(CSV, trips("1,2,1", "1,4,1000"), flow_unit=1)
    k = labelled.to_instance(k_fraction=0.5).k
    solution = kforest.solve(labelled.graph, labelled.demands, k, solver="greedy")
    assert solution.pruned_edges == [(1, 4)]


def test_unused_flows_are_told(read):
    assert "flow_unit" in read(CSV, trips("1,2,1", "1,4,1000")).notes[0]
    assert (read(STP).flows, read(STP).notes) == ({}, ())


def test_a_k_that_counts_pairs_is_dropped(read):
    text = JSON.replace("[[1, 3], [2, 4]]", '[[1, 3, 2], [2, 4, 1]], "k": 1')
    assert (read(text).k, read(text, flow_unit=1).k) == (1, None)


@pytest.mark.parametrize(("unit", "enough"), [(0.001, 0.005), (1e-320, 0.005)])
def test_too_many_copies_are_refused_with_a_unit_that_does(read, refusal, unit, enough):
    demands = trips("1,2,1000", "1,4,1500")
    message = refusal(CSV, demands, flow_unit=unit)
    assert float(re.search(r"limit of 1,000,000; a unit of (\S+) would do", message)[1]) == enough
    assert len(read(CSV, demands, flow_unit=enough).pairs) == 500_000


@pytest.mark.parametrize(
    ("demands", "unit", "cause"),
    [
        ("1,3\n2,4\n", 1, "these pairs have none"),
        (trips("1,2,0"), 1, "no pair has one above 0"),
        (trips("1,2,4"), 10, "leaves no pair, since the largest flow is 4"),
        (trips("1,2,1e308", "1,2,1e308"), 10, "flows up to"),
        *((trips("1,2,4"), unit, "flow_unit must be") for unit in (0, -1, "1", True, float("inf"))),
    ],
)
def test_faults_are_named(refusal, demands, unit, cause):
    assert cause in refusal(CSV, demands, flow_unit=unit)


def test_a_demand_model_has_no_flows(saved):
    with pytest.raises(kforest.InputError, match="draws none"):
        kforest.read(saved(CSV), "uniform", flow_unit=1)
