"""Random instances, and small changes to them: blind ones, and ones that the solutions guide."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise
from typing import NamedTuple, TypeVar

from numpy.random import Generator

from kforest.generators.sampling import distinct_pairs, pair_count

from .editable_instance import Edge, EditableInstance, Pair, SizeLimits, components
from .evaluate import Evaluation

Item = TypeVar("Item")

_ONE_MORE_IN = 5  # one in so many mutations is followed by another


@dataclass(frozen=True)
class Sampler:
    """The random choices of a hunt, within its limits."""

    rng: Generator
    limits: SizeLimits

    def below(self, count: int) -> int:
        return int(self.rng.integers(count))

    def pick(self, items: Sequence[Item]) -> Item:
        return items[self.below(len(items))]

    def two_nodes(self, candidate: EditableInstance) -> Pair:
        return self.below(candidate.n), self.below(candidate.n)

    def weight(self) -> int:
        return 1 + self.below(self.limits.max_weight)


def random_instance(sampler: Sampler) -> EditableInstance:
    """A random tree plus up to as many edges again, on half the allowed nodes or more."""
    most = sampler.limits.nodes
    n = max(3, most - sampler.below(most // 2 + 1))
    names = sampler.rng.permutation(n).tolist()
    ends = [(names[node], names[sampler.below(node)]) for node in range(1, n)]
    ends += [(sampler.below(n), sampler.below(n)) for _ in range(sampler.below(n))]
    count = 1 + sampler.below(min(sampler.limits.pairs, pair_count(n)))
    pairs = tuple((u, v) for u, v in distinct_pairs(n, count, sampler.rng).tolist())
    edges = tuple(Edge(u, v, sampler.weight()) for u, v in ends)
    return EditableInstance(n, edges, pairs, 1 + sampler.below(count)).normalised()


def mutate(result: Evaluation, sampler: Sampler) -> EditableInstance:
    """Another candidate within the limits, mostly one or two changes away."""
    candidate = result.candidate
    while True:
        first = (
            _guided_mutation(result, sampler)
            if sampler.below(2)
            else sampler.pick(_BLIND_MUTATIONS)(candidate, sampler)
        )
        changed = first.normalised()
        while changed.k > 0 and sampler.below(_ONE_MORE_IN) == 0:
            changed = sampler.pick(_BLIND_MUTATIONS)(changed, sampler).normalised()
        while changed.k > 0 and not sampler.limits.admit(changed):
            make_room = _drop_node if changed.n > sampler.limits.nodes else _drop_pair
            changed = make_room(changed, sampler).normalised()
        if changed.k > 0 and changed != candidate:
            return changed


def _add_edge(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    return candidate.plus(edges=[Edge(*sampler.two_nodes(candidate), sampler.weight())])


def _drop_edge(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    return candidate.without_edge(sampler.pick(candidate.edges))


def _move_edge(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    edge = sampler.pick(candidate.edges)
    moved = Edge(sampler.pick(edge.ends), sampler.below(candidate.n), edge.weight)
    return candidate.without_edge(edge).plus(edges=[moved])


def _reweigh_edge(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    weight = sampler.pick((1, sampler.weight(), sampler.limits.max_weight))
    return candidate.reweighed(sampler.pick(candidate.edges), weight)


def _subdivide_edge(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    return candidate.subdivided(sampler.pick(candidate.edges), sampler.weight())


def _contract_edge(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    return candidate.contracted(sampler.pick(candidate.edges))


def _drop_node(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    return candidate.without_node(sampler.below(candidate.n))


def _copy_node(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    """Bad instances tend to repeat one gadget, and this is how they grow."""
    node = sampler.below(candidate.n)
    copy = candidate.plus(nodes=1).renamed({node: candidate.n})
    pairs = [pair for pair in copy.pairs if candidate.n in pair]
    return candidate.plus(nodes=1, edges=copy.edges, pairs=pairs, k=sampler.pick((0, len(pairs))))


def _swap_nodes(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    """Only the solver's ties notice."""
    u, v = sampler.two_nodes(candidate)
    return candidate.renamed({u: v, v: u})


