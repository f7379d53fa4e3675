"""Whatever a solver does, it costs one row."""

import psutil
import pytest

from kforest.experiments.cli import main
from tests.support.sweeps import GRID, is_gone, part, records, sweep, wait_until

STATUSES = {
    "give_up": "timeout",
    "hoard": "memory",
    "too_large": "memory",
    "raise": "error",
    "segfault": "error",
    "exit": "error",
    "sys_exit": "error",
    "wrong_edges": "invalid",
    "wrong_cost": "invalid",
    "no_answer": "invalid",
    "false_bound": "feasible",
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("faults")


@pytest.fixture(scope="module")
def runs(folder):
    faulty = part("faulty", "Faulty", fault=list(STATUSES), note=str(folder / "missing"))
    hanging = part("hanging", "Faulty", fault="hang", note=str(folder / "pids"), kill_after=1.5)
    others = ["+solver=maximal_forest", "solvers.maximal_forest.seed=[0,1,2]"]
    limits = ["memory_limit_mb=100", "workers=2"]
    return sweep(folder / "out", GRID, hanging, faulty, *others, *limits, isolated=True)


def test_each_fault_is_one_row_of_its_class(runs):
    faulty = runs.dropna(subset="fault")
    assert dict(zip(faulty.fault, faulty.status, strict=True)) == STATUSES | {"hang": "timeout"}
    assert len(faulty) == len(STATUSES) + 1
    failed = runs[runs.status != "feasible"]
    assert failed.message.notna().all()
    assert failed.cost.isna().all()


def test_the_other_runs_finish(runs):
    assert list(runs[runs.solver == "maximal_forest"].status) == ["feasible"] * 3


def test_messages_name_the_cause(runs, folder):
    messages = dict(zip(runs.fault, runs.message, strict=True))
    assert "signal 11" in messages["segfault"]
    assert "memory_limit_mb=100" in messages["hoard"]
    assert messages["raise"].startswith("FileNotFoundError")
    (raised,) = [
        run for run in records(folder / "out") if run["parameters"].get("fault") == "raise"
    ]
    assert "own_parts.py" in raised["traceback"]


def test_a_users_bound_is_not_believed(runs):
    liar = runs[runs.fault == "false_bound"].iloc[0]
    assert liar.lower_bound <= liar.best_known < liar.cost
    assert runs.alarm.isna().all()


def test_a_hanging_solvers_children_end_with_it(runs, folder):
    pids = [int(pid) for pid in (folder / "pids").read_text().split()]
    assert len(pids) == 2
    wait_until(lambda: all(not psutil.pid_exists(p) or is_gone(psutil.Process(p)) for p in pids), 5)


def test_a_run_is_measured_by_itself(tmp_path):
    observer = part("observer", "Observer", megabytes=[80, 0])
    runs = sweep(tmp_path, "+instances=dumbbell", observer, isolated=True)
    large, small = runs.to_dict("records")
    assert 75 < large["peak_mb"] < 100
    assert small["peak_mb"] < 10
    assert small["seconds"] < 0.3  # its warm-up sleeps that long
    assert small["stats.threads"] == "1"
    assert small["stats.optimum"] == small["optimum"]
    assert not small["stats.warm_start"]
    assert small["stats.nested.count"] == 2


@pytest.mark.parametrize(
    ("overrides", "array"),
    [
        ([GRID, "+solver=maximal_forest"], "weights"),
        (["problem=dense_subgraph", "instances.random.n=8", "+solver=peel"], "costs"),
        *(
            (["problem=dial_a_ride", "instances.shuttle.capacity=2", "+solver=one_at_a_time"], each)
            for each in ("weights", "metric")
        ),
    ],
)
def test_a_solver_that_writes_to_its_instance_changes_no_other_run(overrides, array, tmp_path):
    *general, honest = overrides
    name = honest.partition("=")[2]
    solvers = [f"solvers.before.solver={name}", part("meddler", "Meddler", array=array)]
    solvers += [f"solvers.after={{solver:{name},seed:1}}"]
    before, meddler, after = sweep(tmp_path, *general, *solvers).itertuples()
    assert (meddler.status, "must work on a copy" in meddler.message) == ("invalid", True)
    assert after.cost == before.cost
    assert main(["verify", str(tmp_path)]) == 0
