"""A Dial-a-Ride instance with the user's node labels: what readers and generators return."""

from collections.abc import Hashable
from dataclasses import dataclass

from ..boundary import index_node
from ..errors import InputError
from ..labelled import LabelledInstance
from .instance import RideInstance, require_reachable


@dataclass(frozen=True, eq=False)
class LabelledRides:
    """The pairs of `network` are the requests, each from its first node to its second."""

    network: LabelledInstance
    depot: Hashable | None = None  # a label
    capacity: int | None = None

    def to_instance(self, capacity: int | None = None, depot: Hashable = None) -> RideInstance:
        """The arguments outrank the fields. With no depot, the tour starts at the first source."""
        network = self.network
        capacity = self.capacity if capacity is None else capacity
        if capacity is None:
            raise InputError("Dial-a-Ride needs a capacity")
        depot = self.depot if depot is None else depot
        if depot is not None:
            home = index_node(depot, network.index, "depot")
        elif len(network.labels):
            home = int(network.pairs[0, 0]) if len(network.pairs) else 0
        else:
            raise InputError("the graph has no node to serve as the depot")
        require_reachable(network.arrays, network.pairs, home, network.labels)
        return RideInstance(network.arrays, network.pairs, capacity, home)
