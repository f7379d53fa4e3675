"""Hydra's habits, and the configs that would hang it."""

import contextlib

import pytest
import yaml

from kforest.core.errors import InputError
from kforest.experiments.cli import main
from kforest.experiments.problems.protocol import problem_named
from kforest.experiments.sweep import compose
from kforest.experiments.sweep.plan import plan_sweep
from tests.support.sweeps import GRID

pytestmark = pytest.mark.usefixtures("in_empty_folder")

SMALL = ["experiment=blank", GRID, "+solver=greedy"]
GLOBAL = "# @package _global_\n"


def planned(*overrides, folder=None, multirun=False):
    return plan_sweep(compose.compose_jobs(overrides, folder, multirun))


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / f"{name}.yaml").write_text(text)
    return folder


def ks(*overrides, multirun=False):
    """Of a grid with ten pairs."""
    sweep = planned(*SMALL, "instances.grid={pairs:10,k:null}", *overrides, multirun=multirun)
    problem = problem_named("k_forest")
    grid = problem.families.build("grid", {"n": 9, "pairs": 10}).generate(0)
    return [problem.build_case(grid, each.axes).instance.k for each in sweep.plan.instances()]


@pytest.mark.parametrize(
    ("fractions", "expected"),
    [
        ("range(0.1,0.4,0.1)", [1, 2, 3]),
        ("range(0.1,0.8,0.1)", [1, 2, 3, 4, 5, 6, 7]),
        ("sort(range(0.1,0.4,0.1),reverse=true)", [3, 2, 1]),
        ("${range:0.1,0.4,0.1}", [1, 2, 3]),
        (f"{0.1 + 0.2},0.3001", [3, 4]),
    ],
)
def test_float_steps_give_the_k_that_they_are_written_as(fractions, expected):
    assert ks(f"instances.grid.k_fraction={fractions}", multirun=True) == expected


def test_k_may_be_all():
    assert ks("instances.grid.k=[2,all]") == [2, 10]


def test_cfg_prints_the_config_and_resolve_fills_it_in(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = ["sweep", *SMALL, "seed=${range:2}", "output=${hydra:runtime.cwd}/out", "--cfg", "job"]
    assert main(given) == 0
    written = yaml.safe_load(capsys.readouterr().out)
    assert (written["seed"], written["solvers"]) == ("${range:2}", {"greedy": {"solver": "greedy"}})
    assert main([*given, "--resolve"]) == 0
    resolved = yaml.safe_load(capsys.readouterr().out)
    assert resolved == written | {"seed": [0, 1], "output": f"{tmp_path}/out"}
    assert not list(tmp_path.iterdir())


def test_an_experiment_may_be_added_and_a_null_output_is_the_default():
    sweep = planned("+experiment=oracles", "output=null")
    assert (sweep.plan.problem, str(sweep.folder.path)) == ("dense_subgraph", "output/oracles")


def test_own_group_files_work_with_and_without_a_header(tmp_path):
    files = {
        "solver/one": "solver: dkn\nd: [1, 2]\n",
        "solver/several": "greedy: {}\nother: {solver: ilp}\n",
        "solver/headed": "# @package solvers.named\nsolver: greedy\n",
        "solver/derived": "defaults:\n  - dkn\n",
        "instances/small": "family: grid\nn: 9\npairs: 3\n",
        "instances/set": "tree: {n: 20}\n",
    }
    groups = [
        "experiment=blank",
        "+solver=[one,several,headed,derived]",
        "+instances=glob([se*,sm*])",
    ]
    (grid,) = planned(*groups, folder=write(tmp_path, files)).plan.grids
    assert [each.entry for each in grid.solvers] == [
        "one",
        "one",
        "greedy",
        "other",
        "named",
        "dkn",
    ]
    assert [(each.entry, each.family) for each in grid.instances] == [
        ("tree", "tree"),
        ("small", "grid"),
    ]


def test_a_copied_list_is_crossed_with_a_note():
    sweep = planned(*SMALL, "instances.grid.n=[9,16]", "instances.grid.pairs=${.n}")
    assert len(sweep.instances) == 4
    assert ["pairs_per_node" in note for note in sweep.notes] == [True]
    assert not planned(*SMALL, "instances.grid.pairs=${.n}").notes


def levels(first, refer):
    """Eight keys, each of which lists the one before it nine times."""
    lines = [f"  k{n}: &k{n} [{', '.join([refer(n - 1)] * 9)}]\n" for n in range(1, 9)]
    return f"solvers:\n  k0: &k0 {first}\n{''.join(lines)}"


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"experiment/mine": "defaults: [mine]\n"}, "includes itself"),
        (
            {
                "experiment/mine": "defaults: [{/solver: a}]\n",
                "solver/a": "defaults: [/experiment/mine]",
            },
            "includes itself",
        ),
        ({"experiment/mine": "instances: &a {grid: *a}\n"}, "inside its own value"),
        ({"experiment/mine": f"seed: {'[' * 120}{']' * 120}\n"}, "limit of 20 levels"),
        ({"experiment/mine": f"seed: {'${' * 400}x{'}' * 400}\n"}, "nests too deeply"),
        ({"experiment/mine": levels("[0]", "*k{}".format)}, "limit of 20,000 values"),
        ({"experiment/mine": levels("[0]", '"${{solvers.k{}}}"'.format)}, "limit of 0.2 s"),
        ({"experiment/mine": "seed: ['${range:600000}', '${range:600000}']"}, "1,000,000 values"),
    ],
)
def test_a_config_that_would_hang_is_one_line(files, cause, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(compose, "MOST_RESOLVING_SECONDS", 0.2)
    write(tmp_path, {name: GLOBAL + text for name, text in files.items()})
    assert main(["sweep", "--config-dir", str(tmp_path), "experiment=mine", "dry_run=true"]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_a_slurm_time_is_not_read_as_a_number_in_base_60(tmp_path):
    write(tmp_path, {"experiment/mine": f"{GLOBAL}time_limit: 1:30\nslurm:\n  time: 12:00:00\n"})
    config = planned("experiment=mine", *SMALL[1:], folder=tmp_path).config
    assert (config.slurm, config.time_limit) == ({"time": "12:00:00"}, 90)


def test_the_limit_on_resolving_holds_when_its_first_signal_is_lost(monkeypatch):
    def spin():
        for _ in range(10**9):
            pass

    monkeypatch.setattr(compose, "MOST_RESOLVING_SECONDS", 0.05)
    with pytest.raises(InputError, match="limit of"), compose._resolving_limit():
        with contextlib.suppress(BaseException):
            spin()
        spin()
