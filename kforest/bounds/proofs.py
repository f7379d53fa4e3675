"""What a bound rests on, and its independent check, which shares no code with the methods.

Lengths in a proof are whole numbers of ticks.
"""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import Floats, Ints
from ..core.errors import InvalidSolutionError
from ..graph.graph import Graph
from ..graph.units import common_unit, round_up
from ..instance import Instance

_ROUNDING = 1e-10  # above the errors of this check, and below the margin that the methods leave
_FAR = 2.0**62  # in ticks; longer lengths are cut off here, so that they stay finite


@dataclass(frozen=True, eq=False)
class Chain:
    """Nested sets around a terminal: for each h > 0, the nodes whose height is at least h."""

    nodes: Ints  # the terminal comes first
    heights: Floats
    pairs: Ints  # the pairs that these sets pay for, which only an undirected proof reads
    payments: Floats  # and how much


@dataclass(frozen=True, eq=False)
class DualSolution:
    """Sets whose values overpay no arc, or if undirected no edge."""

    directed: bool
    chains: tuple[Chain, ...]
    shares: Floats  # a row for each pair: what its two ends pay for it


@dataclass(frozen=True, eq=False)
class Proof:
    exponent: int  # a tick is two to this power
    pairs: Ints  # the distinct pairs, in the order that all other arrays use


@dataclass(frozen=True, eq=False)
class AscentProof(Proof):
    duals: tuple[DualSolution, ...]  # the pairs' values are averaged over them


@dataclass(frozen=True, eq=False)
class RankProof(Proof):
    dual: DualSolution  # it sets the terminals' prices
    rounds: tuple[tuple[Ints, Floats], ...]  # each node's place in an order, and the shares


@dataclass(frozen=True, eq=False)
class LargeTreeProof(Proof):
    dual: DualSolution
    most_pairs: Floats  # among any 0, 1, 2, ... terminals


def check_bound(instance: Instance, claimed: float, proof: Proof) -> float:
    """The bound that the proof gives. Raises `InvalidSolutionError` unless it covers the claim."""
    instance = instance.proper()
    graph, (counts, k) = instance.graph, _copies(instance, proof.pairs)
    if isinstance(proof, AscentProof):
        ticks = _least(_pair_values(graph, proof), counts, k)
    elif isinstance(proof, RankProof):
        ticks = _least(_rank_values(graph, proof), counts, k)
    else:
        assert isinstance(proof, LargeTreeProof)
        ticks = _large_trees(graph, proof, k)
    bound = max(math.ldexp(ticks * (1 - _ROUNDING), proof.exponent), math.ulp(0.0) * (ticks > 0))
    bound = max(bound, round_up(bound, common_unit(graph.weights)))
    _require(claimed <= bound, f"it proves {bound}, not {claimed}")
    return bound


def _require(condition: object, fault: str) -> None:
    if not np.all(np.asarray(condition)):
        raise InvalidSolutionError(f"the proof of a lower bound is wrong: {fault}")


def _copies(instance: Instance, pairs: Ints) -> tuple[Ints, int]:
    """Each pair's copies up to k, and k, both counted in the largest bundles that they allow."""
    listed = Counter(map(frozenset, instance.pairs.tolist()))
    counts = np.array([min(listed.pop(frozenset(pair), 0), instance.k) for pair in pairs.tolist()])
    _require(not listed and counts.all(), "its pairs are not those of the instance")
    factor = math.gcd(*counts.tolist())
    return counts // factor, (instance.k + factor - 1) // factor


def _least(values: Floats, counts: Ints, k: int) -> float:
    return math.fsum(np.sort(np.repeat(values / counts, counts))[:k].tolist())


def _in_ticks(lengths: Floats, proof: Proof) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        ticks: Floats = np.minimum(np.ldexp(lengths, -proof.exponent), _FAR)
    return ticks


