"""A tournament tree over `keys`: `tree[1]` is the place of the least key, the last among equals."""

import math

from ...core.arrays import Floats, Ints
from ...core.compiled import no_alloc_helper

LARGEST_KEY = 1e308  # infinity marks a place as empty


@no_alloc_helper
def build(tree: Ints, keys: Floats, count: int) -> int:
    """Enter the first `count` keys and return the width, a power of two."""
    width = 1
    while width < count:
        width *= 2
    for place in range(width):
        tree[width + place] = place
        if place >= count:
            keys[place] = math.inf
        elif keys[place] > LARGEST_KEY:
            keys[place] = LARGEST_KEY
    match = width - 1
    while match:
        left, right = tree[2 * match], tree[2 * match + 1]
        tree[match] = left if keys[left] < keys[right] else right
        match -= 1
    return width


@no_alloc_helper
def update(tree: Ints, keys: Floats, width: int, place: int, key: float) -> None:
    """Change one key and replay its matches, as far as it wins or used to win them."""
    keys[place] = key
    match = (width + place) >> 1
    while match:
        left, right = tree[2 * match], tree[2 * match + 1]
        winner = left if keys[left] < keys[right] else right
        if winner != place and winner == tree[match]:
            break
        tree[match] = winner
        match >>= 1
