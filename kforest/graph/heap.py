"""A binary min-heap of (key, item) in two arrays. The caller keeps its size and room."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core.arrays import Ints
from ..core.compiled import no_alloc_helper

_ONE = np.uint64(1)  # places are unsigned, so that kernels need not test for negative ones


class Heap(NamedTuple):
    keys: NDArray[Any]  # floats or integers
    items: Ints


def new_heap(room: int, key_type: type = np.float64) -> Heap:
    return Heap(np.empty(room, dtype=key_type), np.empty(room, dtype=np.int64))


@no_alloc_helper
def push(keys: NDArray[Any], items: Ints, size: int, key: float, item: int) -> int:
    """Add an entry and return the new size."""
    slot = np.uint64(size)
    while slot:
        above = (slot - _ONE) >> _ONE
        if keys[above] <= key:
            break
        keys[slot], items[slot] = keys[above], items[above]
        slot = above
    keys[slot], items[slot] = key, item
    return size + 1


@no_alloc_helper
def pop(keys: NDArray[Any], items: Ints, size: int) -> int:
    """Remove the least entry, which is the one at index 0, and return the new size."""
    last = np.uint64(size - 1)
    key, item = keys[last], items[last]
    slot, child = np.uint64(0), _ONE
    while child < last:
        child += np.uint64(keys[child + _ONE] < keys[child]) & np.uint64(child + _ONE < last)
        if keys[child] >= key:
            break
        keys[slot], items[slot] = keys[child], items[child]
        slot, child = child, child + child + _ONE
    keys[slot], items[slot] = key, item
    return size - 1