def _payments(graph: Graph, proof: Proof, dual: DualSolution) -> tuple[Floats, Floats]:
    """Confirm that no arc is overpaid; gives each terminal's payment and each node's depth."""
    paid, chains = np.zeros(graph.n), dual.chains
    if not chains:
        return paid, paid
    for chain in chains:
        _require(len(set(chain.nodes.tolist())) == len(chain.nodes), "a set repeats a node")
        paid[chain.nodes[0]] += chain.heights[0]
    values = np.concatenate([chain.heights for chain in chains])
    _require((values >= 0) & (values == np.floor(values)), "a value is not a whole number >= 0")
    nodes = np.concatenate([chain.nodes for chain in chains])
    starts = np.cumsum([0, *(len(chain.nodes) for chain in chains)])
    heights = csr_array((values, nodes, starts), shape=(len(chains), graph.n)).tocsc()
    # The sets of one chain that an arc enters add up to the height that the arc climbs.
    climbs = heights[:, graph.heads] - heights[:, graph.tails]
    up, down = climbs.maximum(0).sum(axis=0), (-climbs).maximum(0).sum(axis=0)
    loads = np.maximum(up, down) if dual.directed else up + down
    _require(loads <= _in_ticks(graph.weights, proof), "an arc is overpaid")
    return paid, heights.sum(axis=0)


def _within_payments(pairs: Ints, shares: Floats, paid: Floats) -> None:
    spent = np.bincount(pairs.ravel(), shares.ravel(), len(paid))
    _require((shares >= 0).all() and (spent <= paid).all(), "a terminal gives more than it paid")


def _pair_values(graph: Graph, proof: AscentProof) -> Floats:
    pairs, total = proof.pairs, np.zeros(len(proof.pairs))
    directed = any(dual.directed for dual in proof.duals)
    distances = _in_ticks(_distances(graph, pairs), proof) if directed else total
    for dual in proof.duals:
        paid, depth = _payments(graph, proof, dual)
        if dual.directed:
            _within_payments(pairs, dual.shares, paid)
            kept = distances / np.maximum(distances + depth[pairs].min(axis=1), 1)
            total += dual.shares.sum(axis=1) * kept
        else:
            total += _paid_by_separating_sets(pairs, dual)
    return total / len(proof.duals)


def _distances(graph: Graph, pairs: Ints) -> Floats:
    distances = np.zeros(len(pairs))
    for source in np.unique(pairs[:, 0]):
        rows = np.flatnonzero(pairs[:, 0] == source)
        distances[rows] = dijkstra(graph.matrix, indices=source)[pairs[rows, 1]]
    return distances


def _paid_by_separating_sets(pairs: Ints, dual: DualSolution) -> Floats:
    values = np.zeros(len(pairs))
    for chain in dual.chains:
        ends = pairs[chain.pairs[chain.payments > 0]]
        _require((ends == chain.nodes[0]).any(axis=1), "a set pays for another terminal's pair")
        _require(~np.isin(ends, chain.nodes).all(axis=1), "a set pays for a pair inside it")
        affordable = chain.payments.min() >= 0 and chain.payments.sum() <= chain.heights[0]
        _require(affordable, "a terminal gives more than it paid")
        np.add.at(values, chain.pairs, chain.payments)
    return values


def _rank_values(graph: Graph, proof: RankProof) -> Floats:
    pairs, total = proof.pairs, np.zeros(len(proof.pairs))
    prices, depth = _payments(graph, proof, proof.dual)
    _require(depth[pairs] == prices[pairs], "a set holds two terminals")
    for places, shares in proof.rounds:
        _within_payments(pairs, shares, prices)
        is_later = places[pairs] > places[pairs[:, ::-1]]
        _require(is_later | (shares == 0), "a terminal pays for a pair with a later one")
        total += shares.sum(axis=1)
    return total / len(proof.rounds)


def _large_trees(graph: Graph, proof: LargeTreeProof, k: int) -> float:
    """Try all sizes of the two largest trees. The table `most_pairs` is taken as given."""
    terminals, most = np.unique(proof.pairs), proof.most_pairs.tolist()
    paid, depth = _payments(graph, proof, proof.dual)
    least_paid = np.cumsum([0, *np.sort(paid[terminals])]).tolist()
    root = [0.0, *sorted(depth[terminals].tolist(), reverse=True)]
    _require(most[-1] >= k, "its table leaves no room for k pairs")
    bound = math.inf
    for first in range(1, len(terminals) + 1):
        others = len(terminals) - first
        for second in range(min(first, others) + 1):
            if (k - most[first]) * max(second, 1) <= others * most[second]:
                both = least_paid[first + second] - root[first] - root[second]
                bound = min(bound, max(0.0, least_paid[first] - root[first], both))
                break
    return bound
