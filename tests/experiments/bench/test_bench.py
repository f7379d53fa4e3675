import contextlib
import io
import re

import pytest
import yaml

from kforest.dial_a_ride.solvers import RUNNER as RIDES
from kforest.experiments.bench import commands, engine, measuring, sweeps
from kforest.experiments.bench.peers import PyvrpRouting, SteinerPy
from kforest.experiments.cli import COMMANDS, main
from kforest.instance import Instance
from kforest.solvers import RUNNER
from tests.support.tiny import brute_force, tiny_instance
from tests.support.tiny_rides import shortest_tour, tiny_rides

CONFIGS = "configs/experiment/bench"


@pytest.fixture
def commands_in_process(monkeypatch):
    """A new process for each of the timed commands would take a minute, so they run in this one.

    Each runs once, with ranges cut to one seed. Of the sweeps of `Spin` all but the first are only
    planned. Hydra's own program, which is the yardstick, is not run.
    """
    done = set()

    def run_python(folder, *arguments):
        if arguments not in done:
            done.add(arguments)
            with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()):
                run(*(re.sub(r"range:\d+", "range:1", word) for word in arguments))
        return measuring.Usage(seconds=len(done), cpu_seconds=1, peak_mb=1)

    def run(option, program, *words):
        if option == "-c":
            exec(program, {})
        elif program == "kforest":
            only_plan = "Spin" in str(words) and "output=compile" not in words
            assert main([*words, "dry_run=true"] if only_plan else words) == 0, words

    for module in measuring, commands, engine:
        monkeypatch.setattr(module, "run_python", run_python)


def test_a_quick_run_prints_the_tables_of_every_kind_of_suite(
    commands_in_process, monkeypatch, capsys
):
    """The suites that are sweeps differ only in their configs, which the next test plans."""
    monkeypatch.setitem(sweeps.SUITES, "heuristics", sweeps.SUITES["heuristics"][2:])
    assert main(["bench", "--quick", "heuristics", "formats", "engine", "commands"]) == 0
    heuristics, formats, engine_rows, command_rows = (
        [line.strip("| ").split(" | ") for line in suite.splitlines() if line.startswith("| ")]
        for suite in capsys.readouterr().out.split("\n## ")[1:]
    )
    (_, ours, plain), _ = (row for row in heuristics if row[0].startswith("regular"))
    assert float(ours) == float(plain) > 0
    assert sum("× as fast" in measured for _, measured in formats) == 6
    assert sum("×" in measured for _, measured in engine_rows) == 6
    timed = {re.search(r"\w+", name)[0] for name, seconds, cpu, megabytes in command_rows}
    assert set(COMMANDS) - timed == {"fetch", "bench"}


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
