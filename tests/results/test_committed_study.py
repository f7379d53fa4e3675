"""The committed tables are what the committed records give, and the docs quote only those."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

from kforest.experiments.cli import main
from kforest.experiments.report.build import build_report

ROOT = Path(__file__).parents[2]
RESULTS = ROOT / "results"
PAGES = ["README.md", "results/README.md"]
MAKEFILE = (ROOT / "Makefile").read_text()
STUDY = re.search(r"^STUDY := (.*)$", MAKEFILE, re.MULTILINE)[1].split()
OWN_TABLES = [shlex.split(line) for line in re.findall(r"^\t\$\(TABLE\) (.*)$", MAKEFILE, re.M)]
LINK = re.compile(r"\]\(([^)#:]+)[)#]")
FIGURE = re.compile(r"(?<![\w.^])(?<!\^\()\d+\.\d{3}\b")  # three decimals, and no exponent


def tables_of(folder):
    """By name. After `make report` a folder has more of them than are committed."""
    files = [*folder.glob("runs.csv"), *folder.glob("tables/*"), *folder.glob("figures/*.csv")]
    return {file.relative_to(folder): file.read_bytes() for file in files}


@pytest.mark.parametrize("name", STUDY)
def test_tables_rebuild_byte_for_byte_from_the_records(name, tmp_path):
    for part in "plans", "records":
        shutil.copytree(RESULTS / name / part, tmp_path / name / part)
    build_report(tmp_path / name, figures=False)
    for arguments in OWN_TABLES:
        if arguments[0] == f"$(RESULTS)/{name}":
            assert (
                main(["table", *(a.replace("$(RESULTS)", str(tmp_path)) for a in arguments)]) == 0
            )
    expected, rebuilt = tables_of(RESULTS / name), tables_of(tmp_path / name)
    assert expected
    differing = [file for file in expected if expected[file] != rebuilt.get(file)]
    assert not differing, "run `make report`"


def figures_in(file):
    if file.suffix == ".json":  # the finding of a hunt
        finding = json.loads(file.read_text())
        spreads = finding["shuffled"], finding["shuffled_pruned"]
        return {f"{ratio:.3f}" for spread in spreads for ratio in spread.values()}
    return set(FIGURE.findall(file.read_text())) if file.parent.name == "tables" else set()


@pytest.mark.parametrize("page", PAGES)
def test_each_quoted_ratio_is_in_a_table_that_its_section_links(page):
    page = ROOT / page
    sections = re.split(r"^#+ ", page.read_text(), flags=re.MULTILINE)
    assert any(FIGURE.search(section) for section in sections)
    for section in sections:
        linked = [page.parent / link for link in LINK.findall(section)]
        assert not [file for file in linked if not file.exists()]
        assert set(FIGURE.findall(section)) <= set().union(*map(figures_in, linked)), section[:40]
