import highspy
import pytest

import kforest
from kforest.baselines.flow_program import PROGRAM_FORMATS, program_text
from kforest.graph.graph import Graph
from kforest.instance import Instance
from tests.support.tiny import WEIGHTS, brute_force, tiny_instance


def solved(instance, path):
    path.write_text("".join(program_text(instance, path.suffix)))
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)).name == "kOk"
    highs.run()
    assert highs.getModelStatus().name == "kOptimal"
    return highs


@pytest.mark.parametrize("suffix", PROGRAM_FORMATS)
@pytest.mark.parametrize("weights", WEIGHTS)
def test_highs_reads_the_file_and_finds_the_optimum(tmp_path, weights, suffix):
    for seed in range(6):
        instance = tiny_instance(seed, weights)
        highs = solved(instance, tmp_path / f"model{suffix}")
        assert highs.getObjectiveValue() == pytest.approx(brute_force(instance)[0])


@pytest.mark.parametrize("suffix", PROGRAM_FORMATS)
@pytest.mark.parametrize(
    ("pairs", "k", "edges"),
    [([(1, 2), (0, 2)], 1, ["x_2_3"]), ([(0, 2)], 0, []), ([(1, 1)], 1, [])],
)
def test_variables_name_their_edges(tmp_path, suffix, pairs, k, edges):
    instance = Instance(Graph.from_edges(3, [(0, 1), (1, 2)]), pairs, k)
    highs = solved(instance, tmp_path / f"model{suffix}")
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    assert [name for name, value in values if name[0] == "x" and value > 0.5] == edges


@pytest.mark.parametrize("suffix", PROGRAM_FORMATS)
def test_every_digit_of_a_weight_is_kept(tmp_path, suffix):
    weights = [1_000_000_000_004, 2**53 - 1, 0.1 + 0.2, 1.2345678901234567e-9, 9.5e19]
    path = Graph.from_edges(6, [(node, node + 1) for node in range(5)], weights)
    program = solved(Instance(path, [(0, 1)], 1), tmp_path / f"model{suffix}").getLp()
    costs = dict(zip(program.col_names_, program.col_cost_, strict=True))
    assert [costs[f"x_{node}_{node + 1}"] for node in range(1, 6)] == weights


def test_a_weight_that_solvers_take_as_infinite_is_refused():
    with pytest.raises(kforest.InputError, match="infinite"):
        program_text(Instance(Graph.from_edges(2, [(0, 1)], [1e21]), [(0, 1)], 1), ".lp")


def test_a_program_of_many_gigabytes_is_refused_at_once():
    path = [(node, node + 1) for node in range(4000)]
    with pytest.raises(kforest.InputError, match="32,000,000 flow variables"):
        program_text(Instance(Graph.from_edges(4001, path), path, 1), ".mps")
