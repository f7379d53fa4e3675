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


def records(count: int, **fields: type | NDArray[Any]) -> Records:
    """An array of records. A field is given as a column of values, or as a type and is then 0.

    Kernels read the fields by name, and compile much faster than with an array for each field.
    """
    columns = {name: each for name, each in fields.items() if isinstance(each, np.ndarray)}
    types = fields | {name: column.dtype for name, column in columns.items()}
    table = np.zeros(count, dtype=np.dtype(list(types.items()), align=True))
    for name, column in columns.items():
        table[name] = column
    return table.view(np.recarray)
