"""Disjoint sets over an array of parents, which starts as `np.arange(n)`."""

from ..core.arrays import Ints
from ..core.compiled import no_alloc_helper, no_alloc_kernel


@no_alloc_kernel
def find(parents: Ints, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@no_alloc_helper
def unite(parents: Ints, first: int, second: int) -> bool:
    """Merge two sets under the lower root; false if they were one already."""
    first, second = find(parents, first), find(parents, second)
    parents[max(first, second)] = min(first, second)
    return first != second
