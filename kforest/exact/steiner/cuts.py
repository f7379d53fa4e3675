"""Branch and cut on a Steiner tree, which starts from the node sets that an ascent paid for.

With many terminals on a sparse graph, the simplex method reaches the relaxation's optimum long
before the flows come near it, and that optimum is mostly a tree.
"""

from collections.abc import Iterator

import numpy as np

from ...core.arrays import Ints
from ...core.context import Context
from ..blocks.split import BlockSplit
from ..cuts.cut_tree import CutTree
from ..cuts.formulation import Formulation
from ..cuts.roots import Roots
from ..linear_program import SparseRows, make_rows, stack
from ..reductions import Reduced, subgraph
from .duals import TreeDual


def tree_cut_steps(ascent: TreeDual, context: Context) -> Iterator[None]:
    """`ascent` must have potentials. Its root is the one hub, and is paired with every terminal."""
    problem, root, others = ascent.problem, ascent.terminals[:1], ascent.terminals[1:]
    edge_ids, count = np.unique(problem.graph.edge_ids), len(others)
    graph = subgraph(problem.best.instance.graph, edge_ids)
    pairs, once = np.column_stack((root.repeat(count), others)), np.ones(count, dtype=np.int64)
    star = Reduced(graph, pairs, once, count, edge_ids[:, None].tolist(), free=edge_ids[:0])
    all_pairs, all_nodes = np.ones((1, count), np.bool_), np.ones((1, graph.n), np.bool_)
    roots = Roots(1, root, np.zeros(1, np.int64), all_pairs, all_pairs, all_nodes)
    formulation = Formulation(BlockSplit(star, context, whole=True), roots)
    tree = CutTree(formulation, problem.best, context)
    tree.add_cuts(stack([_paid_cuts(formulation, each) for each in ascent.potentials.T]))
    done = 0.0
    for work in tree.steps():
        problem.seconds += work - done
        done = work
        yield


def _paid_cuts(formulation: Formulation, potentials: Ints) -> SparseRows:
    """One terminal's sets: for each positive level, the nodes whose potential is below it."""
    outer, inner = potentials[formulation.arcs.tails], potentials[formulation.arcs.heads]
    arcs = np.flatnonzero(outer > inner)
    levels = np.unique(outer[arcs])
    level, arc = np.nonzero((inner[arcs] < levels[:, None]) & (levels[:, None] <= outer[arcs]))
    return make_rows((level, formulation.columns.arc[0, arcs[arc]], 1), lower=1)
