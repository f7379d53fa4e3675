"""The oracles by name."""

import numpy as np

from ..catalogue import Catalogue
from ..graph.graph import Graph
from ..protocol import Context
from ..validation import require_int, require_number
from .problem import Oracle, ProfitGraph
from .templates import LEAST_EPSILON

ORACLES: Catalogue[Oracle] = Catalogue(
    "oracle",
    {
        "bucketed": "kforest.dense.bucketed:Bucketed",
        "caterpillar": "kforest.dense.caterpillar:Caterpillar",
        "peel": "kforest.dense.peel:Peel",
        "exact": "kforest.dense.exact:Exact",
    },
)
ORACLE_NAMES = tuple(ORACLES.targets)


def make_oracle(name: str, epsilon: float = 0.5, budget: int = 32) -> Oracle:
    """`epsilon` and `budget` are always checked, but only the oracles that walk use them."""
    walks = {
        "epsilon": require_number("epsilon", epsilon, LEAST_EPSILON, 1),
        "budget": require_int("budget", budget, 1),
    }
    return ORACLES.build(name, walks if name in ("bucketed", "caterpillar") else {})


def warm_up(oracle: Oracle) -> None:
    """Compile all of the oracle's kernels, on a problem that peeling alone does not settle."""
    cube = [(u, u ^ bit) for u in range(8) for bit in (1, 2, 4)]
    oracle.select(ProfitGraph(Graph.from_edges(8, cube), np.ones(8), np.zeros(8)), 5, Context())
