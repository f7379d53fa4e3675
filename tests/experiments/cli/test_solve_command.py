import json
import math
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

import kforest
from kforest.experiments import console
from kforest.experiments.cli.solve import describe_guarantee
from tests.support.sample_files import CSV, STP, edges_of


def solved(command, arguments):
    status, out, _ = command(f"solve {arguments} --json")
    assert status == 0
    return json.loads(out)


def test_the_summary(command):
    status, out, err = command("solve square.stp -k 1 --solver ilp")
    rows = {line[:13].strip(): line[13:] for line in out.splitlines()}
    assert (status, err) == (0, "")
    assert rows["instance"] == "4 nodes, 4 edges, 2 pairs, k = 1"
    assert (rows["status"], rows["cost"], rows["edges"]) == ("optimal", "5.5", "2: (1, 2) (2, 3)")


@pytest.mark.parametrize(
    ("arguments", "k", "cost"),
    [
        ("square.stp", 2, 12.5),
        ("square.stp -k 0", 0, 0),
        ("square.stp --k-fraction 0.3", 1, 5.5),
        ("square.stp --weight unit", 2, 3),
        ("square.stp --max-weight 600", 2, 7),
        ("square.stp --pairs 1", 1, 5.5),
        ("edges.csv --demands pairs.csv -k 1", 1, 5.5),
        ("edges.csv --demands uniform", 6, 12.5),
    ],
)
def test_json_has_the_solutions_fields(command, arguments, k, cost):
    result = solved(command, f"{arguments} --solver greedy")
    assert (result["k"], result["cost"], result["solver"]) == (k, cost, "greedy")
    assert result.keys() >= {"edges", "served", "status", "lower_bound", "seconds", "stats"}


@pytest.mark.parametrize(
    ("arguments", "sentence"),
    [
        ("--solver exact", "It is proved that this cost is the least possible."),
        ("--solver greedy", "this cost divided by the optimum is at most k. Here k = 2."),
        ("--solver dkn --set oracle=exact --weight unit", "Õ(n^(1/3)). Here n = 4, and Õ hides"),
        ("--solver dkn --set d=1", "None is proved for this run."),
        ("--capacity 1 --solver one_at_a_time", "this length divided by the optimum is at most"),
    ],
)
def test_a_guarantee_is_a_sentence(command, arguments, sentence):
    assert sentence in command(f"solve square.stp {arguments}")[1]


def test_a_users_guarantee_is_only_a_claim():
    assert describe_guarantee("2", False, "cost").startswith("The solver claims that")


def test_a_trace_and_an_audit_are_printed_as_the_stats_have_them(command):
    command("generate grid --set n=100 --set pairs=12 -o grid.stp")
    line = "grid.stp -k 8 --solver dkn --set d=2 --set h=3 --set trace=true --set audit=true"
    stats = solved(command, line)["stats"]
    _, rounds, lemmas = (
        [row.split() for row in part.splitlines()]
        for part in command(f"solve {line} --draw rounds.svg")[1].split("\n\n")
    )
    assert rounds[0][:5] == ["round", "case", "guess", "d", "h"]
    for count, each in enumerate(stats["trace"], 1):
        assert rounds[count][:2] == [str(count), each["case"]]
        assert rounds[count][-2:] == [f"{each['cost']:g}", str(len(each["pairs"]))]
        for offer in each["offers"].values():
            assert f" {offer['pairs']} for {offer['cost']:g} " in " ".join(rounds[count])
        assert f"round {count}: " in Path("rounds.svg").read_text()
    checks = {lemma: found["checks"] for lemma, found in stats["audit"].items()}
    assert {row[0]: int(row[1].replace(",", "")) for row in lemmas[1:-1]} == checks


def test_whole_costs_keep_every_digit(command):
    Path("large.csv").write_text(f"source,target,weight\n1,2,{2**51 + 1}\n")
    _, out, _ = command("solve large.csv --demands uniform --solver greedy -o forest.csv")
    assert f"cost         {2**51 + 1}\n" in out
    assert f"{2**51 + 1}\n" in command("verify large.csv forest.csv --demands uniform")[1]