def _add_pair(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    return candidate.plus(pairs=[sampler.two_nodes(candidate)], k=sampler.below(2))


def _join_terminals(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    pair = sampler.pick(sampler.pick(candidate.pairs)), sampler.pick(sampler.pick(candidate.pairs))
    return candidate.plus(pairs=[pair], k=sampler.below(2))


def _drop_pair(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    return candidate.without_pair(sampler.pick(candidate.pairs)).plus(k=-sampler.below(2))


def _move_pair(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    pair = sampler.pick(candidate.pairs)
    moved = sampler.pick(pair), sampler.below(candidate.n)
    return candidate.without_pair(pair).plus(pairs=[moved])


def _change_k(candidate: EditableInstance, sampler: Sampler) -> EditableInstance:
    return candidate.plus(k=sampler.pick((-1, 1)))


_BLIND_MUTATIONS: tuple[Callable[[EditableInstance, Sampler], EditableInstance], ...] = (
    *(_add_edge, _drop_edge, _move_edge, _reweigh_edge, _subdivide_edge, _contract_edge),
    *(_drop_node, _copy_node, _swap_nodes),
    *(_add_pair, _join_terminals, _drop_pair, _move_pair, _change_k),
)


class BothSolutions(NamedTuple):
    """An instance, with its optimum and the solver's answer."""

    candidate: EditableInstance
    optimal: list[Edge]
    extra: list[Edge]  # those that only the solver bought
    joined: list[Pair]  # all node pairs that the optimum connects


def _guided_mutation(result: Evaluation, sampler: Sampler) -> EditableInstance:
    """A change that favours the optimum, or lures the solver away from it."""
    candidate = result.candidate
    if result.optimum is None or result.answer is None:
        return candidate
    # A normalised candidate lists its edges in the order of their ids.
    optimal = [candidate.edges[edge] for edge in result.optimum.solution]
    bought = [candidate.edges[edge] for edge in result.answer.solution]
    part = components(candidate.n, (edge.ends for edge in optimal))
    joined = [(u, v) for u, v in combinations(range(candidate.n), 2) if part[u] == part[v]]
    extra = [edge for edge in bought if edge not in optimal] or list(candidate.edges)
    tight = replace(candidate, k=int(result.optimum.served))  # the optimum is the same
    return sampler.pick(_GUIDED_MUTATIONS)(BothSolutions(tight, optimal, extra, joined), sampler)


def _ask_more(both: BothSolutions, sampler: Sampler) -> EditableInstance:
    """Demand one more pair, which the optimum serves for free."""
    unasked = [pair for pair in both.joined if pair not in both.candidate.pairs]
    return both.candidate.plus(pairs=[sampler.pick(unasked or both.joined)], k=1)


def _add_decoy(both: BothSolutions, sampler: Sampler) -> EditableInstance:
    """A pair of neighbours, one of them maybe new, that the optimum does not serve."""
    candidate = both.candidate
    old_edge = sampler.pick(candidate.edges)
    new_edge = Edge(sampler.below(candidate.n), candidate.n, sampler.weight())
    edge = sampler.pick((old_edge, new_edge))
    return candidate.plus(nodes=1, edges=[edge], pairs=[edge.ends])


def _ask_more_with_decoy(both: BothSolutions, sampler: Sampler) -> EditableInstance:
    return _add_decoy(both._replace(candidate=_ask_more(both, sampler)), sampler)


def _add_pair_on_answer(both: BothSolutions, sampler: Sampler) -> EditableInstance:
    """Offer a pair on the solver's wrong way, so that it stays on it."""
    u, v = (sampler.pick(sampler.pick(both.extra).ends) for _ in range(2))
    return both.candidate.plus(pairs=[(u, v)])


def _drop_spare_pair(both: BothSolutions, sampler: Sampler) -> EditableInstance:
    """Withdraw a pair that the optimum does not need."""
    spare = [pair for pair in both.candidate.pairs if pair not in both.joined]
    return both.candidate.without_pair(sampler.pick(spare)) if spare else both.candidate


def _add_bypass(both: BothSolutions, sampler: Sampler) -> EditableInstance:
    """A private path for a pair that the optimum serves over shared edges."""
    candidate = both.candidate
    u, v = sampler.pick([pair for pair in candidate.pairs if pair in both.joined])
    inner = range(candidate.n, candidate.n + sampler.below(3))
    path = [Edge(*ends, sampler.weight()) for ends in pairwise((u, *inner, v))]
    return candidate.plus(nodes=len(inner), edges=path)


def _extend_optimum(both: BothSolutions, sampler: Sampler) -> EditableInstance:
    """A new leaf, with which the optimum serves several more pairs for one more edge."""
    candidate, anchor = both.candidate, sampler.pick(sampler.pick(both.joined))
    mates = [u + v - anchor for u, v in both.joined if anchor in (u, v)]
    pairs = {(sampler.pick(mates), candidate.n) for _ in range(1 + sampler.below(3))}
    return candidate.plus(nodes=1, edges=[Edge(anchor, candidate.n, 1)], pairs=pairs, k=len(pairs))


def _shorten_optimum(both: BothSolutions, sampler: Sampler) -> EditableInstance:
    edge = sampler.pick(both.optimal)
    if edge.weight == 1:
        return both.candidate.contracted(edge)
    return both.candidate.reweighed(edge, 1 + sampler.below(edge.weight - 1))


def _lengthen_answer(both: BothSolutions, sampler: Sampler) -> EditableInstance:
    edge = sampler.pick(both.extra)
    if room := sampler.limits.max_weight - edge.weight:
        return both.candidate.reweighed(edge, edge.weight + 1 + sampler.below(room))
    return both.candidate.subdivided(edge, 1)


def _drop_unused_node(both: BothSolutions, sampler: Sampler) -> EditableInstance:
    """A node that neither solution uses only takes up room."""
    used = {node for edge in (*both.optimal, *both.extra) for node in edge.ends}
    idle = [node for node in range(both.candidate.n) if node not in used]
    return both.candidate.without_node(sampler.pick(idle)) if idle else both.candidate


_GUIDED_MUTATIONS: tuple[Callable[[BothSolutions, Sampler], EditableInstance], ...] = (
    _ask_more,
    _add_decoy,
    _ask_more_with_decoy,
    _add_pair_on_answer,
    _drop_spare_pair,
    _add_bypass,
    _extend_optimum,
    _shorten_optimum,
    _lengthen_answer,
    _drop_unused_node,
)
