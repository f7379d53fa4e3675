import csv

import kforest
from kforest import library
from kforest.experiments.cli import main
from kforest.experiments.sweep.published import PublishedTable


def write(folder, tier):
    return main(["library", "--tier", tier, "--split", "test", "-o", str(folder)])


def test_it_lists_the_chosen_entries(capsys):
    assert main(["library", "--tier", "open", "--split", "train"]) == 0
    _, *rows, _ = map(str.split, capsys.readouterr().out.splitlines())
    entries = library.entries("open", "train")
    assert [row[0] for row in rows] == [entry.name for entry in entries]
    assert all(float(row[6]) <= entry.lower_bound for row, entry in zip(rows, entries, strict=True))


def test_written_files_and_their_table_read_back(tmp_path):
    assert write(tmp_path, "open") == write(tmp_path, "easy") == write(tmp_path, "easy") == 0
    entries = library.entries(["easy", "open"], "test")
    rows = list(csv.DictReader((tmp_path / "values.csv").read_text().splitlines()))
    assert len(rows) == len(entries)
    bounds = {row["file"]: float(row["lower_bound"]) for row in rows}
    table = PublishedTable(str(tmp_path / "values.csv"), ["k", "k_fraction"])
    for entry in entries:
        path = tmp_path / f"{entry.name}.stp"
        assert kforest.read(path).to_instance().digest == entry.digest
        (known,) = table.values_for(str(path), {})
        expected = {"k": entry.k}, entry.optimum, entry.best, entry.lower_bound
        assert (known.sizes, known.optimum, known.upper, bounds[path.name]) == expected


def test_a_users_own_table_is_not_replaced(tmp_path, capsys):
    (tmp_path / "values.csv").write_text("my,values\n")
    assert write(tmp_path, "easy") == 2
    assert "kforest did not make it" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my,values\n"]
