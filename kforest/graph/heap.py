"""A binary min-heap of (key, item) in two arrays. The caller keeps its size and room."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Ints
from ..core.compiled import no_alloc_helper


class Heap(NamedTuple):
    keys: NDArray[Any]  # floats or integers
    items: Ints


def new_heap(room: int, key_type: type = np.float64) -> Heap:
    return Heap(np.empty(room, dtype=key_type), np.empty(room, dtype=np.int64))


@no_alloc_helper
def push(keys: NDArray[Any], items: Ints, size: int, key: float, item: int) -> int:
    """Add an entry and return the new size."""
    slot = size
    while slot > 0 and keys[(slot - 1) >> 1] > key:
        above = (slot - 1) >> 1
        keys[slot], items[slot] = keys[above], items[above]
        slot = above
    keys[slot], items[slot] = key, item
    return size + 1


@no_alloc_helper
def pop(keys: NDArray[Any], items: Ints, size: int) -> int:
    """Remove the least entry, which is the one at index 0, and return the new size."""
    size -= 1
    key, item = keys[size], items[size]
    slot, child = 0, 1
    while child < size:
        if child + 1 < size and keys[child + 1] < keys[child]:
            child += 1
        if keys[child] >= key:
            break
        keys[slot], items[slot] = keys[child], items[child]
        slot, child = child, 2 * child + 1
    keys[slot], items[slot] = key, item
    return size
