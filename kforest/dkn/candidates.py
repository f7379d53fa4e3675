"""Algorithm 1, PARTIAL-CONNECT, for every guess, group and target of a round.

A guess splits the unserved pairs into groups. For each group and each target, the oracle chooses
nodes, they give a subgraph G', and shortest paths join its components. That is one candidate.
"""

import math
from collections.abc import Callable, Hashable, Iterator
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..core.arrays import Bools, Floats, Ints
from ..core.compiled import kernel
from ..core.context import Context, check_clock
from ..cover import halving_targets
from ..dense.oracles import consult
from ..graph.bfs import BidirectionalBfs, has_unit_weights, pair_search
from ..graph.graph import Graph
from ..graph.paths import PathFinder, each_route
from ..graph.spanning import unite
from ..merged_instance import MergedInstance
from .cases import (
    LONG_CASES,
    SHORT,
    ChosenSubgraph,
    PairGroup,
    connect,
    distinct,
    long_groups,
    short_group,
)
from .clustering import Clusterer, Clustering
from .parameters import Division, DknParameters, Guess, divide

Value = TypeVar("Value")

# Judges a join in progress by its edges so far and by the node pairs that it has still to link.
Screen = Callable[[Ints, Ints], bool]
_SCREENINGS = 16  # per join


class Memo(Generic[Value]):
    """Remembers what this round or the one before it asked for, so that its size stays level."""

    def __init__(self) -> None:
        self.computed = 0
        self._current: dict[Hashable, Value] = {}
        self._previous: dict[Hashable, Value] = {}

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        value = self._current.get(key)
        if value is None:
            value = self._previous.pop(key, None)
            if value is None:
                value = compute()
                self.computed += 1
            self._current[key] = value
        return value

    def next_round(self) -> None:
        self._previous, self._current = self._current, {}

    def forget(self) -> None:
        self._previous, self._current = {}, {}


class Routes(NamedTuple):
    """A shortest path for each pair, found once for all guesses and rounds."""

    distances: Floats
    paths: list[Ints]


def find_routes(graph: Graph, pairs: Ints, context: Context) -> Routes:
    """Pairs that the deadline leaves out keep the distance inf, which no guess admits."""
    routes = Routes(np.full(len(pairs), math.inf), [])
    found = _bfs_routes(graph, pairs) if has_unit_weights(graph) else each_route(graph, pairs)
    for index, (distance, path) in enumerate(found):
        routes.distances[index] = distance
        routes.paths.append(path)
        if context.expired():
            break
        context.progress(index / len(pairs))
    return routes


def _bfs_routes(graph: Graph, pairs: Ints) -> Iterator[tuple[float, Ints]]:
    finder = BidirectionalBfs(graph)
    for u, v in pairs.tolist():
        path = finder.path(u, v)
        yield len(path), path


class RoundCandidate(NamedTuple):
    """A partial solution, with the steps that led to it."""

    guess: Guess
    group: PairGroup
    target: int
    chosen: Ints  # the oracle's nodes
    subgraph: ChosenSubgraph
    edges: Ints  # the subgraph and the paths that join it; sorted


class Split(NamedTuple):
    """The groups that one guess makes. Only a `complete` split has looked at every case."""

    guess: Guess
    groups: list[PairGroup]
    complete: bool


