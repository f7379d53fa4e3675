"""Whole figures: `kforest plot`, growth, and the cost curve."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from kforest.experiments import load
from kforest.experiments.cli import main
from kforest.experiments.report import plots
from kforest.experiments.report.figures import chart_named
from kforest.experiments.report.figures.layout import figure_of
from kforest.experiments.report.study import Study
from tests.support import sweeps
from tests.support.made_up_sweep import MadeUpSweep


def drawn(sweep, name, width=3.3):
    return figure_of(chart_named(Study(load(sweep.store())), None, name), width)


def test_plot_writes_the_chosen_solvers_at_the_given_width(wide_sweep, tmp_path, capsys):
    choices = "ratio_by_n --solvers greedy,dkn --name greedy=Ours --where family=grid --width 3.3"
    for name in "f.png", "f.svg":
        command = ["plot", str(wide_sweep.folder), *choices.split(), "--shapes"]
        assert main([*command, "-o", str(tmp_path / name)]) == 0
    with Image.open(tmp_path / "f.png") as picture:
        assert picture.width / picture.info["dpi"][0] == pytest.approx(3.3, abs=0.01)
    text = (tmp_path / "f.svg").read_text(encoding="utf-8")
    assert text.index("Ours") < text.index("dkn (mean") < text.index("shape of √n")
    assert "ilp" not in text
    assert "for lack of a proved optimum: 6 of 30 instances" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("ratio_distrib", "did you mean 'ratio_distribution'"),
        ("ratio_distribution --shapes", "go with ratio_by_n"),
        ("ratio_distribution --width 0", "--width must be"),
        ("ratio_distribution -o f.doc", "must end in one of"),
        ("ratio_distribution --name a", "SOLVER=TEXT"),
    ],
)
def test_a_mistake_is_one_line(sweep, capsys, options, message):
    assert main(["plot", str(sweep.optima(1).solver("a", [1]).store()), *options.split()]) == 2
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("suffix", ["pdf", "png", "svg"])
def test_plot_replaces_its_own_or_a_named_file_only(sweep, tmp_path, monkeypatch, capsys, suffix):
    command = ["plot", str(sweep.optima(1).solver("a", [1]).store()), "cost_by_time"]
    monkeypatch.chdir(tmp_path)
    mine = tmp_path / "cost_by_time.pdf"
    mine.write_text("mine")
    assert main(command) == 2
    assert "name a file with -o" in capsys.readouterr().err
    assert mine.read_text() == "mine"
    assert main([*command, "-o", f"cost_by_time.{suffix}"]) == 0
    mine.with_suffix(f".{suffix}").replace(mine)
    assert main(command) == 0
    assert mine.read_bytes().startswith(b"%PDF")


def test_a_far_off_solver_is_set_apart_on_plain_axes_and_the_legend_is_below(sweep):
    for n in (10, 20):
        sweep.instance(100, n=n)
    sweep.solver("dkn", [110, 120]).solver("mine", [105, 110]).solver("far", [500, 4000])
    figure = drawn(sweep, "ratio_by_n")
    strip, main_axes = figure.axes
    assert (strip.get_yscale(), main_axes.get_yscale()) == ("log", "linear")
    assert main_axes.get_ylim()[1] < 1.3 < 40 < strip.get_ylim()[1]
    figure.draw_without_rendering()
    assert main_axes.get_position().width > 0.7
    assert figure.legends[0].get_window_extent().y1 < main_axes.bbox.y0
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    assert labels == ["dkn", "mine", "far (top)"]


def test_an_own_solver_never_has_the_colour_of_an_absent_built_in_one(tmp_path):
    colours = set()
    for solver in "dkn", "greedy", "mine":
        sweep = MadeUpSweep(tmp_path / solver).optima(1).solver(solver, [2])
        (line,), _ = drawn(sweep, "cost_by_time").axes[0].get_legend_handles_labels()
        colours.add(line.get_color())
    assert len(colours) == 3


def test_error_bars_at_one_size_do_not_overprint(sweep):
    for n in [10, 20] * 10:
        sweep.instance(10, n=n)
    sweep.solver("a", range(10, 30)).solver("b", range(10, 30))
    ax = drawn(sweep, "ratio_by_n").axes[0]
    a, b = (
        line.get_transform().transform((10, 1))[0] for line in ax.get_legend_handles_labels()[0]
    )
    assert b - a > 2 * ax.figure.dpi / 72


def test_a_notebooks_one_axes_keeps_the_families_curves_apart(sweep):
    for family, n in ("grid", 10), ("grid", 20), ("tree", 20), ("tree", 40):
        sweep.instance(1, family=family, n=n)
    runs = load(sweep.solver("a", [1, 1, 3, 3]).store())
    ax = plots.plot_ratio_by(runs, "n", ax=Figure().add_subplot())
    assert [list(line.get_ydata()) for line in ax.lines[:2]] == [[1, 1], pytest.approx([3, 3])]
    assert ax.get_legend_handles_labels()[1] == ["a", "grid", "tree"]


def test_the_size_of_a_ride_is_its_requests(tmp_path):
    sweep = MadeUpSweep(tmp_path, problem="dial_a_ride")
    for requests in (4, 16, 64):
        sweep.instance(1, n=50, pairs=requests)
    sweep.solver("a", [{"cost": 1, "seconds": float(size)} for size in (4, 16, 64)]).report()
    assert sweep.rows("tables/exponents", "n_to", "seconds_exponent") == [["64", "1.00"]]
    for name in "time_by_n", "ratio_by_pairs", "scaling_time":
        assert drawn(sweep, name).axes[0].get_xlabel() == "Requests"


def test_the_exponent_of_the_ratio_is_fitted_within_each_family(sweep):
    rng, slopes, costs = np.random.default_rng(0), {"grid": 0.3, "tree": 0.1}, []
    for family, slope in slopes.items():
        for n in [10, 40, 160] * 6:
            sweep.instance(1, family=family, n=n)
            costs.append(2 * n**slope * rng.lognormal(0, 0.1))
    sweep.instance(1, 0.5, family="tree", n=640).solver("a", [*costs, 999]).report()
    for row in sweep.rows("tables/exponents"):
        low, high = float(row["ratio_exponent_low"]), float(row["ratio_exponent_high"])
        assert low <= slopes[row["family"]] <= high < low + 0.15
        assert row["ratio_sizes"] == "3"  # not the open one
    ax = plots.plot_scaling(load(sweep.folder), "ratio", family="tree", ax=Figure().add_subplot())
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")
    assert " ± " in ax.texts[0].get_text()


def test_on_its_trap_greedy_grows_like_the_root_of_n_and_dkn_not_at_all(tmp_path):
    solvers = "solvers.greedy={}", "solvers.dkn={}"
    sweeps.sweep(tmp_path, "instances.sqrt_n_trap={a:[4,6,9,13]}", *solvers)
    assert main(["report", str(tmp_path), "--no-figures"]) == 0
    found = dict(MadeUpSweep(tmp_path).rows("tables/exponents", "solver", "ratio_exponent"))
    assert float(found["greedy"]) == pytest.approx(0.5, abs=0.07)
    assert float(found["dkn"]) == pytest.approx(0, abs=0.05)


def test_runs_of_a_few_milliseconds_give_no_exponent_of_time(sweep):
    sizes = 10, 100, 1000, 10000
    for n in sizes:
        sweep.instance(1, n=n)
    sweep.solver("quick", [{"cost": 1, "seconds": 0.001 * n**0.2} for n in sizes])
    sweep.solver("slow", [{"cost": 1, "seconds": max(0.003, n * n / 1e5)} for n in sizes]).report()
    assert sweep.rows("tables/exponents", "seconds_exponent", "seconds_sizes") == [
        ["", ""],
        ["2.00", "3"],
    ]


def test_a_sweep_over_k_is_a_staircase_and_keeps_every_k(sweep):
    for k in range(1, 21):
        best, bound = {5: (70, 20), 20: (200, 150)}.get(k, (10 * k, 10 * k))
        sweep.instance(best, bound, seed=0, k=k)
    sweep.instance(5, seed=1, k=1).solver("a", [10 * k + 30 for k in range(1, 22)]).report()
    rows = sweep.rows("figures/cost_curve", "panel", "k", "best_known", "lower_bound", "cost")
    assert len(rows) == 20
    assert rows[4] == ["grid(seed=0)", "5", "60", "40", "80"]  # from k = 6 and from k = 4
    assert len(sweep.rows("tables/ratios_by_k")) == 18
    assert len({row["k"] for row in sweep.rows("figures/ratio_by_k")}) == 20
    gap, stairs = (patch.get_data() for patch in drawn(sweep, "cost_curve").axes[0].patches)
    assert (gap.values - gap.baseline)[::2].tolist() == [0] * 4 + [20] + [0] * 14 + [10]
    assert (np.diff(stairs.values) >= 0).all()


def test_cost_against_time_is_to_the_optimum_if_all_compared_instances_are_proved(sweep):
    sweep.instance(10).instance(10, bound=5).solver("a", [11, 12]).solver("b", [12, "timeout"])
    assert drawn(sweep, "cost_by_time").axes[0].get_ylabel() == "Cost / optimum"


def test_a_low_strip_has_a_scale(sweep):
    for n in (10, 20):
        sweep.instance(100, n=n)
    sweep.solver("a", [110, 120]).solver("b", [105, 110]).solver("far", [280, 920])
    strip, _ = drawn(sweep, "ratio_by_n").axes
    low, high = strip.get_ylim()
    assert sum(low <= tick <= high for tick in strip.get_yticks()) >= 2
