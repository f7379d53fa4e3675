"""A folder can be published: it names no path or host of the machine that made it."""

import platform
import shutil
import sys
from pathlib import Path

import pytest

from kforest.experiments.cli import main
from kforest.experiments.store.folder import Folder
from kforest.experiments.store.privacy import Redactor
from tests.support.sweeps import GRID, ROOT, part, records, sweep

REDACTOR = Redactor((("/srv/data", "$DATA"), ("/home/ada/lab", ".")), "/home/ada", ("node7",))


@pytest.mark.parametrize(
    ("text", "stored"),
    [
        ("/srv/data/B/b01.stp: line 3", "$DATA/B/b01.stp: line 3"),
        ("/srv/database/b01.stp", ".../b01.stp"),
        ("sh /home/ada/lab/run.sh", "sh ./run.sh"),
        ("no file '/home/ada/secret/x.py'", "no file '.../x.py'"),
        ("no file '/gone/Acme Corp/plan (2)/x.py' here", "no file '.../x.py' here"),
        ("cc -I/home/ada/include", "cc -I.../include"),
        ("cannot enter /home/ada.", "cannot enter ~."),
        ("--model=/opt/models/a.bin on node7", "--model=.../a.bin on <host>"),
        ("${oc.env:DATA}/*/b0?/x.stp", "${oc.env:DATA}/*/b0?/x.stp"),
        ("<b>x</b></script> in m /s", "<b>x</b></script> in m /s"),
        ("https://example.org/a/b", "https://example.org/a/b"),
        ("sort </opt/secret/in", "sort <.../in"),
        ("/opt/secret/caf\udce9", ".../caf\\xe9"),
        ("O(n^(1/2)/k), n/2, √(n)/2, node70", "O(n^(1/2)/k), n/2, √(n)/2, node70"),
    ],
)
def test_paths_are_cut_and_formulas_kept(text, stored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "1", "n":
        Path(name).mkdir()
    assert REDACTOR.message(text) == stored


def test_nothing_stored_names_this_machine(tmp_path):
    (tmp_path / "broken.stp").write_text("SECTION Graph\nE 1\n")
    raising = part("mine", "Faulty", fault="raise", note=str(tmp_path / platform.node()))
    files = f"instances.mine.files={tmp_path}/*.stp"
    runs = sweep(tmp_path / "out", GRID, files, raising)
    assert set(runs.status) == {"error"}
    stored = "".join(path.read_text() for path in tmp_path.glob("out/*/*.json*"))
    for private in (tmp_path.name, str(ROOT), sys.prefix + "/lib", f"{Path.home()}/"):
        assert private not in stored
    assert "<host>" in runs.message[0]
    (provenance,) = Folder(tmp_path / "out").provenance
    assert {"kforest", "numpy"} <= provenance.packages.keys()


PRIVATE = "Acme Corp/secret merger (2027)"
ROADS = "source,target,weight\na,b,1\nb,c,{}\n"


def stored_text(output):
    return "".join(path.read_text() for path in Path(output).glob("*/*.json*"))


@pytest.fixture(params=["outside", "below", "relative"])
def private(request, tmp_path, monkeypatch):
    """A private folder as a config may name it, with the working directory set to match."""
    for name in PRIVATE, "work":
        (tmp_path / name).mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "work" if request.param == "outside" else tmp_path)
    return Path(PRIVATE) if request.param == "relative" else tmp_path / PRIVATE


def test_only_the_names_of_files_are_stored(private, capsys):
    texts = {"roads.csv": ROADS.format(2), "broken.csv": "a,b,-1\n", "pairs.txt": "a c\n"}
    texts |= {"values.txt": "file,optimum\nroads.csv,3\n", "run.sh": 'cat "$0.gone"'}
    for name, text in texts.items():
        (private / name).write_text(text)
    paths = {"files": "*.csv", "demands": "pairs.txt", "published": "values.txt"}
    given = [f"instances.mine.{key}='{private / name}'" for key, name in paths.items()]
    given += [f"solvers.script.command='sh \"{private}/run.sh\"'", "+solver=maximal_forest"]
    given += [part("mine", "Faulty", fault="raise", note=str(private / "gone.txt"))]
    runs = sweep("out", *given)
    assert set(runs.instance) == {"mine/broken.csv", "mine/roads.csv"}
    assert list(runs.status).count("feasible") == 1
    assert [
        word for word in ("Acme", "Corp", "merger", "2027)") if word in stored_text("out")
    ] == []
    shutil.rmtree("out/instances")
    is_below = private.absolute().is_relative_to(Path.cwd())  # only there is it found again
    assert main(["verify", "out"]) == (0 if is_below else 1)


def test_files_and_values_that_differ_only_in_their_folders_stay_apart(private):
    for folder, weight in ("old", 2), ("new", 5):
        (private / folder).mkdir()
        (private / folder / "roads.csv").write_text(ROADS.format(weight))
    notes = [str(path) for path in private.glob("*/roads.csv")]
    given = ["instances.mine={demands:uniform,pairs:2}", part("mine", "Shuffled", gate=notes)]
    runs = sweep("out", *given, f"instances.mine.files='{private}/*/roads.csv'")
    assert (len(runs), runs["instance.file"].nunique(), runs.gate.nunique()) == (4, 2, 2)
    for folder in "old", "new":
        runs = sweep("in_turn", *given, f"instances.mine.files='{private}/{folder}/roads.csv'")
    assert len(runs) == (4 if private.absolute().is_relative_to(Path.cwd()) else 2)
    assert "merger" not in stored_text("out") + stored_text("in_turn")


def test_an_older_plans_config_is_shown_without_its_folders(tmp_path):
    sweep(tmp_path, GRID, "+solver=maximal_forest")
    (plan,) = tmp_path.glob("plans/*")
    plan.write_text(plan.read_text().replace('{"n":9', f'{{"files":".../{PRIVATE}/*.csv","n":9', 1))
    assert Folder(tmp_path).configs[0]["instances"]["grid"]["files"] == ".../*.csv"


def test_a_variable_is_stored_by_its_name_and_a_new_value_is_a_new_run(tmp_path, monkeypatch):
    given = [part("mine", "Faulty", fault="raise"), "solvers.mine.note=${oc.env:TOKEN}"]
    given += ["solvers.script.command='sh -c \"echo x${oc.env:TOKEN} >&2; exit 1\"'"]
    for count, value in (2, "hunter2"), (2, "hunter2"), (4, "hunter3"):
        monkeypatch.setenv("TOKEN", value)
        runs = sweep(tmp_path, GRID, *given)
        assert len(records(tmp_path)) == count
    assert set(runs.note.dropna()) == {"$TOKEN"}
    assert runs.message.str.contains("$TOKEN", regex=False).all()
    assert "hunter" not in stored_text(tmp_path)
