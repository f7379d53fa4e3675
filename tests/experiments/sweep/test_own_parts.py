"""Users' solvers, programs and generators, and what is believed of a generator."""

import shutil
import sys

from kforest.experiments.cli import main
from kforest.experiments.store.runs_table import load_runs
from tests.support.sweeps import GRID, ROOT, in_one_process, records, sweep

FOREST = "+solver=maximal_forest"


def test_the_examples_work_outside_the_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path / "mine")
    monkeypatch.chdir(tmp_path / "mine")
    with in_one_process():
        assert main(["sweep", "--config-dir", ".", "experiment=own_parts", "report=false"]) == 0
    runs = load_runs("output/own_parts")
    assert set(runs.variant) == {"nearest(reuse=0)", "nearest(reuse=1)", "kruskal", "greedy"}
    assert len(runs) == 16
    assert (runs.ratio >= 1).all()
    assert main(["verify", "output/own_parts"]) == 0


def test_a_program_is_checked_and_run_again_when_it_changes(tmp_path):
    program, output = tmp_path / "solver.sh", tmp_path / "out"
    mine = [GRID, f"solvers.mine={{command:'sh {program}',mode:[all,none,junk,fail]}}"]
    script = """case $1 in
        *=all) awk 'NF == 3 {print $1, $2}' "$2";;
        *=junk) echo "seed $KFOREST_SEED";;
        *=fail) echo "no licence" >&2; exit 4;;
    esac\n"""
    program.write_text(script)
    runs = sweep(output, *mine, "seed=7")
    assert list(runs.status) == ["feasible", "invalid", "invalid", "error"]
    assert "seed 7" in runs.message[2]
    assert "status 4: no licence" in runs.message[3]
    program.write_text(script.replace("*=all", "*=all|*=none"))
    assert list(sweep(output, *mine, "seed=7").status)[:2] == ["feasible", "feasible"]


def test_an_edit_to_a_module_behind_a_command_repeats_its_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mod.py").write_text("import helper\nraise SystemExit(helper.STATUS)\n")
    mine = f"solvers.mine.command='{sys.executable} -S -B -m mod'"
    for status, made in (3, 1), (3, 1), (14, 2):
        (tmp_path / "helper.py").write_text(f"STATUS = {status}\n")
        (message,) = sweep("out", GRID, mine).message
        assert (message.endswith(f"status {status}"), len(records("out"))) == (True, made)


def test_a_script_may_build_its_program_but_not_change_under_the_sweep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "built").write_bytes(b"\x7fELF\0")
    (tmp_path / "edges.sh").write_text("awk 'NF == 3 {print $1, $2}' $1\n")
    for target, second in ("built", "feasible"), ("edges.sh", "error"):
        (tmp_path / "run.sh").write_text(f"echo >> {target}; sh edges.sh $1\n")
        runs = sweep("out", GRID, "solvers.mine.command=sh run.sh", "seed=[0,1]")
        assert list(runs.status) == ["feasible", second]


def test_a_program_is_not_waited_for_after_its_end(tmp_path):
    script = tmp_path / "solver.sh"
    script.write_text("sleep 300 &\nyes '#' | head -200000\nawk 'NF == 3 {print $1, $2}' $1\n")
    given = [GRID, f"solvers.mine.command=sh {script}", "kill_after=100"]
    assert list(sweep(tmp_path / "out", *given, isolated=True).status) == ["feasible"]


def test_a_planted_optimum_holds_for_its_own_k_alone(tmp_path):
    dumbbell = "instances.dumbbell={a:3,length:4,k:[9,5]}"
    own, other = sweep(tmp_path, dumbbell, FOREST).itertuples()
    assert own.optimum == 2 * 3 + 4
    assert other.lower_bound <= other.best_known < own.optimum
    assert [each["instance_hash"] for each in records(tmp_path, "reference")] == [
        other.instance_hash
    ]


def test_a_users_generator_is_checked_and_proves_nothing(tmp_path):
    ring = "instances.ring={_target_:tests.support.own_parts.Ring,planted:[5,4]}"
    boastful, wrong = sweep(tmp_path, ring, FOREST).itertuples()
    assert boastful.optimum == 1
    assert wrong.status == "error"
    assert "fewer than k" in wrong.message
