"""The best forest and the best bound that are known for every k."""

import numpy as np

from ..checker import check_edges
from ..core.arrays import Bools, Floats, Ints
from ..core.runner import Checked, Status
from ..core.tolerance import meets, require_bound_within
from ..instance import Instance


class Staircase:
    """A forest serves every smaller k, and a bound holds for every larger one.

    `steps` are checked forests, each with more pairs and a higher cost than the one before.
    The arrays have an item for each k from 0 to `most`, the pairs that can be connected.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = Instance(instance.graph, instance.pairs, 0)
        self.most = int(instance.served_by(np.arange(instance.graph.m)).sum())
        self.costs: Floats = np.full(self.most + 1, np.inf)
        self.bounds: Floats = np.zeros(self.most + 1)
        self.steps: list[Checked] = []
        self.offer(np.zeros(0, dtype=np.int64))

    @property
    def proved(self) -> Bools:
        return np.asarray(meets(self.bounds, self.costs))  # type: ignore[arg-type]

    @property
    def corners(self) -> Ints:
        """Each step's least k. A proof there holds for the whole step."""
        return np.array([0] + [int(step.served) + 1 for step in self.steps[:-1]])

    def spans(self) -> list[tuple[Checked, range]]:
        """Each step, with the values of k for which it is the best forest."""
        steps = zip(self.steps, self.corners.tolist(), strict=True)
        return [(step, range(corner, int(step.served) + 1)) for step, corner in steps]

    def status(self, k: int) -> Status:
        return "optimal" if meets(self.bounds[k], self.costs[k]) else "feasible"

    def bound(self, k: int) -> float:
        """Never above the cost, as rounding could leave it."""
        return float(min(self.bounds[k], self.costs[k]))

    def forest(self, k: int) -> Checked | None:
        return next((step for step in self.steps if step.served >= k), None)

    def at(self, k: int) -> Instance:
        return Instance(self.instance.graph, self.instance.pairs, k)

    def offer(self, edge_ids: Ints) -> None:
        new = check_edges(self.instance, self.instance.graph.ends(edge_ids))
        served = int(new.served)
        if new.cost < self.costs[served]:
            require_bound_within(new.cost, self.bounds[served])
            kept = [step for step in self.steps if step.served > served or step.cost < new.cost]
            self.steps = sorted([*kept, new], key=lambda step: step.served)
            self.costs[: served + 1] = np.minimum(self.costs[: served + 1], new.cost)

    def raise_to(self, k: int, bound: float) -> None:
        require_bound_within(self.costs[k], bound)
        self.bounds[k:] = np.maximum(self.bounds[k:], bound)
