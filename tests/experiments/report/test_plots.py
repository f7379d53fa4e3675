"""The interface for notebooks."""

import pandas as pd
import pytest
from matplotlib.figure import Figure

from kforest import InputError
from kforest.experiments import load
from kforest.experiments.report import plots
from kforest.experiments.report.figures import charts_of
from kforest.experiments.report.figures.layout import figure_of
from kforest.experiments.report.study import Study
from tests.support.made_up_sweep import MadeUpSweep

ARGUMENTS = {
    "plot_heat_map": {"epsilon": 0.25},
    "plot_ratio_by_parameter": {"parameter": "d"},
    "plot_scaling": {"family": "grid"},
}


@pytest.fixture(scope="module")
def runs(wide_sweep):
    return load(wide_sweep.folder)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def curves(ax):
    lines, labels = ax.get_legend_handles_labels()
    return dict(zip(labels, lines, strict=True))


@pytest.mark.parametrize("name", plots.__all__)
def test_each_plot_draws_on_the_given_axes_and_leaves_the_table_alone(runs, ax, name):
    before = runs.copy()
    assert getattr(plots, name)(runs, ax=ax, **ARGUMENTS.get(name, {})) is ax
    assert ax.has_data()
    ax.figure.draw_without_rendering()
    assert runs.equals(before)


def test_a_filtered_table_plots_what_pandas_computes(runs, ax):
    chosen = runs[(runs.solver == "greedy") & (runs.family == "cycle")].assign(mine=runs.cost)
    plots.plot_ratio_by(chosen, "weight_exponent", ax=ax)
    groups = chosen.groupby("instance.weight_exponent").ratio
    (line,) = curves(ax).values()
    assert list(line.get_xdata()) == [0, 0.5]
    assert list(line.get_ydata()) == pytest.approx(list(groups.prod() ** (1 / groups.count())))


def test_a_solver_keeps_its_colour_whoever_else_is_drawn(runs, ax):
    alone = plots.plot_time_by_n(runs[runs.solver == "greedy"], ax=Figure().add_subplot())
    together = curves(plots.plot_time_by_n(runs, ax=ax))
    assert curves(alone)["greedy"].get_color() == together["greedy"].get_color()
    assert len({line.get_color() for line in together.values()}) == 3


def test_names_are_neither_mathematics_nor_hidden(sweep, ax):
    sweep.optima(1).solver("_a", [1]).solver("$x^$", [2])
    plots.plot_profile(load(sweep.store()), ax=ax).figure.draw_without_rendering()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [" _a", r"\$x^\$"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda runs: plots.plot_heat_map(runs), "choose one of ε = 0.25, ε = 1"),
        (lambda runs: plots.plot_heat_map(runs[runs.epsilon == 1], epsilon=0.25), "choose from 1"),
        (lambda runs: plots.plot_ratio_by(runs, "famly"), "did you mean 'family'"),
        (lambda runs: plots.plot_ratio_by_parameter(runs, "x"), "no solver in these runs sweeps x"),
        (lambda runs: plots.plot_cases(runs[runs.solver == "ilp"]), "no data for the figure"),
        (lambda runs: plots.plot_profile(runs[:0]), "has no runs"),
        (lambda runs: plots.plot_profile(runs[["cost"]]), "not a table of runs"),
    ],
)
def test_a_mistake_names_its_cause(runs, call, message):
    with pytest.raises(InputError, match=message):
        call(runs)


def test_two_folders_settings_of_one_name_are_never_averaged(tmp_path):
    sweeps = [MadeUpSweep(tmp_path / f"{d}").optima(1).solver("dkn", [d], d=d) for d in (1, 2)]
    joined = pd.concat(load(sweep.store()) for sweep in sweeps)
    with pytest.raises(InputError, match="the runs of dkn differ in d"):
        plots.plot_ratio_distribution(joined)


def test_load_warns_of_a_contradiction(sweep):
    with pytest.warns(UserWarning, match="see the alarm column"):
        runs = load(sweep.optima(10).solver("a", [9]).store())
    assert runs.ratio.isna().all()


def test_a_crowded_figure_wraps_and_keeps_every_family(sweep):
    families = [f"family{at}" for at in range(15)]
    for family in families:
        sweep.instance(1, family=family)
    for solver in "abcdefghij":
        sweep.solver(solver, [2] * 15)
    charts = {chart.name: chart for chart in charts_of(Study(load(sweep.store())), None)}
    lines = [ax.get_xticklabels() for ax in figure_of(charts["ratio_by_family"]).axes]
    assert [[label.get_text() for label in line] for line in lines] == [families[:7], families[7:]]
