"""Checks the lemmas' invariants while the algorithm runs, and records how tight each was."""

import math

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import Bools, Floats, Ints
from ..core.errors import InvalidSolutionError
from ..core.tolerance import exceeds
from ..cover import halving_targets
from ..graph.graph import Graph
from ..merged_instance import MergedInstance
from .candidates import RoundCandidate, Split
from .cases import SHORT, PairGroup
from .clustering import Clustering
from .parameters import Guess, Lemma11


class AuditError(InvalidSolutionError):
    """An invariant of the paper's analysis failed during a run."""


class SlackTable:
    """Slack is (bound − value) / bound: 0 where the inequality is tight, and at most 1."""

    def __init__(self) -> None:
        self._checks: dict[str, int] = {}
        self._least: dict[str, float] = {}

    def at_most(self, lemma: str, value: float, bound: float) -> None:
        self.require(lemma, not exceeds(value, bound), f"{value:g} should be at most {bound:g}")
        slack = max(0.0, 1 - float(value) / float(bound)) if bound else 0.0
        self._checks[lemma] = self._checks.get(lemma, 0) + 1
        self._least[lemma] = min(self._least.get(lemma, 1.0), slack)

    def require(self, lemma: str, holds: bool, fault: str) -> None:
        """A condition that has no slack."""
        if not holds:
            raise AuditError(f"the audit of {lemma} failed: {fault}")

    def as_stats(self) -> dict[str, dict[str, float]]:
        return {
            lemma: {"checks": checks, "least_slack": round(self._least[lemma], 9)}
            for lemma, checks in sorted(self._checks.items())
        }


class Audit:
    """Raises `AuditError` at the first violation. `optimum` may be any feasible edge set."""

    def __init__(
        self,
        instance: MergedInstance,
        distances: Floats,
        lemma: Lemma11,
        optimum: Ints | None,
        table: SlackTable,
    ) -> None:
        self._table = table
        self._instance, self._distances, self._lemma = instance, distances, lemma
        graph = instance.graph
        # With integer weights "more than d" is "at least d + 1".
        self._step = float(np.array_equal(graph.weights, np.rint(graph.weights)))
        self._tau = math.nan if optimum is None else graph.cost(optimum)
        self._optimal = None if optimum is None else instance.served_by(optimum)
        self._seen: set[object] = set()
        self._seen_before: set[object] = set()

    def check_splits(self, splits: list[Split], unserved: Ints, need: int) -> None:
        self._seen_before, self._seen = self._seen, set()
        for split in splits:
            self._check_balance(split.guess)
            for group in split.groups:
                if group.clustering is not None and self._is_new((group.clustering, split.guess.h)):
                    self._check_trees(group.clustering, split.guess.h)
                if self._optimal is not None and self._is_new(group):
                    self._check_witness(group, split.guess, self._optimal)
        if self._optimal is not None:
            self._check_averaging(splits, unserved[self._optimal[unserved]], need)

    def check_candidate(self, candidate: RoundCandidate) -> None:
        """Lemmas 7, 8 and 18: what the oracle's nodes cost to connect, and what they serve."""
        guess, group, subgraph = candidate.guess, candidate.group, candidate.subgraph
        if not self._is_new((guess, group, candidate.target)):
            return
        graph, table, chosen = self._instance.graph, self._table, candidate.chosen
        weight = graph.cost(np.unique(subgraph.edges))
        components = len(np.unique(graph.components_of(subgraph.edges)[subgraph.nodes]))
        joining = graph.cost(np.setdiff1d(candidate.edges, subgraph.edges))
        table.at_most("lemma8_join", joining, guess.t * (components - 1))
        served = int(group.counts[self._instance.served_by(candidate.edges)[group.pairs]].sum())
        table.at_most("lemma8_served", candidate.target, served)
        if group.clustering is None:
            table.at_most("lemma18_short", joining, (2 * guess.d - self._step) * (len(chosen) - 1))
            return
        radius = guess.d * (len(group.clustering.terminals).bit_length() - 1)
        rate = guess.h if group.case == "LL" else radius
        table.at_most(f"lemma18_{group.case}", weight, rate * float(group.costs[chosen].sum()))
        table.at_most("lemma7_components", components, len(group.trees_of(chosen, graph.n)))

    def _is_new(self, work: object) -> bool:
        """Reused work is checked once."""
        new = work not in self._seen and work not in self._seen_before
        self._seen.add(work)
        return new

    def _check_balance(self, guess: Guess) -> None:
        """Lemma 11: before rounding, three of Theorem 9's terms are equal."""
        if self._is_new(guess.x):
            (d, h), rho = self._lemma.unrounded(guess.x), self._lemma.rho
            terms = self._lemma.forest_bound / h, rho * (h / d), rho * (d / guess.x)
            self._table.at_most("lemma11", max(terms), min(terms))

    def _check_trees(self, clustering: Clustering, h: int) -> None:
        check_clustering(self._instance.graph, clustering, self._table)
        heavy = np.bincount(clustering.cluster, clustering.weight > float(h))
        self._table.at_most("lemma7_heavy_trees", heavy.max(), self._lemma.forest_bound / h)
        if self._optimal is not None:
            long = self._optimal & (self._distances >= 2.0 * clustering.d)
            ends = np.intersect1d(self._instance.pairs[long], clustering.terminals)
            met = clustering.cluster[np.unique(clustering.owner_of(ends))]
            most = int(np.bincount(met, minlength=1).max())
            self._table.at_most("lemma17", most, self._trees_met(clustering.d))

    def _check_witness(self, group: PairGroup, guess: Guess, optimal: Bools) -> None:
        """Lemma 18: the optimum's pairs are a cheap solution of the oracle's problem.

        So an oracle of ratio ρ pays at most ρ times the bound, for any ℓ up to their number.
        """
        witness = np.unique(group.ends[optimal[group.pairs]])
        if not len(witness):
            return
        q = len(np.unique(self._instance.pairs[optimal]))
        trees = 2 * self._trees_met(guess.d)
        bound = {SHORT: q, "HH": q, "LL": trees, "LH": q + trees * guess.h / guess.d}[group.case]
        self._table.at_most("lemma18_oracle", float(group.costs[witness].sum()), bound)

    def _check_averaging(self, splits: list[Split], optimal: Ints, need: int) -> None:
        """Lemma 16, for each guess that keeps all of the optimum's pairs, as any t ≥ τ does."""
        reach = self._distances[optimal].max(initial=0.0)
        right = [split for split in splits if split.guess.t >= reach]
        self._table.require("lemma16_group", bool(right), "no guess keeps the optimum's pairs")
        for split in right:
            if split.complete:
                held = max(int(g.counts[np.isin(g.pairs, optimal)].sum()) for g in split.groups)
                clusterings = [g.clustering for g in split.groups if g.clustering is not None]
                a = int(clusterings[0].cluster.max()) + 1 if clusterings else 1
                self._table.at_most("lemma16_group", need / (3 * a * (a + 1)), held)
                useful = min(held, need)
                target = max((each for each in halving_targets(need) if each <= useful), default=0)
                self._table.at_most("lemma16_target", useful / 2, target)

    def _trees_met(self, d: int) -> float:
        """Lemma 17's bound on the trees of one cluster that own ends of long optimal pairs."""
        return 2 * self._tau / (d + self._step)


