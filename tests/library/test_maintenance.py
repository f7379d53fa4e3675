"""tools/build_library.py, on a copy of one entry."""

import importlib
import json
import shutil
from argparse import Namespace
from pathlib import Path

import pytest

from kforest import InputError, InvalidSolutionError, library

ORIGINAL = library.entry("easy_test_dumbbell_1")


@pytest.fixture
def tool(tmp_path, monkeypatch):
    (tmp_path / "instances").mkdir()
    shutil.copy(ORIGINAL.path, tmp_path / "instances")
    monkeypatch.setattr(library, "INDEX", tmp_path / "entries.jsonl")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "tools")
    yield importlib.import_module("build_library")
    library._by_name.cache_clear()


def store(**changes):
    library.INDEX.write_text(json.dumps(vars(ORIGINAL) | changes))
    library._by_name.cache_clear()


def contribute(tool, edges):
    path = library.INDEX.with_name("forest.csv")
    path.write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in edges))
    tool.record(Namespace(name=ORIGINAL.name, forest=path, by="my_solver"))


def test_only_a_cheaper_feasible_forest_becomes_the_record(tool):
    store(best=ORIGINAL.best + 1, lower_bound=1, edges=[])
    with pytest.raises(InvalidSolutionError, match="fewer than k"):
        contribute(tool, ORIGINAL.forest()[1:])
    contribute(tool, ORIGINAL.forest())
    saved = tool.stored()[ORIGINAL.name]
    expected = ORIGINAL.best, ORIGINAL.edges, "my_solver"
    assert (saved["best"], saved["edges"], saved["found_by"]) == expected
    with pytest.raises(InputError, match="the record"):
        contribute(tool, ORIGINAL.forest())


def test_a_forest_below_the_bound_is_an_alarm(tool):
    store(best=ORIGINAL.best + 1, lower_bound=ORIGINAL.best + 1)
    with pytest.raises(InvalidSolutionError, match="below the bound"):
        contribute(tool, ORIGINAL.forest())


def test_proving_again_notices_a_wrong_optimum(tool, capsys):
    store()
    tool.prove(Namespace(only=""))
    assert "proved all 1 optima" in capsys.readouterr().out
    store(best=ORIGINAL.best + 1, lower_bound=ORIGINAL.best + 1)
    with pytest.raises(InvalidSolutionError, match="proves"):
        tool.prove(Namespace(only=""))


def test_the_recipes_are_those_of_the_stored_entries(tool, monkeypatch):
    monkeypatch.undo()
    library._by_name.cache_clear()
    recipes = {each.name(split): each for each in tool.RECIPES for split in library.SPLITS}
    assert set(recipes) == {entry.name for entry in library.entries()}
    for entry in library.entries():
        assert entry.generated_with in tool.candidates(recipes[entry.name], entry.split)
