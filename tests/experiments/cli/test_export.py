import csv
import json
import re
import shutil
from pathlib import Path

import highspy
import pytest

import kforest
from kforest.experiments.store.folder import Folder
from tests.support.tiny import brute_force

SWEEP = "sweep experiment=blank workers=1 output=o +solver=maximal_forest reference_time_limit=0"


@pytest.mark.parametrize(("k", "optimum"), [(1, 5.5), (2, 12.5)])
@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
def test_highs_finds_the_optimum_of_an_exported_program(command, name, k, optimum):
    assert command(f"export edges.csv --demands pairs.csv -k {k} -o {name}")[0] == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(name)
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(optimum)


def test_a_sweeps_instances_read_back_identically(command):
    Path("in").mkdir()
    for name, weight in {"-a b;$ö": 0.1, "-A_b": 1e-9, "x" * 200: 1 / 3}.items():
        edges = [["b", "a", weight], ["a", [0, 1], 2]]
        pairs = [["a", "b"], ["b", "a"], ["a", "b"], ["a", "a"]]
        Path("in", f"{name}.json").write_text(json.dumps({"edges": edges, "demands": pairs}))
    assert (
        command(f"{SWEEP} report=false -m instances.lib.files=in/*.json instances.lib.k=0,3")[0]
        == 0
    )
    assert command("export o -o new/stp")[:2] == (0, "new/stp: 6 instances\n")
    files = list(Path("new/stp").glob("*.stp"))
    assert all(re.fullmatch(r"\w[\w.-]{,120}\.stp", file.name, re.ASCII) for file in files)
    stored = sorted(each.instance_hash for each in Folder("o").instances.values())
    assert sorted(kforest.read(file).to_instance().digest for file in files) == stored

    shutil.rmtree("o/instances")
    Path("in/-A_b.json").unlink()
    status, out, _ = command("export o -o rest")
    assert (status, out.count("not written"), len(list(Path("rest").glob("*.stp")))) == (1, 2, 4)


def test_the_table_of_values_has_each_files_optimum(command):
    sweep = SWEEP.replace("reference_time_limit=0", "report=false")
    assert command(f"{sweep} -m instances.lib.files=square.stp instances.lib.k=1,2")[0] == 0
    assert command("export o -o stp")[0] == 0
    rows = list(csv.DictReader(Path("stp/values.csv").read_text().splitlines()))
    assert sorted(row["k"] for row in rows) == ["1", "2"]
    for row in rows:
        optimum = brute_force(kforest.read(Path("stp", row["file"])).to_instance())[0]
        assert [float(row[name]) for name in ("optimum", "upper", "lower_bound")] == [optimum] * 3


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("square.stp -o model.txt", ".lp or .mps"),
        ("square.stp -k 3 -o model.lp", "out of reach"),
        ("square.stp -o absent/model.lp", "does not exist"),
        ("absent -o folder", "no such file or folder"),
        (". -o folder", "holds no sweep"),
        (". --pairs 3 -o folder", "--pairs is for a file"),
    ],
)
def test_mistakes(mistake, line, cause):
    assert cause in mistake(f"export {line}")
    assert not Path(line.split()[-1]).exists()
