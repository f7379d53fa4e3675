"""The committed tables are what the committed records give, and the docs quote only those."""

import re
import shutil
from pathlib import Path

import pytest

from kforest.experiments.report.build import build_report
from kforest.experiments.report.derived import listed

ROOT = Path(__file__).parents[2]
STUDY = re.search(r"^STUDY := (.*)$", (ROOT / "Makefile").read_text(), re.MULTILINE)[1].split()
LINK = re.compile(r"\]\(([^)#]+\.(?:md|csv))\)")
FIGURE = re.compile(r"(?<![\w.^])\d+\.\d{3}\b")  # ratios have three decimals


def tables_of(folder):
    names = [name for name in listed(folder) if name.endswith((".csv", ".md", ".tex"))]
    return {name: (folder / name).read_bytes() for name in names}


@pytest.mark.parametrize("name", STUDY)
def test_tables_rebuild_byte_for_byte_from_the_records(name, tmp_path):
    committed = ROOT / "results" / name
    for part in "plans", "records":
        shutil.copytree(committed / part, tmp_path / part)
    build_report(tmp_path, figures=False)
    expected, rebuilt = tables_of(committed), tables_of(tmp_path)
    assert "tables/ratios.csv" in expected
    differing = [file for file in expected | rebuilt if expected.get(file) != rebuilt.get(file)]
    assert not differing, "run `make report`"


@pytest.mark.parametrize("page", ["README.md", "results/README.md"])
def test_each_quoted_ratio_is_in_a_table_that_its_section_links(page):
    page = ROOT / page
    sections = re.split(r"^#+ ", page.read_text(), flags=re.MULTILINE)
    assert any(FIGURE.search(section) for section in sections)
    for section in sections:
        linked = [page.parent / link for link in LINK.findall(section)]
        tables = "".join(file.read_text() for file in linked if file.parent.name == "tables")
        assert set(FIGURE.findall(section)) <= set(FIGURE.findall(tables)), section[:40]
