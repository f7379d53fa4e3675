"""A user's solver beside the library's stored costs."""

import pytest

from kforest.experiments.cli import main
from tests.support.made_up_sweep import MadeUpSweep


@pytest.fixture(scope="module")
def rated(tmp_path_factory):
    sweep = MadeUpSweep(tmp_path_factory.mktemp("library"))
    costs = {"greedy": 150, "local_search(effort=10)": 100}
    sweep.entry("hard", 100, 100, costs).entry("hard", 100, 100, costs)
    sweep.entry("open", 100, 80, costs)
    return sweep.solver("mine", [100, 121, 100]).solver("other", [200, 200, 200]).report()


def test_solvers_are_ranked_within_each_tier_with_both_gaps(rated):
    rows = rated.rows("tables/ranking", "origin", "rank", "solver", "gap", "bound_gap", "seconds")
    assert rows[:3] == [
        ["hard library", "1", "local_search(effort=10) [stored]", "0.00", "0.00", ""],
        ["hard library", "2", "mine", "10.00", "10.00", "1.00"],
        ["hard library", "3", "greedy [stored]", "50.00", "50.00", ""],
    ]
    assert [row[1:5] for row in rows[4:7]] == [
        ["1", "mine", "0.00", "25.00"],
        ["1", "local_search(effort=10) [stored]", "0.00", "25.00"],
        ["3", "greedy [stored]", "50.00", "87.50"],
    ]


def test_stored_costs_are_no_runs_and_have_no_time(rated, capsys):
    assert main(["report", str(rated.folder), "--no-figures"]) == 0
    printed = capsys.readouterr().out
    assert "6 runs of 2 solver settings on 3 instances" in printed
    assert "incomplete" not in printed
    assert "version 1 of the library" in printed
    assert printed.index("local_search") < printed.index("mine") < printed.index("greedy")
    for name in "figures/profile_time", "figures/cost_by_time", "tables/solvers":
        assert {row["solver"] for row in rated.rows(name)} == {"mine", "other"}
    assert "proved_by_time" not in rated.written("figures")
    assert main(["compare", str(rated.folder), str(rated.folder)]) == 0
    assert "stored]" not in capsys.readouterr().out


def test_a_table_of_gaps_by_tier_and_a_test_against_a_stored_solver(rated, capsys):
    command = ["table", str(rated.folder), "--solvers", "mine", "--format", "csv"]
    assert main([*command, "--columns", "tier", "--value", "bound_gap"]) == 0
    assert capsys.readouterr().out == "solver,hard,open\nmine,10.00,25.00\n"
    assert main([*command, "--against", "greedy [stored]"]) == 0
    assert "\nmine,3,0,0," in capsys.readouterr().out


def test_a_tier_keeps_the_families_that_no_other_tier_has(tmp_path, capsys):
    sweep = MadeUpSweep(tmp_path)
    for tier, family in ("easy", "grid"), ("easy", "cycle"), ("hard", "grid"):
        sweep.entry(tier, 100, 100, {}, family=family)
    sweep.solver("mine", [100, 400, 100]).report()
    capsys.readouterr()
    assert main(["table", str(tmp_path), "--columns", "tier", "--value=gap", "--format=csv"]) == 0
    assert capsys.readouterr().out == "solver,easy,hard\nmine,100.00,0.00\n"
