"""Array types, and the memory layouts that compiled kernels are specialised for."""

import hashlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Records = Any  # a numpy record array, or one of its records


def frozen_ints(values: ArrayLike) -> Ints:
    """A contiguous read-only copy."""
    array = np.array(values, dtype=np.int64, order="C")
    array.flags.writeable = False
    return array


def frozen_floats(values: ArrayLike) -> Floats:
    """A contiguous read-only copy."""
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array


def content_hash(*arrays: NDArray[Any]) -> str:
    """A name for the arrays' shapes and values that is the same on every platform."""
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(array.shape).encode())
        digest.update(array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes())
    return digest.hexdigest()[:20]


def records(count: int, **fields: type) -> Records:
    """An array of records, whose fields are all 0 and which kernels read by name.

    A kernel compiles much faster with one of them than with an array for each field.
    """
    return np.zeros(count, dtype=np.dtype(list(fields.items()), align=True)).view(np.recarray)
