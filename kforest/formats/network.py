"""What a reader found in a file, and the simple graph that is made of it."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np
from numpy.typing import ArrayLike

from ..core.arrays import Bools, Floats, Ints, frozen_floats
from ..core.errors import InputError, counted, shown
from ..graph.convert import require_exact_sums
from ..graph.graph import Graph
from ..labelled import Traffic
from .numbers import MAX_AMOUNT
from .options import UNIT, ReadOptions

_PLACING_ROUNDS = 10  # of moving nodes without coordinates between their neighbours


class Direction(Enum):
    """What the order of a link's two ends means."""

    EDGES = auto()  # nothing
    ARCS = auto()  # the link is one-way
    STREETS = auto()  # a vehicle must keep to it, while a forest buys the street as a whole
    UNSTATED = auto()  # they are streets if any link is listed in both directions, else edges


@dataclass(eq=False)
class Demands:
    pairs: Ints  # rows (s, t) of node indices
    flows: Floats | None = None  # by row; NaN where it is unknown
    matrix: bool = False  # entries of a traffic matrix, rather than a list of pairs
    k: int | None = None
    notes: list[str] = field(default_factory=list)
    doubt: str | None = None  # the refusal, if numbers beside the pairs may be flows and matter
    of_zones: bool = False  # the file calls the ends of its pairs zones
    traffic: Traffic | None = None  # set by `select_demands`


@dataclass(eq=False)
class Network:
    """The links as the file lists them, with their loops, repeats and directions."""

    labels: Sequence[Hashable]
    ends: Ints  # rows (u, v) of node indices
    weights: Floats | None  # None: the file has none
    direction: Direction = Direction.EDGES
    positions: Floats | None = None  # rows (x, y); NaN where the file gives none
    aliases: Sequence[str | None] = ()  # by node, a second name that a demand file may use
    notes: list[str] = field(default_factory=list)
    demands: Demands | None = None
    depot: int | None = None
    of_zones: bool = False  # a zone has the id of its node
    two_way: Bools | bool = False  # the links that are edges among arcs or streets


def node_rows(nodes: ArrayLike) -> Ints:
    """Node indices, two to a row."""
    return np.asarray(nodes, dtype=np.int64).reshape(-1, 2)


def simple_graph(network: Network, options: ReadOptions) -> Graph:
    """Adds to the network's notes what was folded or rounded."""
    weights = None if options.weight == UNIT else network.weights
    graph = Graph.from_edges(len(network.labels), network.ends, weights)
    loops = int(np.equal(*network.ends.T).sum())
    links, notes = len(network.ends) - loops, network.notes
    if loops:
        notes.append(f"dropped {counted(loops, 'loop')}")
    if links > graph.m or network.direction in (Direction.ARCS, Direction.STREETS):
        notes.append(
            f"folded {counted(links, 'link')} into {counted(graph.m, 'undirected edge')}, "
            "keeping the lightest"
        )
    if graph.m and not graph.weights.any():
        notes.append("every weight is 0; the weight option can choose others")
    if options.max_weight is not None and not _is_bounded(graph, options.max_weight):
        heaviest = graph.weights.max()
        scaled = graph.weights / (heaviest or 1) * options.max_weight
        graph = graph.with_weights(np.maximum(1, np.floor(scaled + 0.5)))
        notes.append(
            f"rounded the weights to whole numbers from 1 to {options.max_weight}, "
            f"in steps of {heaviest / options.max_weight:g}"
        )
    require_exact_sums(graph.weights, "weight", "set the max_weight option")
    return graph


def one_way_fault(network: Network, graph: Graph, options: ReadOptions) -> str | None:
    """Why a vehicle cannot drive `graph` as the file has it. Raises if a forest cannot use it."""
    unstated = network.direction is Direction.UNSTATED
    none_folded = len(network.ends) == graph.m
    if options.undirected or network.direction is Direction.EDGES or (unstated and none_folded):
        return None
    up, down = _lightest_arcs(network, graph, options.weight == UNIT)
    if np.array_equal(up, down) or (unstated and np.isinf(np.maximum(up, down)).all()):
        return None
    edge = int((up != down).argmax())
    tail, head = (shown(network.labels[ends[edge]]) for ends in (graph.tails, graph.heads))
    if down[edge] < up[edge]:
        tail, head = head, tail
    fault = (
        f"the link from {tail} to {head} is one-way, or costs more on the way back; set the "
        "undirected option to use every link in both directions, at its lower weight"
    )
    if network.direction is Direction.ARCS:
        raise InputError(fault)
    return fault


def _lightest_arcs(network: Network, graph: Graph, unit: bool) -> Floats:
    """For each edge, its weight from tail to head and from head to tail; infinite where closed."""
    tails, heads = network.ends.T
    weights = np.ones(len(tails)) if unit or network.weights is None else network.weights
    lightest = np.full((2, graph.m), np.inf)
    for costs, listed_so in zip(lightest, (tails < heads, tails > heads), strict=True):
        usable = (listed_so | network.two_way) & (tails != heads)
        np.minimum.at(costs, graph.edge_ids(network.ends[usable]), weights[usable])
    return lightest


def _is_bounded(graph: Graph, max_weight: int) -> bool:
    return bool((graph.weights == np.clip(np.floor(graph.weights), 1, max_weight)).all())


def complete_positions(given: Floats | None, graph: Graph) -> Floats | None:
    """A node without coordinates goes between its neighbours. None if too few are of use."""
    if given is None:
        return None
    known = np.abs(given).max(axis=1) < MAX_AMOUNT  # False for NaN
    if 2 * known.sum() < graph.n or not np.ptp(given[known], axis=0).any():
        return None
    if known.all():
        return frozen_floats(given)
    positions = np.where(known[:, None], given, given[known].mean(axis=0))
    tails, heads = np.hstack(([graph.tails, graph.heads], [graph.heads, graph.tails]))
    tails, heads = tails[~known[tails]], heads[~known[tails]]
    placed = known.copy()
    for _ in range(_PLACING_ROUNDS):
        nodes, neighbours = tails[placed[heads]], heads[placed[heads]]
        sums = np.zeros_like(positions)
        np.add.at(sums, nodes, positions[neighbours])
        positions[nodes] = sums[nodes] / np.bincount(nodes)[nodes, None]
        placed[nodes] = True
    return frozen_floats(positions)
