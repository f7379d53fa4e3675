"""Random numbers inside kernels, the same on every platform."""

import numpy as np

from ..core.compiled import no_alloc_helper
from .state import Records

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)  # Knuth


@no_alloc_helper
def uniform(totals: Records) -> float:
    """A number strictly between 0 and 1."""
    word = np.uint64(totals[0].random) * _MULTIPLIER + _INCREMENT
    totals[0].random = np.int64(word)
    return (float(np.int64(word >> np.uint64(24))) + 0.5) * 2.0**-40


@no_alloc_helper
def below(totals: Records, count: int) -> int:
    return int(uniform(totals) * count)
