"""Sweeps over instance files, with published values."""

import hashlib
import shutil

import pytest

from kforest.core.errors import InputError
from kforest.experiments.cli import main
from kforest.experiments.sweep.compose import compose_jobs
from kforest.experiments.sweep.plan import plan_sweep
from kforest.experiments.sweep.published import PublishedTable
from tests.support.sweeps import edit_first, records, sweep

pytestmark = pytest.mark.usefixtures("in_empty_folder")

FOREST = "+solver=maximal_forest"
FILES = "instances.mine.files=${oc.env:MY_DATA}/*/*.stp"
TABLE = "instances.mine.published=${oc.env:MY_DATA}/values.csv"


def path_of_three(first, second):
    graph = f"SECTION Graph\nNodes 3\nEdges 2\nE 1 2 {first}\nE 2 3 {second}\nEND\n"
    return graph + "SECTION Terminals\nTerminals 4\nTP 1 2\nTP 2 3\nEND\nEOF\n"


@pytest.fixture
def files(tmp_path, monkeypatch):
    for name, text in (("a", path_of_three(2, 3)), ("b", path_of_three(4, 5))):
        (tmp_path / "data" / name).mkdir(parents=True)
        (tmp_path / "data" / name / "x.stp").write_text(text)
    monkeypatch.setenv("MY_DATA", str(tmp_path / "data"))
    return tmp_path / "data"


def test_globs_several_k_and_a_broken_file(files, tmp_path):
    (files / "a" / "broken.stp").write_text("SECTION Graph\nNodes 3\nEdges 2\nE 1\n")
    (files / "values.csv").write_text("set,file,optimum,upper\na,x.stp,5,5\nb,x.stp,,9\n")
    runs = sweep(tmp_path / "out", FOREST, FILES, TABLE, "instances.mine.k=[1,2,3]")
    runs = runs.set_index("instance")
    assert runs.status.value_counts()["error"] == 3 + 2
    assert "broken.stp" in runs.message["mine/a/broken.stp(k=1)"]
    assert "out of reach" in runs.message["mine/b/x.stp(k=3)"]
    assert runs.pruned_cost.dropna().tolist() == [2, 5, 4, 9]
    assert runs.published.dropna().to_dict() == {"mine/a/x.stp(k=2)": 5}
    assert runs.published_upper.dropna().tolist() == [5, 9]


def test_a_cost_below_a_published_optimum_is_loud(files, tmp_path, capsys):
    (files / "values.csv").write_text("file,k,optimum\na/x.stp,1,3\n")
    runs = sweep(tmp_path / "out", FOREST, FILES, TABLE, "instances.mine.k=[1,2]", status=1)
    assert "mine/a/x.stp(k=1): the checked cost 2 is below the published" in capsys.readouterr().err
    assert runs.alarm.notna().sum() == 1
    assert main(["verify", str(tmp_path / "out")]) == 1


def test_one_unit_below_a_large_published_optimum_is_loud(files, tmp_path, capsys):
    (files / "a" / "x.stp").write_text(path_of_three(10**12, 10**12 + 1))
    (files / "values.csv").write_text("file,optimum\na/x.stp,2000000000002\n")
    sweep(tmp_path / "out", FOREST, FILES, TABLE, status=1)
    assert "2000000000001 is below the published optimum 2000000000002" in capsys.readouterr().err


def test_verify_misses_no_unit_of_a_large_cost(files, tmp_path, capsys):
    (files / "a" / "x.stp").write_text(path_of_three(2**50, 1))
    sweep(tmp_path / "out", FOREST, FILES)
    edit_first(tmp_path / "out", "run", cost=2**50, pruned_cost=2**50)
    assert main(["verify", str(tmp_path / "out")]) == 1
    assert f"costs {2**50 + 1}, not {2**50}" in capsys.readouterr().out


