"""Arrays of records, whose fields kernels read by name.

A kernel compiles much faster with one of them than with an array for each field.
"""

from typing import Any

import numpy as np

Records = Any  # a numpy record array, or one of its records


def records(count: int, **fields: type) -> Records:
    """All fields are 0."""
    return np.zeros(count, dtype=np.dtype(list(fields.items()), align=True)).view(np.recarray)
