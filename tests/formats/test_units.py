"""A number with a unit is a number: it never passes for a unit weight or for no flow."""

import networkx as nx
import pytest

import kforest


@pytest.mark.parametrize("value", ["5ms", "5 km", "$5", "5 €", "0:05", "5 km/h"])
def test_numbers_with_units_under_an_unknown_name_are_refused(refusal, value):
    assert "'latency'" in refusal(f"from,to,latency\n1,2,{value}\n2,3,{value}\n")
    edge = f'{{"source": 1, "target": 2, "latency": "{value}"}}'
    assert "'latency'" in refusal(f'{{"edges": [{edge}]}}')
    with pytest.raises(kforest.InputError, match="'latency'"):
        kforest.solve(nx.Graph([(1, 2, {"latency": value})]), [(1, 2)])


@pytest.mark.parametrize(("name", "value"), [("street", "5th"), ("LinkLabel", "10 Gbps")])
def test_text_that_begins_with_a_digit_is_no_number(read, name, value):
    assert read(f"from,to,{name}\n1,2,{value}\n2,3,{value}\n").graph.size("weight") == 2


def test_a_flow_with_a_unit_is_refused(refusal):
    assert "plain numbers" in refusal("1 2 5\n2 3 9\n", "from,to,passengers\n1,3,2 adults\n")


@pytest.mark.parametrize("column", ["unit", "Length units"])
def test_weights_must_have_one_unit(read, refusal, column):
    rows = f"from,to,length,{column}\n1,2,500,m\n2,3,600,m\n"
    assert read(rows).graph.size("weight") == 1100
    assert "several units" in refusal(rows + "1,3,2,km\n")
