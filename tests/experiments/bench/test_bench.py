import pytest
import yaml

from kforest.dial_a_ride.solvers import RUNNER as RIDES
from kforest.experiments.bench import sweeps
from kforest.experiments.bench.peers import PyvrpRouting, SteinerPy
from kforest.experiments.cli import main
from kforest.instance import Instance
from kforest.solvers import RUNNER
from tests.support.tiny import brute_force, tiny_instance
from tests.support.tiny_rides import shortest_tour, tiny_rides

CONFIGS = "configs/experiment/bench"


def test_a_quick_run_prints_a_sweeps_tables_and_its_own(monkeypatch, capsys):
    monkeypatch.setitem(sweeps.SUITES, "heuristics", sweeps.SUITES["heuristics"][2:])
    assert main(["bench", "--quick", "heuristics", "formats"]) == 0
    rows = [line.strip("| ").split(" | ") for line in capsys.readouterr().out.splitlines()]
    (_, ours, plain), _ = (row for row in rows if row[0].startswith("regular"))
    assert float(ours) == float(plain) > 0
    assert sum("× as fast" in row[-1] for row in rows) == 6


@pytest.mark.parametrize("needs_data", [False, True])
def test_every_config_belongs_to_a_suite_and_can_be_planned(needs_data, request, tmp_path):
    paths = sorted((request.config.rootpath / CONFIGS).glob("*.yaml"))
    names = [sweep.name for suite in sweeps.SUITES.values() for sweep in suite]
    assert sorted(names) == sorted(path.stem for path in paths)
    if needs_data:
        request.getfixturevalue("data")
    for path in (path for path in paths if ("KFOREST_DATA" in path.read_text()) == needs_data):
        line = ["sweep", f"experiment=bench/{path.stem}", f"output={tmp_path}", "dry_run=true"]
        assert main(line) == 0
        assert main(line + sweeps.quick_overrides(yaml.safe_load(path.read_text()))) == 0


@pytest.mark.parametrize(("weights", "start"), [("integer", False), ("fractional", True)])
def test_pyvrp_is_given_the_same_problem(weights, start):
    pytest.importorskip("pyvrp")
    instance = tiny_rides(3, weights, nodes=12, requests=3)
    outcome = RIDES.run(PyvrpRouting(start), instance, time_limit=0.3)
    assert outcome.raw.cost == pytest.approx(shortest_tour(instance))


def test_steinerpy_is_given_the_same_problem():
    pytest.importorskip("steinerpy")
    tiny = tiny_instance(0, "integer").proper()
    instance = Instance(tiny.graph, tiny.pairs, len(tiny.pairs))
    optimum, _ = brute_force(instance)
    assert RUNNER.run(SteinerPy(), instance, time_limit=10).raw.cost == optimum
