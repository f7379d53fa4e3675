import pytest


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    """Planning opens output/NAME, which in a checkout may hold somebody's sweep."""
    monkeypatch.chdir(tmp_path)
