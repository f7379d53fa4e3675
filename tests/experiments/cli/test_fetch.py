"""`kforest fetch`, against a server on this machine."""

import csv
import functools
import hashlib
import http.server
import re
import threading
from pathlib import Path

import pytest

from kforest.experiments import public_data
from kforest.experiments.cli import fetch, main
from kforest.experiments.public_data import CREDITS, PUBLISHED, PublicFile, files_of

CONTENT = {"B/b01.stp": b"first\r\n", "B/b02.stp": b"second\n"}
FILES = [
    PublicFile(f"steinlib/{name}", hashlib.sha256(content).hexdigest(), f"owner/repo/abc/{name}")
    for name, content in CONTENT.items()
]
EVERY_FILE = [file for name in CREDITS for file in files_of(name)]


class QuietHandler(http.server.SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def served(tmp_path, monkeypatch):
    """The folder that stands in for GitHub. The user's home is `tmp_path`."""
    root = tmp_path / "served"
    (root / "owner/repo/abc/B").mkdir(parents=True)
    for file, content in zip(FILES, CONTENT.values(), strict=True):
        (root / file.source).write_bytes(content)
    handler = functools.partial(QuietHandler, directory=root)
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(fetch, "HOST", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(fetch, "files_of", lambda name: FILES if name == "steinlib" else [])
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("HOME", str(tmp_path))
        monkeypatch.setenv("KFOREST_DATA", "")
        yield root
        server.shutdown()


def refusal(capsys, *arguments):
    assert main(list(arguments)) == 2
    (line,) = capsys.readouterr().err.splitlines()
    return line


def test_it_fills_the_default_folder_and_gives_credit(tmp_path, capsys):
    assert main(["fetch"]) == 0
    folder, printed = tmp_path / "kforest-data", capsys.readouterr()
    assert {name: (folder / "steinlib" / name).read_bytes() for name in CONTENT} == CONTENT
    assert (folder / "published.csv").read_bytes() == PUBLISHED.read_bytes()
    assert (folder / FILES[0].name).stat().st_mode == (folder / "published.csv").stat().st_mode
    assert all(credit in printed.out for credit in CREDITS.values())
    assert not printed.err


def test_a_second_fetch_takes_only_what_is_missing(served, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("KFOREST_DATA", str(folder := tmp_path / "mine"))
    assert main(["fetch", "steinlib"]) == 0
    (served / FILES[0].source).unlink()
    (folder / FILES[1].name).unlink()
    (folder / "published.csv").write_text("my own rows")
    assert main(["fetch", "steinlib"]) == 0
    assert "2 files, 1 downloaded now" in capsys.readouterr().out
    assert (folder / "published.csv").read_text() == "my own rows"


def test_a_download_with_another_checksum_is_not_kept(served, tmp_path, capsys):
    (served / FILES[0].source).write_text("something else")
    assert "SHA-256" in refusal(capsys, "fetch")
    assert not list((tmp_path / "kforest-data/steinlib/B").iterdir())


def test_a_file_that_the_user_changed_stays(tmp_path, capsys):
    path = tmp_path / "kforest-data" / FILES[1].name
    path.parent.mkdir(parents=True)
    path.write_text("edited")
    assert "b02.stp differs" in refusal(capsys, "fetch")
    assert path.read_text() == "edited"


def test_failures_are_one_line(served, capsys):
    assert "did you mean 'steinlib'" in refusal(capsys, "fetch", "steinlb")
    (served / FILES[0].source).unlink()
    assert re.search(r"cannot download .*b01\.stp: 404", refusal(capsys, "fetch"))


def test_advice_is_given_only_for_what_fetch_brings(tmp_path):
    assert "`kforest fetch tntp`" in public_data.fetch_advice("~/kforest-data/tntp/*_net.tntp")
    assert "`kforest fetch`" in public_data.fetch_advice(tmp_path / "kforest-data/published.csv")
    assert public_data.fetch_advice(tmp_path / "kforest-data/mine/x.stp") == ""
    assert public_data.fetch_advice(tmp_path / "tntp/x.tntp") == ""


def test_every_file_is_pinned_and_every_published_value_has_its_file():
    assert len(EVERY_FILE) == len(PUBLISHED.with_name("files.csv").read_text().splitlines()) - 1
    assert all(re.fullmatch(r"[^/]+/[^/]+/[0-9a-f]{40}/.+", file.source) for file in EVERY_FILE)
    rows = list(csv.DictReader(PUBLISHED.read_text().splitlines()))
    assert {f"{row['set']}/{row['file']}" for row in rows} <= {file.name for file in EVERY_FILE}
    assert all(row["source"] and row["upper"] for row in rows)


def test_the_checksums_are_those_of_the_public_files(data):
    present = [file for file in EVERY_FILE if Path(data, file.name).exists()]
    found = [hashlib.sha256(Path(data, file.name).read_bytes()).hexdigest() for file in present]
    assert found == [file.sha256 for file in present] != []