def test_a_flow_unit_reports_flow_and_only_all_is_100_percent(command):
    Path("trips.csv").write_text("from,to,flow\n1,2,9996\n3,4,4\n")
    line = "edges.csv --demands trips.csv --flow-unit 5 -k 1999 --solver exact"
    _, out, _ = command(f"solve {line}")
    assert "2 pairs with 2,000 units of flow" in out
    assert "a flow of 9,996 of 10,000 (99.9%), on 1 of 2 pairs" in out
    found = solved(command, line)
    assert (found["served"], found["flow_served"], found["flow_share"]) == (1999, 9996, 0.9996)


@pytest.mark.parametrize("line", ["solve", "solve --capacity 1", "curve --solver greedy"])
def test_a_picture_needs_no_latex_whatever_matplotlibrc_says(command, monkeypatch, line):
    monkeypatch.setenv("PATH", "")
    with matplotlib.rc_context({"text.usetex": True}):
        assert command(f"{line} square.stp --draw picture.png")[0] == 0
    assert Path("picture.png").read_bytes().startswith(b"\x89PNG")


def test_a_budget_is_bounded_on_sioux_falls(command, data):
    network = f"{data}/tntp/SiouxFalls_net.tntp --flow-unit 100"
    found = solved(command, f"{network} --max-cost 30")
    assert found["served"] <= found["stats"]["most_pairs"] < found["pairs"] == 3606


def test_notes_go_to_stderr_once(command):
    Path("edges.csv").write_text(CSV + "2,1,9\n3,2,9\n")
    _, out, err = command("solve edges.csv --demands pairs.csv --solver greedy --json")
    assert json.loads(out)["cost"] == 12.5
    (note,) = err.splitlines()
    assert note.startswith("kforest: note: folded ")


@pytest.mark.parametrize("name", ["forest.csv", "forest.json", "forest.graphml"])
def test_the_forest_is_saved(command, name):
    solved(command, f"square.stp -k 1 --solver greedy --output {name}")
    assert edges_of(kforest.read(name)) == {(1, 2): 2.5, (2, 3): 3}


