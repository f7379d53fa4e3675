import json
import sys
from dataclasses import dataclass

import pytest

import kforest
from kforest.experiments.cli import main


@dataclass(frozen=True)
class Spendthrift:
    """Buys every edge, until a graph has `fails_at` of them."""

    fails_at: int = 1000
    how: str = "infeasible"

    def solve(self, instance, context):
        print("chatter")
        if instance.graph.m < self.fails_at:
            return kforest.Answer(instance.graph.ends())
        if self.how == "interrupt":
            raise KeyboardInterrupt
        return sys.exit("gave up") if self.how == "exit" else kforest.Answer([])


OWN = f"{__name__}.Spendthrift"


def hunt(output, solver, *options):
    small = ["--evaluations", "60", "--nodes", "8", "--pairs", "6"]
    return main(["hunt", "--solver", solver, "-o", str(output), *small, *options])


def cost(path, solver):
    instance = kforest.read(path)
    return kforest.solve(instance.graph, instance.demands, instance.k, solver).cost


@pytest.mark.parametrize(("solver", "name"), [("dkn", "a.stp"), ("gupta_sqrt_n", "a.json")])
def test_the_saved_file_repeats_the_finding(tmp_path, capsys, solver, name):
    assert hunt(tmp_path / name, solver, "--max-weight", "3", "--json") == 0
    found = json.loads(capsys.readouterr().out)
    assert cost(tmp_path / name, solver) == found["cost"]
    assert cost(tmp_path / name, "ilp") == found["optimum"]
    assert found["ratio"] == found["cost"] / found["optimum"] > 1
    assert found["shuffled_pruned"]["median"] <= found["shuffled"]["median"]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_users_solver_is_hunted_and_its_prints_stay_out_of_the_result(tmp_path, capsys):
    assert hunt(tmp_path / "own.stp", OWN, "--json") == 0
    found = json.loads(capsys.readouterr().out)
    assert found["cost"] == found["m"] == kforest.read(tmp_path / "own.stp").arrays.m


@pytest.mark.parametrize(("how", "cause"), [("infeasible", "fewer than k"), ("exit", "gave up")])
def test_a_failure_is_shrunk_and_saved(tmp_path, capsys, how, cause):
    assert hunt(tmp_path / "bug.stp", OWN, "--set", "fails_at=3", "--set", f"how={how}") == 1
    assert cause in capsys.readouterr().err.splitlines()[-1]
    saved = kforest.read(tmp_path / "bug.stp")
    assert (saved.arrays.m, len(saved.pairs)) == (3, 1)


def test_a_start_sets_the_limits_or_is_refused(command, mistake):
    command("generate grid --set n=25 --set pairs=4 --set max_weight=3 -o start.stp")
    arguments = "hunt --solver maximal_forest --evaluations 1 -o found.stp --start start.stp"
    found = json.loads(command(f"{arguments} --json")[1])
    assert found["hunt_ratio"] == cost("start.stp", "maximal_forest") / cost("start.stp", "exact")
    assert "--nodes of at least 25" in mistake(f"{arguments} --nodes 9")
    command("generate grid --set n=400 -o start.stp")
    assert "nodes must be at most 200" in mistake(arguments)


def test_an_interrupted_hunt_saves_its_worst_so_far(tmp_path):
    assert hunt(tmp_path / "a.stp", OWN, "--set", "fails_at=11", "--set", "how=interrupt") == 130
    assert 0 < kforest.read(tmp_path / "a.stp").arrays.m < 11


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--solver", "gredy"], "did you mean 'greedy'"),
        (["--solver", "no_such.Solver"], "cannot import"),
        (["--set", "d=2"], "greedy parameter"),
        (["--nodes", "2"], "nodes must be"),
        (["--nodes", "1000000"], "nodes must be at most"),
        (["--max-weight", str(10**30)], "max_weight must be at most"),
        (["--evaluations", "0"], "evaluations"),
        (["--seed", "-1"], "seed"),
        (["--draw", "a.bmp"], "a.bmp"),
        (["-o", "a.doc"], "a.doc"),
        (["-o", "missing/a.stp"], "missing"),
    ],
)
def test_a_mistake_is_one_line_before_any_work(tmp_path, monkeypatch, capsys, options, cause):
    monkeypatch.chdir(tmp_path)
    assert hunt("a.stp", "greedy", *options) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("error:constrained_layout")
def test_the_default_picture_replaces_only_one_that_kforest_made(tmp_path, capsys):
    found, picture = tmp_path / "found.stp", tmp_path / "found.png"
    picture.write_bytes(b"a holiday")
    assert hunt(found, OWN, "--evaluations", "2") == 2
    assert "--draw" in capsys.readouterr().err
    assert (picture.read_bytes(), found.exists()) == (b"a holiday", False)
    assert hunt(found, OWN, "--evaluations", "2", "--draw", str(picture)) == 0
    assert hunt(found, OWN, "--evaluations", "2") == 0
