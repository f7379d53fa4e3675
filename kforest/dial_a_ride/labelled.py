"""From what readers and generators return to a Dial-a-Ride instance."""

from ..errors import InputError
from ..labelled import LabelledInstance
from .instance import RideInstance, require_reachable


def to_rides(labelled: LabelledInstance, capacity: int, depot: int | None = None) -> RideInstance:
    """Each pair is a request from its first node to its second.

    The tour starts at the node `depot`, else at the instance's own, else at the first source.
    """
    if not len(labelled.labels):
        raise InputError("the graph has no node to serve as the depot")
    depot = labelled.depot if depot is None else depot
    if depot is None:
        depot = int(labelled.pairs[0, 0]) if len(labelled.pairs) else 0
    require_reachable(labelled.arrays, labelled.pairs, depot, labelled.labels)
    return RideInstance(labelled.arrays, labelled.pairs, capacity, depot)
