"""Algorithm 1, PARTIAL-CONNECT, for every guess, group and target of a round."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.context import Context, check_clock
from ..dense.oracles import consult
from ..dense.problem import Oracle
from ..graph.paths import PathFinder
from ..merged_instance import MergedInstance
from .cases import LONG_CASES, SHORT, ChosenSubgraph, Group, connect, long_groups, short_group
from .clustering import Clusterer, Clustering
from .guesses import Guess, halving_targets
from .join import Joiner, Routes, Screen

Value = TypeVar("Value")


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


class Division(NamedTuple):
    """The pairs within a guess's t, split at its 2d."""

    guess: Guess
    short: Ints
    long: Ints


def divide(guesses: list[Guess], distances: Floats, unserved: Ints) -> Iterator[Division]:
    """One division for each distinct way in which the guesses keep and split the pairs."""
    apart = distances[unserved]
    ordered = np.sort(apart)
    kept = np.searchsorted(ordered, [guess.t for guess in guesses], side="right").tolist()
    near = np.searchsorted(ordered, [2.0 * guess.d for guess in guesses]).tolist()
    seen = set()
    for guess, count, short in zip(guesses, kept, near, strict=True):
        key = (count, guess.d, guess.h) if count > short else (count,)
        if count and key not in seen:
            seen.add(key)
            within, is_short = apart <= guess.t, apart < 2.0 * guess.d
            yield Division(guess, unserved[within & is_short], unserved[within & ~is_short])


class Grouper:
    """Lemma 16's groups of a division. It reuses those that a round has left unchanged."""

    def __init__(
        self,
        finder: PathFinder,
        instance: MergedInstance,
        clusterings: Memo[Clustering],
        context: Context,
    ) -> None:
        self._instance, self._clusterings = instance, clusterings
        self._clusterer = Clusterer(finder, context)
        self._groups: Memo[list[Group]] = Memo()

    def short(self, division: Division) -> list[Group]:
        pairs = division.short
        if not len(pairs):
            return []
        return self._groups.get(pairs.tobytes(), lambda: [short_group(self._instance, pairs)])

    def long(self, division: Division) -> list[Group]:
        pairs, d, h = division.long, division.guess.d, division.guess.h
        if not len(pairs):
            return []
        return self._groups.get(
            (d, h, pairs.tobytes()),
            lambda: long_groups(self._instance, pairs, self._decompose(pairs, d), h),
        )

    def next_round(self) -> None:
        self._clusterings.next_round()
        self._groups.next_round()

    def _decompose(self, pairs: Ints, d: int) -> Clustering:
        terminals = np.unique(self._instance.pairs[pairs])
        return self._clusterings.get(
            (d, terminals.tobytes()), lambda: self._clusterer.decompose(terminals, d)
        )


class Candidate(NamedTuple):
    """A partial solution, with the steps that led to it."""

    guess: Guess
    group: Group
    target: int
    chosen: Ints  # the oracle's nodes
    subgraph: ChosenSubgraph
    edges: Ints  # the subgraph and the paths that join it; sorted


class Split(NamedTuple):
    """The groups that one guess makes. Only a `complete` split has looked at every case."""

    guess: Guess
    groups: list[Group]
    complete: bool


@dataclass(frozen=True)
class RoundSettings:
    """What every round tries. The solver's parameters of the same names say more."""

    oracle: Oracle
    cases: frozenset[str]
    gamma: float
    d: int | None
    h: int | None
    guesses: int | None
    floor: float
    screen: bool
    rewire: bool
    audit: bool
    trace: bool


