"""Lists of pairs: their repeated rows, and the rows at each node."""

from typing import NamedTuple

import numpy as np

from ..core.arrays import Ints


def fold_copies(n: int, pairs: Ints, copies: Ints | None = None) -> tuple[Ints, Ints]:
    """The distinct pairs, in either direction, as they first appear; and how often each does.

    A row stands for so many `copies`, by default for one.
    """
    names = np.minimum(*pairs.T) * n + np.maximum(*pairs.T)
    if copies is None:
        _, first, counts = np.unique(names, return_index=True, return_counts=True)
    else:
        _, first, row = np.unique(names, return_index=True, return_inverse=True)
        counts = np.bincount(row, copies).astype(np.int64)
    order = np.argsort(first)
    return pairs[first[order]], counts[order]


def without_common_factor(n: int, pairs: Ints, k: int) -> tuple[Ints, int]:
    """Equivalent pairs and k, with every pair's copies divided by their greatest common divisor."""
    distinct, counts = fold_copies(n, pairs)
    factor = int(np.gcd.reduce(counts))
    if factor <= 1:
        return pairs, k
    return np.repeat(distinct, counts // factor, axis=0), -(-k // factor)


class Incidence(NamedTuple):
    """Node v is an end of `pair_ids[starts[v]:starts[v + 1]]`, whose other ends are `partners`."""

    starts: Ints
    partners: Ints
    pair_ids: Ints


def incidence(n: int, pairs: Ints) -> Incidence:
    ends = pairs.ravel()
    # The order of a stable argsort, which would take several times as long.
    order = np.sort(ends.astype(np.int64) * len(ends) + np.arange(len(ends))) % max(len(ends), 1)
    starts = np.append(0, np.cumsum(np.bincount(ends, minlength=n)))
    return Incidence(starts, ends[order ^ 1], order >> 1)
