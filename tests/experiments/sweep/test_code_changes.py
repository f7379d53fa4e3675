"""Which runs an edit to the source makes again."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest

from kforest.experiments import load
from kforest.experiments.cli import main
from kforest.experiments.sweep import execute
from tests.support.sweeps import GRID, ROOT, own_modules, part, records, sweep

FORMAT_1 = ROOT / "tests/experiments/store/format_1"
FOREST = "+solver=maximal_forest"
# What release 0.1.0 made of these overrides. `grid` and `dkn` have gained parameters since.
RELEASED = ROOT / "tests/experiments/sweep/made_by_0_1_0"
RELEASED_SWEEP = [GRID, "instances.grid.seed=[0,1,2]", FOREST, "solvers.dkn.d=[1,2]"]
LIST_SOURCES = """
import json
from kforest.experiments.problems.plugins import reference_sources, sources_of
from kforest.experiments.problems.executable import Executable
from kforest.experiments.problems.protocol import PROBLEMS, problem_named
from nearest_pairs import NearestPairs
from caller import Caller
own = {"own": NearestPairs(), "own caller": Caller(), "own command": Executable("env caller.py")}
found = {name: sources_of(problem_named("k_forest"), each) for name, each in own.items()}
for name in PROBLEMS.targets:
    problem = problem_named(name)
    found[f"{name} optimum"] = reference_sources(problem)
    for solver in problem.solvers.targets:
        found[f"{name}/{solver}"] = sources_of(problem, problem.solvers.build(solver))
print(json.dumps(found))
"""
CALLER = """
from dataclasses import dataclass
import kforest
@dataclass
class Caller:
    def solve(self, instance, context):
        return kforest.solve(instance, [], solver="gre" + "edy")
