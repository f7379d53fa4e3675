"""The pairs' own shortest paths, found against the clock."""

import numpy as np

from ..arrays import Floats, Ints
from ..errors import TimeLimitError
from ..graph.paths import each_route
from ..instance import Instance
from ..protocol import Context


def routes_in_time(instance: Instance, context: Context, share: float) -> tuple[Floats, list[Ints]]:
    """Distances and paths of the pairs, or of the first k or more if time runs out.

    `share` is how much of the run's progress this is.
    """
    distances, paths = [], []
    for distance, path in each_route(instance.graph, instance.pairs):
        distances.append(distance)
        paths.append(path)
        context.progress(share * len(paths) / len(instance.pairs))
        if context.expired():
            break
    if len(paths) < instance.k:
        raise TimeLimitError(f"time ran out after {len(paths)} of {instance.k} shortest paths")
    return np.array(distances), paths
