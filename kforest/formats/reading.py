"""`kforest.read`."""

import os
from typing import Any

from ..arrays import frozen_floats, frozen_ints
from ..catalogue import instantiate
from ..generators.demands import DEMAND_MODELS
from ..labelled import LabelledInstance
from .messages import located
from .network import Demands, node_rows
from .options import ReadOptions
from .selection import draw_demands, select_demands
from .stp import read_stp
from .text import FilePath, decode, read_bytes
from .weights import simple_graph


def read(path: FilePath, demands: FilePath | None = None, **options: Any) -> LabelledInstance:
    """Read an instance."""
    chosen = instantiate(ReadOptions, options, "read")
    with located(os.fspath(path)):
        network = read_stp(decode(read_bytes(path)), chosen)
        graph, notes = simple_graph(network, chosen)
        if isinstance(demands, str) and demands in DEMAND_MODELS:
            found = draw_demands(demands, graph, chosen)
        else:
            assert demands is None
            found = select_demands(network.demands or Demands(node_rows([])), chosen.pairs)
    positions = None if network.positions is None else frozen_floats(network.positions)
    said = (*network.notes, *notes, *found.notes)
    return LabelledInstance(
        graph, network.labels, frozen_ints(found.pairs), found.k, positions, said
    )
