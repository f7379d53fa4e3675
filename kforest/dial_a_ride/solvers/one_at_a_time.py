"""The trivial Dial-a-Ride baseline."""

from dataclasses import dataclass

import numpy as np

from ...core.context import Context
from ..instance import RideAnswer, RideInstance


@dataclass(frozen=True)
class OneAtATime:
    """Deliver each request before fetching the next, in the order given.

    Guarantee: m times the optimum for m requests, because the tour short-cuts m round trips from
    the depot and none of them is longer than the optimum. Time: O(m).
    """

    def solve(self, instance: RideInstance, context: Context) -> RideAnswer:
        stops = np.arange(instance.requests.size)
        return RideAnswer.of(instance, stops, guarantee="the number of requests")
