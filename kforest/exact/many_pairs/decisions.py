"""The stack of a depth-first search that puts nodes into one tree or keeps them out of it.

Each node of the graph has a *mark*. A *visit* examines one node of the search: it may fix marks,
and it returns a node of the graph to branch on, or one of the codes below.
"""

from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ...core.arrays import Ints, Records, records
from ...core.compiled import no_alloc_helper

Marks = NDArray[np.uint8]

# A free node is undecided, and a taken terminal is in an earlier tree of the forest. The marks are
# numpy's integers, since with literals `fix` would compile once for each.
FREE, IN, OUT, TAKEN = cast(list[int], list(np.arange(4)))
DEAD_END, AGAIN = -1, -2  # a visit's result: backtrack; or visit again, since many marks changed


class Decisions(NamedTuple):
    mark: Marks
    trail: Ints  # the nodes that are no longer free, in order
    branches: Ints  # by depth: the place in `trail` of the node branched on
    top: Records  # one record: `depth`, and the `height` of the trail

    @staticmethod
    def new(nodes: int) -> "Decisions":
        trail, branches = np.zeros((2, nodes + 1), dtype=np.int64)
        top = records(1, depth=int, height=int)
        return Decisions(np.zeros(nodes, np.uint8), trail, branches, top)

    def restart(self, mark: Marks) -> None:
        self.mark[:] = mark
        self.top["depth"] = self.top["height"] = 0


@no_alloc_helper
def fix(decisions: Decisions, node: int, mark: int) -> None:
    top = decisions.top[0]
    decisions.mark[node] = mark
    decisions.trail[top.height] = node
    top.height += 1


@no_alloc_helper
def advance(decisions: Decisions, node: int) -> bool:
    """Act on a visit's result. A node is first put in, then out. False if the search is over."""
    top = decisions.top[0]
    if node >= 0:
        decisions.branches[top.depth] = top.height
        top.depth += 1
        fix(decisions, node, IN)
    if node != DEAD_END:
        return True
    while top.depth > 0:
        place = decisions.branches[top.depth - 1]
        while top.height > place + 1:
            top.height -= 1
            decisions.mark[decisions.trail[top.height]] = FREE
        if decisions.mark[decisions.trail[place]] == IN:
            decisions.mark[decisions.trail[place]] = OUT
            return True
        top.depth -= 1
    return False
