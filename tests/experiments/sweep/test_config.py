"""What a config plans, and how a mistake in it is answered. Nothing here starts a worker."""

import importlib.resources

import pytest

from kforest.experiments.cli import main
from kforest.experiments.problems.protocol import PROBLEMS, problem_named
from kforest.experiments.sweep.compose import compose_jobs
from kforest.experiments.sweep.plan import plan_sweep
from tests.support.sweeps import GRID, ROOT

pytestmark = pytest.mark.usefixtures("in_empty_folder")

SMALL = ["experiment=blank", GRID, "+solver=greedy"]


def planned(*overrides, multirun=False):
    return plan_sweep(compose_jobs(overrides, multirun=multirun))


def run_keys(sweep):
    return {(instance.key, solver.key, seed) for instance, solver, seed in sweep.plan.runs()}


def test_a_list_is_an_axis_of_its_own_entry_alone():
    sweep = planned(*SMALL, "solvers.dkn.d=[1,2,4]", "solvers.dkn.seed=[0,1]", "solvers.dkn.h=2")
    assert len(run_keys(sweep)) == 3 * 2 + 1
    assert str(sweep.folder.path) == "output/blank"


def test_the_group_files_are_those_of_the_registries():
    problems = [problem_named(name) for name in PROBLEMS.targets]
    for group, kind in ("solver", "solvers"), ("instances", "families"):
        registered = {name for each in problems for name in getattr(each, kind).targets}
        assert {path.stem for path in (ROOT / "configs" / group).iterdir()} == registered


@pytest.mark.parametrize("name", PROBLEMS.targets)
def test_every_group_file_plans_its_own_solver_or_family(name):
    problem = problem_named(name)
    seats = [f"instances.{each}.capacity=2" for each in problem.families.targets]
    groups = ["experiment=blank", f"problem={name}", "+solver=glob(*)", "+instances=glob(*)"]
    (grid,) = planned(*groups, *(seats if name == "dial_a_ride" else [])).plan.grids
    assert {(s.entry, s.solver) for s in grid.solvers} == {(n, n) for n in problem.solvers.targets}
    assert {(i.entry, i.family) for i in grid.instances} == {
        (each, each) for each in problem.families.targets
    }
    if name == "k_forest":
        assert next(s for s in grid.solvers if s.entry == "local_search").parameters["effort"] == 1


def test_solvers_are_added_copied_and_removed():
    sweep = planned("+solver@solvers.second=dkn", "~solvers.ilp", "+solver=exact", "+solver=greedy")
    entries = {solver.entry: solver.solver for solver in sweep.plan.grids[0].solvers}
    assert (entries["second"], entries["greedy"], "ilp" in entries) == ("dkn", "greedy", False)


def test_the_key_covers_values_and_limits_but_not_their_spelling():
    def keys(*overrides):
        return run_keys(planned("experiment=blank", GRID, *overrides))

    plain = keys("solvers.dkn.epsilon=1")
    assert keys("solvers.renamed={solver:dkn,epsilon:1.0}", "workers=3") == plain
    for change in ("solvers.dkn.d=2", "time_limit=5", "solvers.dkn.memory_limit_mb=9", "seed=1"):
        assert not keys("solvers.dkn.epsilon=1", change) & plain


def test_values_without_a_json_form_do_not_share_a_key():
    mine = "solvers.mine={_target_:tests.support.own_parts.Typed,path:[a,b],cap:[inf,-inf,null]}"
    solvers = planned("experiment=blank", GRID, mine).plan.grids[0].solvers
    assert len({solver.key for solver in solvers}) == 6
    assert solvers[0].parameters == {"path": "a", "cap": "Infinity"}


@pytest.mark.parametrize(
    ("overrides", "part"),
    [
        (["solvers.dkn.oracle=peel"], "dense_subgraph/peel"),
        (
            [
                "problem=dial_a_ride",
                "instances.grid.capacity=2",
                "solvers.k_forest.forest_solver=dkn",
            ],
            "dense_subgraph/bucketed",
        ),
    ],
)
def test_the_fingerprint_covers_an_oracle_that_is_found_by_name(overrides, part):
    (spec,) = planned("experiment=blank", "instances.grid.n=9", *overrides).solvers.values()
    assert {part, "k_forest/dkn", "runner"} <= spec.planned.sources.keys()


def test_multirun_keeps_interpolated_values_together():
    tied = ["instances.grid.n=9,16", "instances.grid.pairs=${.n}"]
    instances = planned(*SMALL, *tied, multirun=True).instances.values()
    assert [(each.parameters["n"], each.parameters["pairs"]) for each in instances] == [
        (9, 9),
        (16, 16),
    ]


