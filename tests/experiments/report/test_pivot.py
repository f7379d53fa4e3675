"""`kforest table`, and the function behind it."""

import math
import shutil
import subprocess

import pandas as pd
import pytest

from kforest import InputError
from kforest.experiments import load
from kforest.experiments.cli import main
from kforest.experiments.report import table
from kforest.experiments.report.pivot import VALUES
from tests.support.made_up_sweep import MadeUpSweep


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Trees are all proved. Of the grids one is open, and `b` failed on another."""
    sweep = MadeUpSweep(tmp_path_factory.mktemp("small"))
    sweep.instance(10, family="tree").instance(10, family="tree", n=20)
    sweep.instance(10).instance(10, n=20).instance(10, 5, n=40)
    sweep.solver("a", [10, 40, 20, 90, 30]).solver("b", [30, 30, 10, "error", 20])
    return sweep.store()


def printed(capsys, folder, options):
    assert main(["table", str(folder), *options.split()]) == 0
    return capsys.readouterr().out


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_cells_are_those_of_the_reports_own_table(wide_sweep):
    made = table(load(wide_sweep.folder), "solver", "family")
    rows = wide_sweep.rows("tables/ratios_by_family", "solver", "family", "geomean")
    assert len(rows) == made.size == 6
    for solver, family, mean in rows:
        assert f"{made.loc[solver, family]:.3f}" == mean


def test_order_names_bold_and_what_is_left_out(small, capsys):
    text = printed(capsys, small, "--columns family --solvers b,a --name a=A&B --bold")
    assert "| b | 3.000 | **1.000**†‡ |\n| A\\&B | **2.000** | 2.000†‡ |" in text
    assert "† Left out for lack of a proved optimum: 1 of 5 instances" in text
    assert "‡ Left out: 1 of 4 instances (b failed on 1)." in text


def test_a_solver_that_is_not_chosen_takes_no_instance_away(small):
    made = table(load(small), "family", solvers="a", where=["n<=20", "origin=random"])
    assert made["ratio"].to_dict() == pytest.approx({"tree": 2, "grid": math.sqrt(18)})


def test_a_group_with_no_proved_optimum_has_bounds_and_never_a_ratio(small, capsys):
    assert "a,3.000–6.000" in printed(capsys, small, "--where n=40 --format csv")
    with pytest.warns(UserWarning, match="no optimum is proved"):
        assert table(load(small), where="n=40")["ratio"].isna().all()


def test_csv_says_in_its_rows_what_they_leave_out(small, tmp_path):
    assert main(["table", str(small), "--rows", "family", "-o", f"{tmp_path}/new/t.csv"]) == 0
    written = pd.read_csv(tmp_path / "new" / "t.csv", index_col="family")
    assert written.loc["tree", "a"] == 2
    assert written.notes.isna().tolist() == [True, False]
    assert "a: without the open instances" in written.notes["grid"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_parameters_as_rows_and_columns_give_the_heat_map(wide_sweep):
    made = table(load(wide_sweep.folder), "d", "h", where="epsilon=0.25")
    for _, d, h, mean in wide_sweep.rows("figures/heat_map", "panel", "d", "h", "geomean")[:4]:
        assert made.loc[d, h] == pytest.approx(float(mean))


def test_one_setting_is_chosen_and_named_despite_its_commas(wide_sweep, capsys):
    setting = "dkn(d=2,h=8,epsilon=1)"
    options = f"--solvers {setting},ilp --name {setting}=Fixed --value ratio,worst --format csv"
    ratios = {row["solver"]: row for row in wide_sweep.rows("tables/ratios")}
    row = ratios["dkn(d=2, h=8, epsilon=1)"]
    assert f"\nFixed,{row['geomean']},{row['max']}," in printed(capsys, wide_sweep.folder, options)


def test_a_filter_on_a_parameter_keeps_the_solvers_without_it(wide_sweep, capsys):
    options = "--where d=null --where h!=8 --where epsilon=1.0 --name dkn=DKN --format csv"
    lines = printed(capsys, wide_sweep.folder, options).splitlines()
    assert [line.partition(",")[0] for line in lines] == ["solver", "DKN", "greedy", "ilp"]


def test_a_setting_is_tuned_on_one_half_and_tabulated_on_the_other(sweep, capsys):
    for split in "train", "train", "test", "test":
        sweep.instance(10, split=split)
    sweep.solver("mine", [12, 12, 40, 10], effort=1).solver("mine", [13, 13, 10, 10], effort=2)
    sweep.solver("mine", [10, "error", 10, 10], effort=3).solver("other", [10, 10, 30, 30])
    for options in "--tune split=train", "--tune split=train --where instance.split=test":
        text = printed(capsys, sweep.store(), options)
        assert "| mine(effort=1) | 2.000 |\n| other | 3.000 |\n" in text
        assert "Tuned on 2 instances with split=train" in text
        assert "mine(effort=1), the best of 3 settings" in text


def test_wins_and_tests_against_one_solver_are_the_reports_own(wide_sweep):
    with pytest.warns(UserWarning, match="Left out: 1 of 60"):
        made = table(load(wide_sweep.folder), value="wins,ties,losses,p,p_holm", against="ilp")
    paired = [row for row in wide_sweep.rows("tables/paired") if row["against"] == "ilp"]
    assert len(paired) == 2
    for row in paired:
        found = made.loc[row["solver"]]
        assert found[:3].tolist() == [int(row[key]) for key in ("wins", "ties", "losses")]
        assert f"{found.p:#.2g}" == row["p"]
    assert made.p_holm.min() == pytest.approx(min(1, 2 * made.p.min()))
    assert made.loc["ilp"].isna().all()


def test_a_rival_need_not_be_among_the_rows(sweep, capsys):
    sweep.optima(1, 1, 1).solver("a", [1, 2, 3], d=1).solver("a", [1, 1, 1], d=2)
    sweep.solver("b", [2, 2, 2])
    text = printed(capsys, sweep.store(), "--solvers a --rows d --against b --format csv")
    assert text.splitlines()[1:] == ["1,1,1,1,0.909,1.0", "2,3,0,0,0.500,0.50"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_column_of_the_runs_can_be_the_columns(sweep):
    sweep.optima(10, 10).solver("a", [[10, 40], [10, 10]], epsilon=0.0004)
    runs = load(sweep.solver("a", [[20, 20], [20, 20]], epsilon=0.03).report().folder)
    for column in sweep.rows("runs")[0]:
        if runs[column].notna().any() and column != "solver":
            assert table(runs, columns=column).notna().any(axis=None), column
    assert table(runs, columns="seed").iloc[0].to_dict() == pytest.approx({"0": 1, "1": 2})
    assert table(runs, columns="instance_seed").iloc[0].to_dict() == pytest.approx({"0": 2, "1": 1})
    by_epsilon = table(runs, columns="epsilon").loc["a"]
    assert by_epsilon.to_dict() == pytest.approx({"0.0004": math.sqrt(2), "0.03": 2})


def test_the_share_of_rounds_that_needed_the_full_search(sweep, capsys):
    names = "rounds_settled", "rounds_stopped_early", "rounds_searched"
    counts = (0, 1, 2), (3, 2, 0)
    runs = [{"cost": 1, "stats": dict(zip(names, own, strict=True))} for own in counts]
    sweep.optima(1, 1).solver("dkn", runs).solver("greedy", [1, 1])
    options = "--value searched,rounds_searched,rounds_stopped_early --format csv"
    assert printed(capsys, sweep.store(), options).splitlines()[1:] == ["dkn,25.0,2,3", "greedy,,,"]


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        ({"rows": "famly"}, "did you mean 'family'"),
        ({"value": "time"}, "choose from ratio"),
        ({"solvers": "a,c"}, "unknown solver 'c'"),
        ({"names": {"a": "b"}}, "two solvers would be named 'b'"),
        ({"where": "family=grd"}, "did you mean 'grid'"),
        ({"where": "n>many"}, "needs a number"),
        ({"where": "n>99"}, "no run is left"),
        ({"where": "trees"}, "expected a filter"),
        ({"rows": "family", "columns": "n"}, "choose one solver"),
        ({"value": "wins"}, "give --against"),
        ({"against": "c"}, "unknown solver 'c'"),
        ({"tune": "n>0"}, "no instance is left to test on"),
        ({"tune": "entry=a"}, "must split the instances"),
        ({"rows": "status", "columns": "family"}, "choose one solver"),
        ({"columns": "solver"}, "both solver"),
        ({"format": "latex", "width": 0}, "width must be"),
    ],
)
def test_a_mistake_names_its_cause(small, choices, message):
    with pytest.raises(InputError, match=message):
        table(load(small), **choices)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tables_of_any_number_of_families_fit_a_column_of_a_paper(sweep, odd_sweep, tmp_path):
    families = ["grid", "erdos_renyi", "long_sparse", "tree", "case_dumbbell", "clique_star"]
    families += ["preferential", "geometric", "regular", "sqrt_n_trap", "MEMPHIS"]
    for family in families:
        sweep.instance(10, family=family).instance(10, 10 if family != "tree" else 5, family=family)
    sweep.solver("maximal_forest", [125] * 22).solver("gupta_sqrt_n", [11] * 22)
    runs, style = load(sweep.store()), {"bold": True, "format": "latex"}
    chosen = (runs[runs.family.isin(families[:count])] for count in range(2, 12))
    tables = [table(part, "solver", "family", **style) for part in chosen]
    tables.append(table(runs, "family", "solver", "ratio,seconds", **style))
    tables.append(table(load(odd_sweep.folder), solvers="broken", names={"broken": "$&"}, **style))
    assert tables[3].count(r"\toprule") == 1 < tables[9].count(r"\toprule")
    floats = (rf"\begin{{table}}\centering {text}\end{{table}}\clearpage" for text in tables)
    head = r"\documentclass[twocolumn]{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "paper.tex").write_text("\n".join([head, *floats, r"\end{document}"]))
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120, check=False)
    assert done.returncode == 0, done.stdout[-1500:]
    assert b"Overfull" not in done.stdout


def test_a_table_says_which_instances_have_no_place_in_its_columns(tmp_path, capsys):
    sweep = MadeUpSweep(tmp_path)
    sweep.instance(10, width=2).instance(10, width=3).instance(10, family="tree", width=2)
    folder = sweep.solver("a", [10, 20, 40]).store()
    assert "family has no varying width: 1." in printed(capsys, folder, "--columns width")
    assert "left out because" not in printed(capsys, folder, "--columns family")


@pytest.mark.parametrize("format", ["csv", "markdown", "latex"])
def test_every_value_can_be_written_where_no_setting_fills_a_cell(sweep, format):
    sweep.optima(10).solver("a", [11], d=1).solver("a", [12], d=2).solver("b", [13])
    runs = load(sweep.store())
    assert "12" in table(runs, "d", "solver", list(VALUES), against="b", format=format)