class CandidateGenerator:
    """Makes the candidates of each round. Rounds on the same graph share their work."""

    def __init__(self, parameters: DknParameters, k: int, context: Context) -> None:
        self._parameters, self._context, self._rng = parameters, context, context.rng(0)
        self._oracle, self.cases = parameters.new_oracle(), parameters.allowed_cases()
        self.least_target = max(1, math.ceil(parameters.floor * k))
        self._oracle_stats: dict[str, int] = {}
        self._answers: Memo[Ints] = Memo()
        self._clusterings: Memo[Clustering] = Memo()
        self._groups: Memo[list[PairGroup]] = Memo()
        self._subgraphs: Memo[tuple[Ints, ChosenSubgraph, Ints]] = Memo()
        self._joins: Memo[Ints | None] = Memo()
        self._memos_of_graph = self._clusterings, self._groups, self._subgraphs, self._joins

    def work_on(self, instance: MergedInstance, routes: Routes, guesses: list[Guess]) -> None:
        """Take a new graph. Only the oracle's answers carry over from the last one."""
        self._instance, self._guesses, self._distances = instance, guesses, routes.distances
        finder = PathFinder(instance.graph)
        self._clusterer = Clusterer(finder, self._context)
        self._joiner = Joiner(finder, instance.pairs, routes.paths, self._context)
        for memo in self._memos_of_graph:
            memo.forget()

    def splits(self, unserved: Ints) -> Iterator[Split]:
        """Start a round: Lemma 16's groups for each distinct guess."""
        for memo in (self._answers, *self._memos_of_graph):
            memo.next_round()
        divisions = list(divide(self._guesses, self._distances, unserved))
        clustered = self._to_cluster(divisions)
        for index, (guess, short, long) in enumerate(divisions):
            check_clock(self._context)
            groups = self._long_groups(long, guess) if index in clustered else []
            complete = index in clustered or not len(long)
            yield Split(guess, self._short_groups(short) + groups, complete)

    def candidates(
        self, splits: list[Split], need: int, cannot_win: Screen
    ) -> Iterator[RoundCandidate]:
        """One for each allowed group and each target that it can reach. Short pairs come first."""
        first_guess: dict[PairGroup, Guess] = {}
        for split in splits:
            for group in split.groups:
                if group.case in self.cases:
                    first_guess.setdefault(group, split.guess)
        largest = max((group.size for group in first_guess), default=1)
        targets = halving_targets(need, min(self.least_target, largest))
        screen = cannot_win if self._parameters.screen else None
        for group in sorted(first_guess, key=lambda group: group.case != SHORT):
            for target in targets:
                if target > group.size:
                    continue
                if candidate := self._partial_connect(first_guess[group], group, target, screen):
                    yield candidate

    def effort(self) -> dict[str, int]:
        """The work that was really done, as opposed to reused."""
        return {
            "clusterings": self._clusterings.computed,
            "oracle_calls": self._answers.computed,
            **self._oracle_stats,
        }

    def _to_cluster(self, divisions: list[Division]) -> set[int]:
        if self.cases.isdisjoint(LONG_CASES):
            return set()
        indices = np.flatnonzero([len(division.long) for division in divisions])
        if self._parameters.guesses is not None:
            indices = self._rng.permutation(indices)[: self._parameters.guesses]
        return set(indices.tolist())

    def _short_groups(self, pairs: Ints) -> list[PairGroup]:
        if not len(pairs):
            return []
        return self._groups.get(pairs.tobytes(), lambda: [short_group(self._instance, pairs)])

    def _long_groups(self, pairs: Ints, guess: Guess) -> list[PairGroup]:
        return self._groups.get(
            (guess.d, guess.h, pairs.tobytes()),
            lambda: long_groups(self._instance, pairs, self._cluster(pairs, guess.d), guess.h),
        )

    def _cluster(self, pairs: Ints, d: int) -> Clustering:
        terminals = distinct(self._instance.pairs[pairs])
        return self._clusterings.get(
            (d, terminals.tobytes()), lambda: self._clusterer.decompose(terminals, d)
        )

    def _partial_connect(
        self, guess: Guess, group: PairGroup, target: int, screen: Screen | None
    ) -> RoundCandidate | None:
        chosen, subgraph, links = self._subgraphs.get(
            (group, target), lambda: self._choose(group, target)
        )
        edges = self._joins.get(
            (subgraph.edges.tobytes(), links.tobytes()),
            lambda: self._joiner.join(subgraph, links, screen),
        )
        if edges is None:
            return None
        return RoundCandidate(guess, group, target, chosen, subgraph, edges)

    def _choose(self, group: PairGroup, target: int) -> tuple[Ints, ChosenSubgraph, Ints]:
        """Lemma 7: the oracle's nodes, their subgraph, and the pairs that will join it."""
        check_clock(self._context)
        chosen = self._answers.get((group.signature, target), lambda: self._ask(group, target))
        subgraph = connect(self._instance.graph.n, group, chosen)
        return chosen, subgraph, self._joiner.links(subgraph, group.pairs)

    def _ask(self, group: PairGroup, target: int) -> Ints:
        answer = consult(self._oracle, group.problem, float(target), self._context)
        for key, count in answer.stats.items():
            self._oracle_stats[key] = self._oracle_stats.get(key, 0) + count
        return answer.nodes


class Joiner:
    """Lemma 8, for many subgraphs of one graph. `paths` has a shortest path for each pair."""

    def __init__(
        self, finder: PathFinder, pairs: Ints, paths: list[Ints], context: Context
    ) -> None:
        self._graph, self._pairs, self._paths, self._context = finder.graph, pairs, paths, context
        self._search = pair_search(finder)
        self._parents = np.full(finder.graph.n, -1)  # -1 outside the subgraph

    def links(self, subgraph: ChosenSubgraph, pairs: Ints) -> Ints:
        """Of the pairs with both ends in the subgraph, a spanning forest over its components."""
        graph, needed = self._graph, np.zeros(len(pairs), dtype=np.bool_)
        _mark_links((graph.tails, graph.heads), subgraph, self._pairs, pairs, self._parents, needed)
        return pairs[needed]

    def join(self, subgraph: ChosenSubgraph, links: Ints, cannot_win: Screen | None) -> Ints | None:
        """The sorted edges of G' and of a shortest path per link, for which G' is free.

        None if `cannot_win` rejects the work so far.
        """
        if not len(subgraph.edges):
            return _union([self._paths[link] for link in links.tolist()] or [subgraph.edges])
        parts, rows = [subgraph.edges], self._pairs[links]
        stride = 1 + len(links) // _SCREENINGS
        self._search.set_free(subgraph.edges, True)
        try:
            for done, (u, v) in enumerate(rows.tolist()):
                check_clock(self._context)
                if cannot_win and done % stride == 0 and cannot_win(_union(parts), rows[done:]):
                    return None
                parts.append(self._search.path(u, v))
        finally:
            self._search.set_free(subgraph.edges, False)
        return _union(parts)


def _union(parts: list[Ints]) -> Ints:
    return distinct(np.concatenate(parts))


@kernel
def _mark_links(
    ends: tuple[Ints, Ints],
    subgraph: ChosenSubgraph,
    all_pairs: Ints,
    pairs: Ints,
    parents: Ints,
    needed: Bools,
) -> None:
    """Mark those of `pairs` that join two components of the subgraph, as Kruskal's rule would."""
    tails, heads = ends
    for node in subgraph.nodes:
        parents[node] = node
    for edge in subgraph.edges:
        unite(parents, tails[edge], heads[edge])
    for index in range(len(pairs)):
        u, v = all_pairs[pairs[index], 0], all_pairs[pairs[index], 1]
        needed[index] = parents[u] >= 0 and parents[v] >= 0 and unite(parents, u, v)
    for node in subgraph.nodes:
        parents[node] = -1
