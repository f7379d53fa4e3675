"""The default experiment."""

from kforest.experiments import load
from kforest.experiments.cli import main
from tests.support.sweeps import in_one_process


def test_quick_proves_every_ratio_and_every_parameter_matters(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    with in_one_process():
        assert main(["sweep"]) == 0
    assert "gupta_sqrt_n" in capsys.readouterr().out
    assert {"runs.csv", "index.html"} <= {path.name for path in tmp_path.glob("output/quick/*")}
    runs = load("output/quick")
    assert set(runs.solver) == {"dkn", "ilp", "gupta_sqrt_n", "maximal_forest"}
    assert (runs.ratio >= 1).all()
    assert (runs[runs.solver == "ilp"].ratio == 1).all()
    dkn, parameters = runs[runs.solver == "dkn"], {"d", "h", "epsilon"}
    assert all(dkn[f"stats.case_wins.{case}"].sum() for case in ("HH", "LL", "LH"))
    for parameter in parameters:
        others = ["instance", *parameters - {parameter}]
        assert dkn.groupby(others, dropna=False).cost.nunique().max() > 1
