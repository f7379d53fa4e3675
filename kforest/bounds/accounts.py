"""What the terminals pay in a dual ascent is credited to accounts, such as one for each pair."""

import math
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.compiled import no_alloc_helper


class Accounts(NamedTuple):
    """Account i has the sides 2i and 2i + 1. Node v owns `sides[starts[v]:starts[v + 1]]`."""

    starts: Ints
    sides: Ints
    owners: Ints  # by side
    shares: Floats  # by side: what its owner has paid into the account, in whole ticks
    needs: Floats  # by account: payments go where the balance is the least part of this


def new_accounts(n: int, pairs: Ints) -> Accounts:
    """One account for each row. In a row (v, v), node v pays alone and into the first side."""
    owners = pairs.flatten()
    used = np.ones(len(owners), dtype=np.bool_)
    used[1::2] = pairs[:, 0] != pairs[:, 1]
    # Sorting owner and side as one number is several times faster than a stable argsort.
    sides = np.sort(owners[used] * len(owners) + np.flatnonzero(used)) % len(owners)
    starts = np.append(0, np.cumsum(np.bincount(owners[used], minlength=n)))
    return Accounts(starts, sides, owners, np.zeros(len(owners)), np.zeros(len(pairs)))


@no_alloc_helper
def pay_in(accounts: Accounts, node: int, amount: float) -> None:
    """Spread at most `amount` over the node's accounts, as water fills vessels of unequal width."""
    starts, sides, _, shares, needs = accounts
    level = math.inf
    while True:  # the level falls as the accounts above it drop out
        volume, width = amount, 0.0
        for index in range(starts[node], starts[node + 1]):
            side = sides[index]
            balance, need = shares[side] + shares[side ^ 1], needs[side >> 1]
            if need > 0 and balance <= level * need:
                volume, width = volume + balance, width + need
        if width == 0:
            return
        if volume / width >= level:
            break
        level = volume / width
    for index in range(starts[node], starts[node + 1]):
        side = sides[index]
        payment = np.floor(level * needs[side >> 1]) - shares[side] - shares[side ^ 1]
        if payment > 0:
            payment = payment if payment < amount else amount
            shares[side] += payment
            amount -= payment
