"""Where instances come from. Random ones and those built to trap a solver tell different things."""

from typing import Any

import pandas as pd

# By name, because a report must not change with the generators that happen to be installed.
_RANDOM = "grid erdos_renyi geometric regular preferential tree long_sparse"
_CONSTRUCTED = "dumbbell case_dumbbell star clique_star sqrt_n_trap sqrt_k_trap dkn_trap cycle"
ORIGINS = dict.fromkeys(_RANDOM.split(), "random") | dict.fromkeys(
    _CONSTRUCTED.split(), "constructed"
)


def origins_of(instances: pd.DataFrame, problem: str) -> "pd.Series[Any]":
    """`random`, `constructed`, `file`, or `other` for users' families and other problems'."""
    known = ORIGINS if problem == "k_forest" else {}
    generated = instances["family"].map(lambda family: known.get(family, "other"))
    files = instances.reindex(columns=["instance.file"])["instance.file"]
    return generated.where(files.isna(), "file")
