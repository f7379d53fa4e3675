"""What a report must know of its instances: their origins, and which of them share a graph."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from kforest.core.arrays import Ints
from kforest.core.errors import counted
from kforest.generators.families import CONSTRUCTED_FAMILIES, RANDOM_FAMILIES

from . import numbers

AXIS_PREFIX = "instance."
LIBRARY_ORIGINS = ("easy library", "hard library", "open library")  # one for each tier
# In the order of the findings, each with the words that go before and after "instances".
ORIGINS = {
    "random": ("random", ""),
    **{origin: (origin, "") for origin in LIBRARY_ORIGINS},
    "file": ("", " from files"),
    "other": ("", " of other families"),
    "constructed": ("constructed", ""),
}

_RANDOM_AND_CONSTRUCTED: dict[str, tuple[Collection[str], Collection[str]]] = {
    "k_forest": (RANDOM_FAMILIES, CONSTRUCTED_FAMILIES),
    "dial_a_ride": (RANDOM_FAMILIES, ("shuttle", "crossing")),
    "dense_subgraph": (("random", "planted", "two_costs"), ("planes", "log_density")),
}
_K = ("k", "k_fraction")
# These put another question, other demands or other weights on the same graph.
_NOT_SHAPING = (
    *(*_K, "capacity", "depot", "target", "target_fraction"),
    *("pairs", "pairs_per_node", "demands"),
    *("max_weight", "weight_exponent", "real_weights", "max_cost", "max_profit", "cost"),
)


def origins_of(instances: pd.DataFrame, problem: str) -> "pd.Series[Any]":
    """`random`, `constructed`, `file`, a tier of the library, or `other` for users' families."""
    random, constructed = _RANDOM_AND_CONSTRUCTED.get(problem, ((), ()))
    known = dict.fromkeys(random, "random") | dict.fromkeys(constructed, "constructed")
    # Merging names two versions of a generator FAMILY@FOLDER.
    generated = instances["family"].map(lambda name: known.get(name.partition("@")[0], "other"))
    origins = generated.mask(_column(instances, "instance.file").notna(), "file")
    tiers = _column(instances, "instance.tier").map("{} library".format)
    return origins.mask(_in_library(instances), tiers)


def graphs_of(instances: pd.DataFrame) -> Ints:
    """A number for each graph: a file, a library entry, or a family with its seed and shape.

    Sizes count too, for the families whose graph is built from their demands.
    """
    files = instances["instance"].where(_in_library(instances), _column(instances, "instance.file"))
    shape = _described(instances, without=_NOT_SHAPING)
    shape.loc[files.notna().to_numpy()] = ""
    return _numbered(shape.assign(file=files, n=instances["n"], m=instances["m"]))


def curves_of(instances: pd.DataFrame) -> Ints:
    """A number for each set of instances that differ in k alone."""
    rest = _described(instances, without=_K)
    return _numbered(rest.assign(graph=instances["graph"], entry=instances["instance_entry"]))


def instances_in_words(count: int, origin: str, kind: str = "") -> str:
    """Such as "3 open random instances"."""
    before, after = ORIGINS.get(origin, ("", ""))
    words = dict.fromkeys([*kind.split(), *before.split(), "instance"])
    return counted(count, " ".join(words)) + after


def _in_library(instances: pd.DataFrame) -> "pd.Series[bool]":
    return _column(instances, "instance.library_version").notna()


def _column(instances: pd.DataFrame, name: str) -> "pd.Series[Any]":
    return instances.reindex(columns=[name])[name]


def _described(instances: pd.DataFrame, without: Collection[str]) -> pd.DataFrame:
    axes = [name for name in map(str, instances) if name.startswith(AXIS_PREFIX)]
    kept = [name for name in axes if name.removeprefix(AXIS_PREFIX) not in without]
    return instances[["family", "instance_seed", *kept]].astype(object)


def _numbered(keys: pd.DataFrame) -> Ints:
    texts = pd.Series([tuple(map(numbers.text, row)) for row in keys.itertuples(index=False)])
    return pd.factorize(texts)[0]