def test_names_stay_text_in_a_picture(command):
    Path("$x^$ <b>.csv").write_text("source,target\n$\\frac$,<script>\n")
    solved(command, "'$x^$ <b>.csv' --demands uniform --solver greedy --draw forest.svg")
    assert "script" not in {
        e.tag.rpartition("}")[2] for e in ElementTree.parse("forest.svg").iter()
    }
    assert "$\\frac$" in Path("forest.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("absent.stp", "absent.stp: No such file"),
        ("broken.stp", "broken.stp: the file is cut short"),
        ("negative.stp", "negative.stp: line 11: the weight -7 is negative"),
        ("square.stp --solver gredy", "'gredy'"),
        ("square.stp --solver dkn --set epsilom=1", "'epsilom'"),
        ("square.stp --solver dkn --set d", "KEY=VALUE"),
        ("square.stp --demands strangers.csv", "line 1: node '9' is not in the graph"),
        ("square.stp -k 3", "at most 2 of the 2 pairs"),
        ("square.stp -k -1", "k must be"),
        ("square.stp -k half", "'half'"),
        ("square.stp -k 1 --k-fraction 0.5", "not allowed"),
        ("square.stp --k-fraction 2", "k_fraction"),
        ("square.stp --time-limit 0", "time_limit"),
        ("square.stp --seed -1", "seed"),
        ("square.stp --depot 1", "--capacity"),
        ("square.stp --jason", "--jason"),
        ("square.stp --output forest.txt", ".csv or .json or .graphml"),
        ("square.stp --output absent/forest.csv", "does not exist"),
        ("square.stp --draw forest.gif", ".png"),
        ("edges.csv", "give --demands"),
        ("edges.csv --demands pairs.csv --output pairs.csv", "an input file"),
        ("edges.csv --demands uniform --pairs 7", "cannot draw 7 pairs"),
        ("", "FILE"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(mistake, arguments, cause):
    Path("broken.stp").write_text(STP.partition("E 4")[0])
    Path("negative.stp").write_text(STP.replace("E 4 1 7", "E 4 1 -7"))
    Path("strangers.csv").write_text("1,9\n")
    assert cause in mistake(f"solve {arguments}")


def test_the_process_itself_exits_with_status_2(tmp_path):
    arguments = [sys.executable, "-m", "kforest", "solve", str(tmp_path / "absent.stp")]
    done = subprocess.run(arguments, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)


def test_only_a_long_run_logs_its_progress(capsys, monkeypatch):
    with console.progress_bar("dkn") as report:
        report(0.25)
        monkeypatch.setattr(console, "LOG_SECONDS", 0)
        report(0.9996)
    [line] = capsys.readouterr().err.splitlines()
    assert line.startswith("dkn: 99% after")


@pytest.mark.parametrize(("number", "optimum"), list(enumerate([26, 37, 57, 31, 23], 1)))
def test_ilp_proves_half_of_the_pairs(command, data, number, optimum):
    result = solved(command, f"{data}/sfp/B/b0{number}.stp --k-fraction 0.5 --solver ilp")
    assert (result["status"], result["cost"]) == ("optimal", optimum)
    assert result["k"] == math.ceil(result["pairs"] / 2)


@pytest.mark.parametrize(
    "arguments",
    [
        "tntp/SiouxFalls_net.tntp",
        "sndlib/abilene.txt --weight unit",
        "topology_zoo/Cogentco.gml --demands far",
    ],
)
def test_public_networks_are_drawn_in_one_command(command, data, arguments):
    assert solved(command, f"{data}/{arguments} -k 10 --draw forest.png")["served"] >= 10
    assert Path("forest.png").read_bytes().startswith(b"\x89PNG")


def test_json_lists_the_served_pairs(command):
    assert solved(command, "square.stp -k 1 --solver exact")["served_pairs"] == [[1, 3]]


def test_a_users_class_is_a_solver_and_its_prints_stay_out_of_the_result(command):
    own = "square.stp --solver tests.experiments.cli.test_hunt.Spendthrift"
    assert len(solved(command, own)["edges"]) == 4
    status, _, err = command(f"solve {own} --set fails_at=1 --set how=exit")
    assert (status, err.splitlines()[-1].endswith("SystemExit: gave up")) == (1, True)


def test_a_run_that_its_limit_ended_says_so(command):
    command("generate grid --set n=100 --set pairs=20 -o grid.stp")
    _, out, _ = command("solve grid.stp -k 10 --time-limit 0.05")
    assert "feasible; the time limit ended the run\n" in out
    _, out, _ = command("solve grid.stp --capacity 2 --time-limit 1e-6")
    assert "the time limit ended the run, so 20 requests rode alone" in out


def test_a_budget_sets_k(command, mistake):
    found = solved(command, "square.stp --max-cost 5.5 --solver exact --draw budget.png")
    assert (found["k"], found["cost"], found["status"]) == (1, 5.5, "optimal")
    assert "drop k" in mistake("solve square.stp --max-cost 5 -k 1")
    assert "--max-cost must be" in mistake("solve square.stp --max-cost -1")


@dataclass(frozen=True)
class OddStats:
    def solve(self, instance, context):
        stats = {"seen": {1}, "by_node": {np.int64(1): math.inf}}
        return kforest.Answer(instance.graph.ends(), stats=stats)


def test_json_takes_stats_that_are_no_json_values_as_a_sweep_does(command):
    found = solved(command, f"square.stp --solver {__name__}.OddStats")
    assert found["stats"] == {"seen": "<set>", "by_node": {"1": None}}