def test_public_files_are_sought_where_fetch_puts_them(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("KFOREST_DATA", "")
    monkeypatch.setenv("HOME", str(tmp_path))
    given = "instances.mine.files=${oc.env:KFOREST_DATA}/sfp/*.stp"
    assert main(["sweep", "experiment=blank", FOREST, given]) == 2
    assert "`kforest fetch sfp`" in capsys.readouterr().err
    (tmp_path / "kforest-data" / "sfp").mkdir(parents=True)
    (tmp_path / "kforest-data" / "sfp" / "x.stp").touch()
    (planned,) = plan_sweep(compose_jobs(["experiment=blank", FOREST, given])).plan.instances()
    assert planned.file == "$KFOREST_DATA/sfp/x.stp"


def test_a_reader_option_changes_the_instance_so_published_values_lapse(files, tmp_path, capsys):
    (files / "values.csv").write_text("set,file,optimum\na,x.stp,5\n")
    runs = sweep(tmp_path / "out", FOREST, FILES, TABLE, "instances.mine.weight=unit")
    assert list(runs.cost) == [2, 2]
    assert runs.published.isna().all()
    assert "no published value applies" in capsys.readouterr().out
    assert len(records(tmp_path / "out")) == 1  # the two files are now one instance


def test_a_row_for_a_reader_option_does_not_apply_without_it(tmp_path):
    (tmp_path / "values.csv").write_text("file,weight,optimum\nx.stp,unit,2\nx.stp,,5\n")
    table = PublishedTable(str(tmp_path / "values.csv"), ["k"])
    for options, optimum in (({}, 5), ({"weight": "unit"}, 2)):
        assert [row.optimum for row in table.values_for("/data/x.stp", options)] == [optimum]


def test_every_file_that_decides_an_instance_has_its_checksum_stored(files, monkeypatch):
    for name in ("pairs.csv", "road_net.tntp", "road_trips.tntp"):
        (files / name).write_text(name)
    monkeypatch.chdir(files / "a")
    monkeypatch.setenv("MY_DATA", "../")
    overrides = [
        "instances.road.files=${oc.env:MY_DATA}/road_net.tntp",
        "instances.mine.files=${oc.env:MY_DATA}/b/x.stp",
        "instances.mine.demands=${oc.env:MY_DATA}/pairs.csv",
    ]
    (grid,) = plan_sweep(compose_jobs(["experiment=blank", FOREST, *overrides])).plan.grids
    road, mine = grid.instances

    def checksum(name):
        return hashlib.sha256((files / name).read_bytes()).hexdigest()

    assert road.sha256 == {
        "file": checksum("road_net.tntp"),
        "demands": checksum("road_trips.tntp"),
    }
    assert mine.sha256 == {"file": checksum("b/x.stp"), "demands": checksum("pairs.csv")}
    assert (mine.file, mine.parameters) == ("$MY_DATA/b/x.stp", {"demands": "$MY_DATA/pairs.csv"})


def test_a_readers_note_is_said_once_with_its_files(files, tmp_path, capsys):
    for name in "ab":
        text = path_of_three(2, 3).replace("Edges 2\n", "Edges 3\nE 2 1 7\n")
        (files / name / "x.stp").write_text(text)
    sweep(tmp_path / "out", FOREST, FILES, "instances.mine.k=[1,2]")
    (note,) = [line for line in capsys.readouterr().out.splitlines() if "lightest" in line]
    assert note.startswith("note: x.stp and 1 other: ")


def test_an_edited_file_replaces_its_rows(files, tmp_path):
    sweep(tmp_path / "out", FOREST, FILES, "seed=[0,1]")
    (files / "a" / "x.stp").write_text(path_of_three(20, 30))
    assert sorted(sweep(tmp_path / "out", FOREST, FILES).cost) == [9, 9, 50]


def test_a_sweep_without_any_instance_fails(files, tmp_path, capsys):
    runs = sweep(tmp_path / "out", FOREST, FILES, "instances.mine.k=3", status=2)
    assert "at most 2 of the 2 pairs" in capsys.readouterr().err
    assert set(runs.status) == {"error"}


def test_verify_finds_files_again_through_their_variable(files, tmp_path, monkeypatch, capsys):
    sweep(tmp_path / "out", FOREST, FILES)
    shutil.rmtree(tmp_path / "out" / "instances")
    monkeypatch.setenv("MY_DATA", str(files.rename(tmp_path / "moved")))
    assert main(["verify", str(tmp_path / "out")]) == 0
    assert "found right: 2 solutions on 2 instances" in capsys.readouterr().out
    monkeypatch.delenv("MY_DATA")
    assert main(["verify", str(tmp_path / "out")]) == 1
    assert "MY_DATA is not set" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "needs the columns|empty"),
        ("name,optimum\nx.stp,1\n", "needs the columns"),
        ("file,optimum\nx.stp,nan\n", "no number"),
        ("file;optimum\nx.stp;1\nx.stp;2\n", "disagree"),
    ],
)
def test_a_faulty_table_is_refused(text, cause, tmp_path):
    (tmp_path / "values.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        PublishedTable(str(tmp_path / "values.csv"), ["k"]).values_for("/data/x.stp", {})


def test_the_public_table_tells_sets_with_equal_names_apart(data):
    table = PublishedTable(str(data / "published.csv"), ["k"])
    (tree,) = table.values_for(str(data / "steinlib/B/b01.stp"), {})
    (forest,) = table.values_for(str(data / "sfp/B/b01.stp"), {})
    assert (tree.optimum, forest.optimum, forest.upper) == (82, None, 80)


def test_files_in_the_working_directory_keep_their_whole_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "b01.stp", "c01.stp":
        (tmp_path / name).write_text(path_of_three(2, 3))
    runs = sweep(tmp_path / "out", FOREST, "instances.lib.files=*.stp")
    assert list(runs.instance) == ["lib/b01.stp", "lib/c01.stp"]


@pytest.mark.parametrize("folder", ["data[1]", "data?", "data*"])
@pytest.mark.parametrize("place", ["${oc.env:MY_DATA}", "${hydra:runtime.cwd}"])
def test_a_variable_is_not_a_pattern(folder, place, tmp_path, monkeypatch):
    for name in folder, "data1":
        (tmp_path / name).mkdir()
        (tmp_path / name / "x.stp").touch()
    monkeypatch.setenv("MY_DATA", str(tmp_path / folder))
    monkeypatch.chdir(tmp_path / folder)
    jobs = compose_jobs(["experiment=blank", FOREST, f"instances.mine.files={place}/*.stp"])
    (spec,) = plan_sweep(jobs).instances.values()
    assert spec.path == str(tmp_path / folder / "x.stp")


def test_flow_unit_makes_k_count_traffic(tmp_path, capsys):
    (tmp_path / "roads.csv").write_text("source,target,weight\na,b,1\na,c,7\n")
    (tmp_path / "trips.csv").write_text("source,target,flow\na,b,1\na,c,1010\n")
    given = f"files:'{tmp_path}/roads.csv',demands:'{tmp_path}/trips.csv',k_fraction:0.5"
    mine = f"instances.mine={{{given},flow_unit:[null,100]}}"
    runs = sweep(tmp_path / "out", FOREST, mine)
    assert list(zip(runs.pairs, runs.k, runs.pruned_cost, strict=True)) == [(2, 1, 1), (10, 5, 7)]
    notes = [line for line in capsys.readouterr().out.splitlines() if "note: roads.csv" in line]
    assert [("flow" in note, "round" in note) for note in notes] == [(True, False), (True, True)]