"""


@pytest.fixture(scope="module")
def sources_in(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "caller.py").write_text(CALLER)

    def list_sources(checkout):
        environment = os.environ | {"PYTHONPATH": f"{checkout}:{ROOT / 'docs/examples'}"}
        command = [sys.executable, "-c", LIST_SOURCES]
        return json.loads(subprocess.check_output(command, cwd=folder, env=environment))

    return list_sources


@pytest.fixture(scope="module")
def unedited(sources_in):
    return sources_in(ROOT)


@pytest.fixture
def affected_by(sources_in, unedited, tmp_path):
    """The solvers whose sources differ once the files of a copy that match are edited."""

    def edit(changes):
        for name in "kforest", "baselines", "experiments":
            shutil.copytree(ROOT / name, tmp_path / name)
        shutil.copy(ROOT / "pyproject.toml", tmp_path)
        for pattern, change in changes.items():
            files = list(tmp_path.glob(pattern))
            assert files
            for path in files:
                path.write_text(change(path.read_text(encoding="utf-8")), encoding="utf-8")
        edited = sources_in(tmp_path)
        return {name for name, code in edited.items() if code != unedited.get(name, code)}

    return edit


def add_code(source):
    return source + "\nEDITED = True\n"


def test_comments_a_new_solver_and_a_reader_change_no_solver(affected_by):
    def reword(source):
        return "# Edited.\n" + re.sub(r'^( *""")(?=[A-Z`])', r"\1Edited. ", source, flags=re.M)

    def register(source):
        last = '"local_search":'
        assert last in source
        return source.replace(last, f'"new": "kforest.baselines.greedy:Greedy", {last}')

    edits = {
        "**/*.py": reword,
        "kforest/solvers.py": register,
        "kforest/formats/steiner.py": add_code,
    }
    assert affected_by(edits) == {"own command"}  # which may call any part of kforest


def test_pruning_counts_for_every_forest_solver(affected_by, unedited):
    forests = {name for name in unedited if name.startswith(("k_forest", "own"))}
    assert affected_by({"kforest/graph/pruning.py": add_code}) >= forests


def test_a_solver_counts_for_itself_and_for_code_that_may_call_it_by_name(affected_by):
    affected = affected_by({"baselines/greedy.py": add_code})
    assert affected == {"k_forest/greedy", "own caller", "own command"}


def sweep_mine(output, version, settings, *overrides):
    """A user's solver, which has gained the parameter y by version 20."""
    source = (
        "from dataclasses import dataclass\nimport kforest\n"
        f"@dataclass\nclass Mine:\n    x: int = 0\n    {'y: int = 5' * (version == 20)}\n"
        "    def solve(self, instance, context):\n"
        f"        return kforest.Answer(instance.graph.ends(), stats={{'v': {version}}})\n"
    )
    with own_modules(mine=source):
        return sweep(output, GRID, f"solvers.mine={{_target_:mine.Mine,{settings}}}", *overrides)


def test_kept_rows_say_which_code_made_them_until_a_rerun_replaces_them(tmp_path):
    (old_code,) = set(sweep_mine(tmp_path, 1, "x:[1,2]")["code.digest"])
    kept = sweep_mine(tmp_path, 20, "x:[2,3],y:[5,6]", "on_code_change=keep")
    assert sorted(zip(kept.x, kept.y, kept["stats.v"], strict=True)) == [
        (1, 5, 1),
        (2, 5, 1),
        (2, 6, 20),
        (3, 5, 20),
        (3, 6, 20),
    ]
    assert list(kept["code.digest"] == old_code) == list(kept["stats.v"] == 1)
    assert len(records(tmp_path)) == 5
    assert "mine(x=1, y=5)" in set(kept.variant)
    assert kept.attrs["defaults"]["mine(x=1, y=5)"] == ["y"]
    assert main(["verify", str(tmp_path)]) == 0
    again = sweep_mine(tmp_path, 20, "x:2")
    assert sorted(zip(again.x, again.y, strict=True)) == [(2, 5), (2, 6), (3, 5), (3, 6)]
    assert set(again["stats.v"]) == {20}
    assert (kept.attrs["outdated"], again.attrs["outdated"]) == ([], ["mine"])


def test_keep_repeats_no_search_for_an_optimum(tmp_path, monkeypatch):
    sweep(tmp_path, GRID, FOREST)
    monkeypatch.setattr(execute, "reference_sources", lambda problem: ["edited"])
    sweep(tmp_path, GRID, FOREST, "on_code_change=keep")
    assert len(records(tmp_path, "reference")) == 1
    sweep(tmp_path, GRID, FOREST)
    assert len(records(tmp_path, "reference")) == 2


@pytest.mark.parametrize("choice", ["rerun", "keep"])
@pytest.mark.parametrize("problem", ["dial_a_ride", "dense_subgraph"])
def test_resuming_format_1_gives_one_row_for_each_run(problem, choice, tmp_path):
    folder = shutil.copytree(FORMAT_1 / problem, tmp_path / "copy")
    (plan,) = folder.glob("plans/*.json")
    config = json.loads(plan.read_text())["grids"][0]["config"]
    overrides = [f"{key}={json.dumps(value)}".replace('"', "") for key, value in config.items()]
    before, written = load(folder), records(folder) + records(folder, "reference")
    after = sweep(folder, *overrides, f"on_code_change={choice}")
    assert list(after.variant) == list(before.variant)
    assert after.cost.notna().all()
    assert list(after.run_id == before.run_id) == [choice == "keep"] * len(before)
    assert (records(folder) + records(folder, "reference") == written) == (choice == "keep")


@pytest.mark.parametrize("limit", [60, 30])
@pytest.mark.parametrize("choice", ["rerun", "keep"])
def test_gained_parameters_change_neither_rows_nor_names(choice, limit, tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "copy")
    before, searches = load(folder), records(folder, "reference")
    after = sweep(folder, *RELEASED_SWEEP, f"on_code_change={choice}", f"time_limit={limit}")
    assert sorted(after.instance + after.variant) == sorted(before.instance + before.variant)
    assert after.attrs["outdated"] == []
    assert (set(after.time_limit), after.cost.isna().sum()) == ({limit}, 0)
    assert len(records(folder)) == (9 if (choice, limit) == ("keep", 60) else 18)
    assert (records(folder, "reference") == searches) == (choice == "keep")
    assert main(["verify", str(folder)]) == 0


def test_a_dry_run_knows_the_instances_of_an_edited_generator(tmp_path, capsys):
    folder = shutil.copytree(RELEASED, tmp_path / "copy")
    given = [*RELEASED_SWEEP, part("mine", "Shuffled"), part("twin", "Shuffled")]
    sweep(folder, *given, "on_code_change=keep", "dry_run=true")
    assert "9 done already, 3 to do" in capsys.readouterr().out
    assert len(list(folder.rglob("*"))) == len(list(RELEASED.rglob("*")))
    sweep(folder, *given, "on_code_change=keep")
    assert "3 of them made now" in capsys.readouterr().out


def test_rows_that_a_smaller_sweep_leaves_alone_keep_their_names(tmp_path):
    folder = shutil.copytree(RELEASED, tmp_path / "copy")
    before = load(folder)
    smaller = [GRID, "solvers.dkn.d=1", "on_code_change=keep"]
    after = sweep(folder, *smaller)
    assert sorted(after.instance + after.variant) == sorted(before.instance + before.variant)
    assert set(after.run_id) == set(before.run_id)
    assert set(after["instance.real_weights"]) == {False}
    sweep(folder, *smaller)
    assert len(list(folder.glob("plans/*"))) == 2


GENERATOR = """
from dataclasses import dataclass
import networkx as nx
import kforest
@dataclass
class Path:
    def generate(self, seed):
        graph = nx.Graph([(0, 1, {{"weight": {weight}}})])
        return kforest.LabelledInstance.from_networkx(graph, [(0, 1)])
"""


@pytest.mark.parametrize(
    ("weight", "seeds", "costs"),
    [
        ("seed + 100", "[0,1]", [100, 101]),
        ("seed + 100", "[7]", [107]),  # no instance in common shows the edit
        ("seed + 1 or 5", "[7]", [1, 2, 3, 4, 8]),  # other code, and the same instances
        ("seed + 1 if seed else 50", "[0]", [50]),
    ],
)
def test_an_edited_generator_is_not_pooled_with_its_old_self(
    weight, seeds, costs, tmp_path, capsys
):
    for formula, listed in ("seed + 1", "[0,1,2,3]"), (weight, seeds):
        with own_modules(mine=GENERATOR.format(weight=formula)):
            runs = sweep(tmp_path, FOREST, f"instances.mine={{_target_:mine.Path,seed:{listed}}}")
    assert sorted(runs.cost) == costs
    assert ("generator's older code" in capsys.readouterr().out) == (len(costs) < 4)


ORACLE = """
from dataclasses import dataclass
@dataclass
class Mine:
    def select(self, problem, target, context):
        return {nodes}
"""


def test_editing_an_own_oracle_makes_only_its_own_rows_again(tmp_path):
    def rows(nodes):
        overrides = [GRID, "solvers.dkn={oracle:[peel,mine.Mine],d:1,h:1}"]
        with own_modules(mine=ORACLE.format(nodes=nodes)):
            return sweep(tmp_path / "out", *overrides).set_index("oracle")

    missing, mended = rows("[]"), rows("range(problem.graph.n)")
    assert list(missing.status) == ["feasible", "invalid"]
    assert "the oracle mine.Mine" in missing.message["mine.Mine"]
    assert list(mended.status) == ["feasible", "feasible"]
    assert mended.run_id["peel"] == missing.run_id["peel"]
    assert len(records(tmp_path / "out")) == 3
