"""The tutorial's commands and the manual's Python run, and give what the pages say."""

import re
import runpy
import shlex
from pathlib import Path

import networkx as nx
import pytest

import kforest
from kforest.experiments.cli import main
from tests.docs.pages import DOCS, blocks, text

TUTORIAL = DOCS / "tutorial.md"
# The block in reports.md reads the folder of a whole experiment, which is too slow to make here.
PYTHON_PAGES = [
    page
    for page in sorted(DOCS.glob("*.md"))
    if blocks(page, "python") and page.stem not in ("reports", "tutorial")
]


def test_the_tutorial_gives_its_table_and_its_answer(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    config = Path(re.search(r"Save this as `(.*?)`", text(TUTORIAL))[1])
    config.parent.mkdir(parents=True)
    config.write_text(*blocks(TUTORIAL, "yaml"))
    Path("mine.py").write_text(*blocks(TUTORIAL, "python"))
    for command in "".join(blocks(TUTORIAL, "sh")).splitlines():
        program, *arguments = shlex.split(command)
        assert (program, main(arguments)) == ("kforest", 0), command

    table = re.search(r"^(\|.*\n)+", text(TUTORIAL), re.MULTILINE)[0]
    printed = capsys.readouterr().out
    assert table in printed
    assert re.findall(r"^cost +(\d+)", printed, re.MULTILINE) == ["27", "30", "25", "29", "23"]
    assert re.search(r"^mine & \d", text(Path("library.tex")), re.MULTILINE)
    for picture in re.findall(r"\(images/(.*?)\)", text(TUTORIAL)):
        assert Path(picture).read_bytes().startswith(b"\x89PNG")
    paired = text(Path("output/first/tables/paired.md"))
    assert re.search(
        r"\| dkn\(d=default\) \| greedy \| 24 \| 24 \| 1 \| 11 \| 12 .* 0.019 \|", paired
    )
    assert paired.count(" 0.082 |") == 2


@pytest.mark.parametrize("page", PYTHON_PAGES, ids=lambda page: page.name)
def test_python_blocks_print_what_their_comments_say(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    code = "".join(blocks(page, "python"))
    exec(code, {"__name__": __name__})
    printed = capsys.readouterr().out.splitlines()
    assert printed
    assert set(re.findall(r"^print\(.*  # (.*)", code, re.MULTILINE)) <= set(printed)


def test_the_example_dial_a_ride_solver_gives_a_checked_tour():
    solver = runpy.run_path(str(DOCS / "examples" / "full_loads.py"))["FullLoads"]()
    requests = [((0, 0), (4, 4)), ((0, 1), (4, 3)), ((4, 0), (0, 4))]
    tour = kforest.solve_dial_a_ride(nx.grid_2d_graph(5, 5), requests, 2, (2, 2), solver)
    assert tour.length == 28