class CandidateGenerator:
    """Makes the candidates of each round. Rounds on the same graph share their work."""

    def __init__(self, settings: RoundSettings, k: int, context: Context) -> None:
        self._settings, self._context, self._rng = settings, context, context.rng(0)
        self.least_target = max(1, math.ceil(settings.floor * k))
        self._selections: Memo[Ints] = Memo()
        self._oracle_stats: Counter[str] = Counter()
        self._clusterings: Memo[Clustering] = Memo()

    def work_on(self, instance: MergedInstance, routes: Routes, guesses: list[Guess]) -> None:
        """Take a new graph. Only the oracle's answers carry over from the last one."""
        self._n, self._guesses, self._distances = instance.graph.n, guesses, routes.distances
        finder = PathFinder(instance.graph)
        self._clusterings.forget()
        self._grouper = Grouper(finder, instance, self._clusterings, self._context)
        self._joiner = Joiner(finder, instance.pairs, routes.paths, self._context)
        self._joins: Memo[Ints | None] = Memo()
        self._subgraphs: Memo[tuple[Ints, ChosenSubgraph, Ints]] = Memo()

    def splits(self, unserved: Ints) -> Iterator[Split]:
        """Start a round: the groups of each distinct guess."""
        for memo in (self._grouper, self._selections, self._joins, self._subgraphs):
            memo.next_round()
        divisions = list(divide(self._guesses, self._distances, unserved))
        clustered = self._to_cluster(divisions)
        for index, division in enumerate(divisions):
            check_clock(self._context)
            long = self._grouper.long(division) if index in clustered else []
            complete = index in clustered or not len(division.long)
            yield Split(division.guess, self._grouper.short(division) + long, complete)

    def candidates(self, splits: list[Split], need: int, cannot_win: Screen) -> Iterator[Candidate]:
        """One for each allowed group and each target that it can reach. Short pairs come first."""
        first_guess: dict[Group, Guess] = {}
        for guess, groups, _ in splits:
            for group in groups:
                if group.case in self._settings.cases:
                    first_guess.setdefault(group, guess)
        largest = max((group.size for group in first_guess), default=1)
        targets = halving_targets(need, min(self.least_target, largest))
        screen = cannot_win if self._settings.screen else None
        for group in sorted(first_guess, key=lambda group: group.case != SHORT):
            for target in targets[sum(target > group.size for target in targets) :]:
                if candidate := self._partial_connect(first_guess[group], group, target, screen):
                    yield candidate

    def effort(self) -> dict[str, int]:
        """The work that was really done, as opposed to reused."""
        return {
            "clusterings": self._clusterings.computed,
            "oracle_calls": self._selections.computed,
            **self._oracle_stats,
        }

    def _to_cluster(self, divisions: list[Division]) -> set[int]:
        if self._settings.cases.isdisjoint(LONG_CASES):
            return set()
        indices = np.flatnonzero([len(division.long) for division in divisions])
        if self._settings.guesses is not None:
            indices = self._rng.permutation(indices)[: self._settings.guesses]
        return set(indices.tolist())

    def _partial_connect(
        self, guess: Guess, group: Group, target: int, screen: Screen | None
    ) -> Candidate | None:
        chosen, subgraph, links = self._subgraphs.get(
            (group, target), lambda: self._choose(group, target)
        )
        edges = self._joins.get(
            (subgraph.edges.tobytes(), links.tobytes()),
            lambda: self._joiner.join(subgraph, links, screen),
        )
        return None if edges is None else Candidate(guess, group, target, chosen, subgraph, edges)

    def _choose(self, group: Group, target: int) -> tuple[Ints, ChosenSubgraph, Ints]:
        """Lemma 7: the oracle's nodes, their subgraph, and the pairs that will join it."""
        check_clock(self._context)
        chosen = self._selections.get((group.signature, target), lambda: self._ask(group, target))
        subgraph = connect(self._n, group, chosen)
        return chosen, subgraph, self._joiner.links(subgraph, group.pairs)

    def _ask(self, group: Group, target: int) -> Ints:
        selection = consult(self._settings.oracle, group.problem, float(target), self._context)
        if selection.stats:
            self._oracle_stats.update(selection.stats)
        return selection.nodes
