import shutil

import pytest

from kforest.core.errors import InputError
from kforest.experiments.cli import main
from kforest.experiments.hunt.search import Hunted
from tests.support.sweeps import sweep

SEARCHES = "solver:maximal_forest,strategy:[hunt,random],evaluations:70,nodes:7,seed:[0,1]"


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hunted")
    solvers = ("solvers.maximal_forest={}", "solvers.greedy={}")
    runs = sweep(folder, f"instances.hunted={{{SEARCHES}}}", "reference_time_limit=60", *solvers)
    return folder, runs


def test_verify_finds_missing_instances_again(swept, tmp_path, capsys):
    shutil.copytree(swept[0], tmp_path / "bare", ignore=shutil.ignore_patterns("instances"))
    assert main(["verify", str(tmp_path / "bare")]) == 0
    assert "skipped" not in capsys.readouterr().out.lower()


@pytest.mark.parametrize(
    "settings", [{"solver": "my_module.Mine"}, {"strategy": "luck"}, {"evaluations": 0}]
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        Hunted(**settings)
