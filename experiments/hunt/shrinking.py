"""Takes away from a finding all that its ratio does not need."""

from collections.abc import Iterator

from .draft import Draft
from .judging import Judge, Verdict


def shrink(judge: Judge, verdict: Verdict) -> Verdict:
    """No single simplification of the result keeps its ratio, or its kind of failure."""
    while True:
        drafts = (draft.tidy() for draft in simplifications(verdict.draft))
        tried = (judge(draft) for draft in drafts if draft.k > 0)
        smaller = next((other for other in tried if _as_bad(other, verdict)), None)
        if smaller is None:
            return verdict
        verdict = smaller


def simplifications(draft: Draft) -> Iterator[Draft]:
    for node in range(draft.n):
        yield draft.without_node(node)
    for pair in draft.pairs:
        yield draft.without_pair(pair)
        yield draft.without_pair(pair).plus(k=-1)
    for edge in draft.edges:
        u, v, weight = edge
        yield draft.without_edge(edge)
        yield draft.renamed({v: u})
        if weight > 1:
            yield draft.reweighed(edge, 1)
            yield draft.reweighed(edge, weight // 2)
    yield draft.plus(k=-1)


def _as_bad(other: Verdict, verdict: Verdict) -> bool:
    same_kind = type(other.failure) is type(verdict.failure)
    return other.ratio >= verdict.ratio and (same_kind or verdict.failure is None)
