import pytest

from kforest.exact import blocks


@pytest.fixture
def always_split(monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_IN_ONE_BLOCK", 1.0)


@pytest.fixture
def never_split(monkeypatch):
    """Small graphs would go into tables whole, and leave the directed formulation untested."""
    monkeypatch.setattr(blocks, "_MOST_IN_ONE_BLOCK", 0.0)
