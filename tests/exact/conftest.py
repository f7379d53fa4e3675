import pytest

from kforest.exact.blocks import split


@pytest.fixture
def always_split(monkeypatch):
    monkeypatch.setattr(split, "_MOST_IN_ONE_BLOCK", 1.0)


@pytest.fixture
def never_split(monkeypatch):
    """Small graphs would go into tables whole, and leave the directed formulation untested."""
    monkeypatch.setattr(split, "_MOST_IN_ONE_BLOCK", 0.0)
