"""Lower bounds on the length of any tour."""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse.csgraph import breadth_first_order

from ..core.arrays import Ints
from ..graph.units import round_up
from .instance import RideInstance
from .spanning import held_karp, minimum_tree

_MOST_ASSIGNED = 2_000  # requests; the assignment takes cubic time
_MARGIN = 1e-11  # relative; far more than rounding can add to a bound


def lower_bound(instance: RideInstance) -> float:
    return max(lower_bounds(instance).values())


def lower_bounds(instance: RideInstance) -> dict[str, float]:
    """Every bound that applies, by name."""
    table = instance.metric.table
    carried = math.fsum(instance.metric.rides().tolist())
    bounds = {
        "flow": carried / instance.seats,
        "spanning_tree": minimum_tree(table, np.arange(len(table)))[0],
        "longest_trip": _longest_trip(instance),
        "held_karp": held_karp(table).bound * (1 - _MARGIN),
    }
    if 0 < len(instance.requests) <= _MOST_ASSIGNED:
        bounds["assignment"] = (carried + _empty_seats(instance)) / instance.seats
    if _is_on_a_tree(instance):
        bounds["tree_crossings"] = _tree_crossings(instance)
    return {name: round_up(bound, instance.unit, _MARGIN) for name, bound in bounds.items()}


def _longest_trip(instance: RideInstance) -> float:
    table, place = instance.metric.table, instance.metric.place
    home = table[place[-1]]
    trips = home[place[:-1:2]] + instance.metric.rides() + home[place[1::2]]
    return float(trips.max(initial=0.0))


def _empty_seats(instance: RideInstance) -> float:
    """The least distance that seats travel empty, in total.

    Each seat goes round the whole tour, from every drop-off to its next pickup. That assigns
    drop-offs to pickups. One of these trips also passes the depot.
    """
    table, place = instance.metric.table, instance.metric.place
    costs = table[np.ix_(np.append(place[1::2], place[-1]), place[::2])]
    costs[-1, -1] = np.inf  # the depot counts as one more request, which never follows itself
    return math.fsum(costs[linear_sum_assignment(costs)].tolist())


def _is_on_a_tree(instance: RideInstance) -> bool:
    graph = instance.graph
    reached = graph.components == graph.components[instance.depot]
    return bool(reached[graph.tails].sum() == reached.sum() - 1)


def _tree_crossings(instance: RideInstance) -> float:
    """An edge with a stop behind it is crossed both ways, as often as its busier way demands."""
    graph, requests = instance.graph, instance.requests
    order, parent = breadth_first_order(graph.matrix, instance.depot)
    rank = np.zeros(graph.n, dtype=np.int64)
    rank[order] = np.arange(len(order))
    meetings = _meeting_points(requests, parent, rank)
    below = np.column_stack(
        [np.bincount(nodes, minlength=graph.n) for nodes in (*requests.T, meetings)]
    )
    for node in order[:0:-1].tolist():
        below[parent[node]] += below[node]
    sources, destinations, within = below[order[1:]].T
    busier = np.maximum(sources, destinations) - within
    trips = np.maximum(-(-busier // instance.seats), sources + destinations > 0)
    edge_up = np.zeros(graph.n)
    edge_up[np.where(parent[graph.heads] == graph.tails, graph.heads, graph.tails)] = graph.weights
    return 2 * math.fsum((trips * edge_up[order[1:]]).tolist())


def _meeting_points(requests: Ints, parent: Ints, rank: Ints) -> Ints:
    """Lowest common ancestors. Of two nodes, the later one in breadth-first order must climb."""
    ends = np.array(requests)
    while len(apart := np.flatnonzero(ends[:, 0] != ends[:, 1])):
        later = rank[ends[apart]].argmax(axis=1)
        ends[apart, later] = parent[ends[apart, later]]
    return ends[:, 0]
