"""docs/paper.md names real things, and leaves none out."""

import dataclasses
import pkgutil
import re
from pathlib import Path

import pytest

from kforest.dkn.solver import Dkn, DknFast
from kforest.solvers import RUNNER
from tests.dkn.instances import varied
from tests.dkn.test_audit import ALWAYS, NEED_AN_OPTIMUM

TESTS = Path(__file__).parents[1]
PAGE = (TESTS.parent / "docs" / "paper.md").read_text(encoding="utf-8")


def rows(header):
    """The cells, without backticks, of all the tables whose first column has this header."""
    bodies = re.findall(rf"^\| {header} \|.*\n\|-.*\n((?:\|.*\n)+)", PAGE, re.MULTILINE)
    return [line[2:-2].split(" | ") for line in "".join(bodies).replace("`", "").splitlines()]


def keys(header):
    return {key for row in rows(header) for key in row[0].split(", ")}


def test_every_statement_and_algorithm_is_mapped():
    mapped = " ".join(keys("In the paper"))
    statements = re.findall(r"(?:Theorem|Lemma|Corollary|Definition) (\d+)", mapped)
    assert sorted(map(int, statements)) == list(range(1, 27))
    assert sorted(re.findall(r"Algorithm (\d+)", mapped)) == list("12345")


@pytest.mark.parametrize(("code", "test"), [row[1:] for row in rows("In the paper")])
def test_the_code_and_the_test_exist(code, test):
    assert callable(pkgutil.resolve_name(f"kforest.{code}"))
    file, name = test.split("::")
    assert f"\ndef {name}(" in (TESTS / file).read_text(encoding="utf-8")


@pytest.mark.parametrize(("column", "solver"), [(1, Dkn()), (2, DknFast())])
def test_the_defaults_are_the_solvers(column, solver):
    defaults = {name: str(value) for name, value in dataclasses.asdict(solver).items()}
    assert {row[0]: row[column] for row in rows("Name")} == defaults


def test_every_key_of_the_stats_and_of_the_audit_is_explained():
    stats = RUNNER.run(Dkn(audit=True, trace=True), varied(0)).stats
    assert keys("Key of `stats`") == stats.keys()
    assert keys("Trace key") == stats["trace"][0].keys()
    assert keys("Key") == ALWAYS | NEED_AN_OPTIMUM
