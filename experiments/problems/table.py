"""The problems that a sweep can name."""

import functools
from typing import Any

from kforest.catalogue import Catalogue

from .protocol import Problem

PROBLEMS: Catalogue[Problem[Any, Any]] = Catalogue(
    "problem",
    {
        "k_forest": f"{__package__}.k_forest:KForest",
        "dial_a_ride": f"{__package__}.dial_a_ride:DialARide",
        "dense_subgraph": f"{__package__}.dense_subgraph:DenseSubgraph",
    },
)


@functools.cache
def problem_named(name: str) -> Problem[Any, Any]:
    return PROBLEMS.load(name)()