@pytest.mark.parametrize(
    ("override", "cause"),
    [
        ("+workerz=1", "did you mean 'workers'"),
        ("workers=many", "workers"),
        ("workers=0", "at least 1"),
        ("solvers.dkn.dd=4", "solvers.dkn: unknown dkn parameter 'dd'"),
        ("solvers.dkn.d=x", "solvers.dkn: d must be"),
        ("solvers.dkn.d=[]", "empty list"),
        ("solvers.dkn.d=1,2", "add -m"),
        ("solvers.dnk.d=1", "unknown solver 'dnk'"),
        ("solvers.greedy=3", "must be a map"),
        ("+solver=gredy", "there is no config solver/gredy"),
        ("instances.grid.k_fraction=0.5", "not both"),
        ("instances.mine.files=nowhere/*.stp", "no file matches nowhere/*.stp"),
        ("instances.mine.files=${oc.env:KFOREST_UNSET}/a", "KFOREST_UNSET"),
        ("solvers.mine._target_=nowhere.Solver", "cannot import nowhere.Solver"),
        ("solvers.mine._target_=pathlib.Path", "must be a dataclass"),
        ("solvers.mine._target_=tests.support.own_parts.Seeded", "rename its parameter 'seed'"),
        ("instances.mine._target_=tests.support.own_parts.Seeded", "rename its parameter 'seed'"),
        ("solvers.mine.command=./nowhere", "was not found"),
        ("time_limit=-1", "time_limit must be"),
        ("seed=-1", "seed must be"),
        ("~solvers.greedy", "has no solvers"),
        ("hydra/launcher=joblib", "launcher=slurm"),
        ("quick", "KEY=VALUE"),
        ("+solver=peel", "set problem=dense_subgraph"),
        ("instances=tree", "add one with +instances=NAME"),
        ("+instances=glob(x*)", "matches no config"),
        ("seed=${range:0,5,0}", "a step that is not 0"),
        ("seed=" + "[" * 120 + "]" * 120, "limit of 20 levels"),
        ("instances.grid.n=1000000000", "instances.grid: "),
        ("slurm.partion=long", "did you mean 'partition'"),
        ("slurm.time=noon", "slurm.time must be"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(override, cause, tmp_path, capsys):
    assert main(["sweep", *SMALL, override, f"output={tmp_path / 'out'}"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    "overrides",
    [
        ["seed=${range:1000}", "instances.grid.seed=${range:1000}", "solvers.greedy.time_limit=1"],
        ["-m", "seed=range(1000)", "instances.grid.seed=range(1000)"],
    ],
)
def test_a_huge_grid_is_refused_with_its_size_and_the_remedy(overrides, capsys):
    assert main(["sweep", *SMALL, *overrides]) == 2
    message = capsys.readouterr().err
    assert "1,000,000" in message
    assert "max_runs=1000000" in message


def test_max_runs_moves_the_limit(tmp_path):
    command = ["sweep", *SMALL, "seed=[0,1,2]", "dry_run=true", f"output={tmp_path}"]
    assert [main([*command, f"max_runs={limit}"]) for limit in (2, 3)] == [2, 0]


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("quick", "# @package _global_\nseed: 1\n", "hidden by the built-in"),
        ("mine", "seed: 1\n", "# @package"),
        ("mine", "# @package _global_\nsolver_s: {}\n", "solver_s"),
        ("mine", "# @package _global_\nsolvers: [dkn]\n", "solvers"),
        ("mine", "# @package _global_\nsolvers: {a: [}\n", "line 2"),
    ],
)
def test_a_faulty_file_is_one_line(name, text, cause, tmp_path, capsys):
    (tmp_path / "experiment").mkdir()
    (tmp_path / "experiment" / f"{name}.yaml").write_text(text)
    assert main(["sweep", "--config-dir", str(tmp_path), f"experiment={name}"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_an_output_folder_may_have_any_name():
    name = "résumé (1), it's=new"
    assert planned(*SMALL, f"output={name}").folder.path.name == name


def test_every_shipped_experiment_without_files_plans():
    shipped = (importlib.resources.files("kforest.configs") / "experiment").iterdir()
    texts = {
        each.name.removesuffix(".yaml"): each.read_text() for each in shipped if each.is_file()
    }
    names = [name for name, text in texts.items() if "files:" not in text]
    assert "quick" in names
    for name in set(names) - {"blank", "library"}:  # which leave the solvers to the user
        assert planned(f"experiment={name}").solvers