def check_clustering(graph: Graph, clustering: Clustering, table: SlackTable) -> None:
    """Lemma 14 and Corollary 15, checked with scipy rather than the clustering's own search."""
    tree_of = np.repeat(np.arange(len(clustering.cluster)), np.diff(clustering.starts))
    _check_shape(graph, clustering, tree_of, table)
    _check_sizes(graph, clustering, table)
    count = int(clustering.cluster.max()) + 1
    table.at_most("corollary15", count, len(clustering.terminals).bit_length())
    home = clustering.cluster[clustering.owner]
    for cluster in range(count):
        nodes = clustering.nodes[clustering.cluster[tree_of] == cluster]
        table.require("lemma14", len(np.unique(nodes)) == len(nodes), "a cluster repeats a node")
        left, owned = int((home >= cluster).sum()), int((home == cluster).sum())
        table.at_most("lemma14_coverage", left + 1, 2 * owned)
        gap = _least_gap(graph, clustering, np.flatnonzero(home == cluster))
        table.require("lemma14_separation", gap > clustering.d, f"two trees are {gap:g} apart")
        if gap < math.inf:
            table.at_most("lemma14_separation", clustering.d, gap)


def _check_shape(graph: Graph, clustering: Clustering, tree_of: Ints, table: SlackTable) -> None:
    """Each tree has one root, and every other entry hangs by a true edge from an earlier one."""
    nodes, above = clustering.nodes, clustering.above
    roots, lower = np.flatnonzero(above < 0), np.flatnonzero(above >= 0)
    links = np.sort(np.column_stack((nodes[lower], nodes[above[lower]])))
    are_trees = (
        np.array_equal(roots, clustering.starts[:-1])
        and bool(np.all(above[lower] < lower))
        and np.array_equal(tree_of[above[lower]], tree_of[lower])
        and np.array_equal(graph.ends(clustering.edges[lower]), links)
    )
    table.require("lemma14", are_trees, "a tree is not a rooted subtree of the graph")
    entry = clustering.entry
    are_owned = np.array_equal(nodes[entry], clustering.terminals) and np.array_equal(
        tree_of[entry], clustering.owner
    )
    table.require("corollary15", are_owned, "a terminal is not in the tree that owns it")


def _check_sizes(graph: Graph, clustering: Clustering, table: SlackTable) -> None:
    lengths = np.where(clustering.above >= 0, graph.weights[clustering.edges], 0.0)
    depths = lengths.tolist()
    for entry, parent in enumerate(clustering.above.tolist()):
        depths[entry] += depths[parent] if parent >= 0 else 0.0
    owned = np.bincount(clustering.owner, minlength=len(clustering.cluster)).tolist()
    for tree, count in enumerate(owned):
        start, stop = clustering.starts[tree : tree + 2]
        weight, stated = math.fsum(lengths[start:stop]), clustering.weight[tree]
        agree = not exceeds(weight, stated) and not exceeds(stated, weight)
        table.require("lemma14", agree, f"a tree of weight {weight:g} is listed as {stated:g}")
        if count != 1 or stop - start > 1:  # a lone terminal would only hide the others' slack
            radius = max(depths[start:stop])
            table.at_most("lemma14_radius", radius, clustering.d * (count.bit_length() - 1))
            table.at_most("lemma14_weight", weight, clustering.d * (count - 1))


def _least_gap(graph: Graph, clustering: Clustering, members: Ints) -> float:
    """The least distance between two of these terminals that have different owners."""
    terminals = clustering.terminals[members]
    distance, _, nearest = dijkstra(
        graph.matrix, indices=terminals, min_only=True, return_predecessors=True
    )
    owner = np.full(graph.n, -1)
    owner[terminals] = clustering.owner[members]
    region = owner[np.maximum(nearest, 0)]
    # The shortest such path crosses from one tree's Voronoi region into another's.
    crossing = region[graph.tails] != region[graph.heads]
    through = distance[graph.tails] + graph.weights + distance[graph.heads]
    return float(through[crossing].min(initial=math.inf))
