import shutil
from pathlib import Path

import pytest

from kforest.core.errors import InputError
from kforest.experiments.store.report_files import LISTING, publish

QUICK = Path(__file__).parents[3] / "results" / "quick"
NAMES = ["index.html", "runs.csv", "tables/ratios.tex", "tables/ratios.md", "tables/ratios.csv"]
NAMES += ["figures/ratio_distribution.csv", "figures/ratio_distribution.png"]
REPORT = dict.fromkeys(NAMES, b"new")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("after_a_report", [False, True])
def test_a_file_of_the_users_stops_the_report_before_it_writes(tmp_path, name, after_a_report):
    if after_a_report:
        publish(tmp_path, {"tables/other.csv": b"old"})
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name} exists and kforest did not make it"):
        publish(tmp_path, REPORT)
    assert contents(tmp_path) == before


def test_a_report_replaces_and_removes_only_its_own_files(tmp_path):
    publish(tmp_path, dict.fromkeys([*NAMES, "tables/gone.md"], b"old"))
    (tmp_path / "tables" / "mine.md").write_text("mine")
    publish(tmp_path, REPORT)
    (tmp_path / LISTING).unlink()
    assert contents(tmp_path) == REPORT | {"tables/mine.md": b"mine"}


def test_a_copy_without_the_list_is_rebuilt_even_in_two_steps(tmp_path):
    shutil.copytree(QUICK, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns(LISTING))
    publish(tmp_path, {name: b"new" for name in NAMES if not name.endswith(".png")})
    publish(tmp_path, REPORT)
    assert REPORT.items() <= contents(tmp_path).items()
