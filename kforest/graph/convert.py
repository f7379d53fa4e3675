"""From the caller's networkx graph and labels to arrays over 0..n-1."""

from __future__ import annotations

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from typing import TYPE_CHECKING, Any

import numpy as np

from ..core.arrays import Floats, Ints, frozen_ints
from ..core.errors import InputError, listed
from ..core.tolerance import LARGEST_EXACT
from .graph import Graph

if TYPE_CHECKING:
    import networkx as nx


_IDENTIFIERS = ("id", "key")  # their numbers measure nothing
# A number with a unit, as in 5 ms, $5 or 0:05. A rank such as 5th is none.
_MEASURE = re.compile(
    r"[$€£¥] ?[0-9][0-9.,]*|[0-9]+(:[0-9]{2})+|[0-9][0-9.,]* ?(?!(st|nd|rd|th)$)([^\W\d]|[/%$€£¥])+"
)
_FREE_TEXT = re.compile("label|name|note|comment|descr", re.IGNORECASE)


def graph_from_networkx(
    graph: nx.Graph[Any], weight: str | None
) -> tuple[Graph, dict[Hashable, int]]:
    """The array graph and each label's node. `weight=None` gives unit weights."""
    require_undirected(graph)
    index = {label: node for node, label in enumerate(graph)}
    ends, attributes = [], []
    for u, v, values in graph.edges(data=True):
        ends.append((index[u], index[v]))
        attributes.append(values)
    weights = amounts_of("edge", graph.edges(), attributes, "weight", weight)
    arrays = Graph.from_edges(len(index), ends, weights)
    require_exact_sums(arrays.weights, "weight")
    return arrays, index


def amounts_of(
    kind: str, owners: Iterable[Any], attributes: Sequence[Mapping[Any, Any]], role: str, key: Any
) -> Floats:
    """The weight, cost or profit (the `role`) that each node or edge has under the name `key`.

    All are 1 if `key` is None, or if it is the default name and no owner has any number.
    """
    if callable(key) or not isinstance(key, Hashable):
        raise InputError(f"{role} must be the name of an attribute, or None for unit {role}s")
    if key is None or not attributes:
        return np.ones(len(attributes))
    for_units = f"for unit {role}s pass {role}=None"
    if not any(key in each for each in attributes):
        named = (item for each in attributes for item in each.items())
        numeric = dict.fromkeys(
            name
            for name, value in named
            if name not in _IDENTIFIERS and (_is_amount(value) or is_measure(name, value))
        )
        if key == role and not numeric:
            return np.ones(len(attributes))
        others = f"they have {listed(numeric)}: pass such a name as {role}, or " if numeric else ""
        raise InputError(f"no {kind} has the attribute {key!r}; {others}{for_units}")
    amounts = np.array([_as_float(each.get(key)) for each in attributes])
    faulty = np.flatnonzero(~(np.isfinite(amounts) & (amounts >= 0))).tolist()
    if faulty:
        place = next((place for place in faulty if key in attributes[place]), faulty[0])
        owner = f"{kind} {list(owners)[place]!r}"
        if key not in attributes[place]:
            raise InputError(f"{owner} lacks the attribute {key!r}; give it one, or {for_units}")
        value = attributes[place][key]
        raise InputError(f"{owner} has {role} {value!r}; {role}s must be finite numbers >= 0")
    return amounts


def require_exact_sums(amounts: Floats, role: str, remedy: str = "use a larger unit") -> None:
    """Whole numbers are compared exactly, which needs each of their sums to be exact."""
    if amounts.sum() < LARGEST_EXACT or (amounts != np.floor(amounts)).any():
        return
    # An amount that equals the limit may be a larger one that was rounded on the way here.
    if amounts.max() >= LARGEST_EXACT or math.fsum([-LARGEST_EXACT, *amounts.tolist()]) > 0:
        raise InputError(
            f"the {role}s are whole numbers whose total passes 2^53, where sums are no longer "
            f"exact; {remedy}"
        )


def is_measure(name: object, value: object) -> bool:
    """Whether an attribute holds a number with a unit, which must not pass for no number."""
    has_unit = isinstance(value, str) and _MEASURE.fullmatch(value.strip()) is not None
    return has_unit and not _FREE_TEXT.search(str(name))


def _is_amount(value: object) -> bool:
    """Also as text, which is how some of networkx's readers leave numbers."""
    try:
        return not isinstance(value, bool) and math.isfinite(float(value))  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return False


def require_undirected(graph: object) -> None:
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"the graph must be a networkx graph, not {type(graph).__name__}")
    if graph.is_directed():
        raise InputError(
            "the graph is directed; pass graph.to_undirected(), or keep the cheaper of two "
            "opposite arcs with networkx.MultiGraph(list(graph.edges(data=True)))"
        )


def index_pairs(pairs: Iterable[Any], index: Mapping[Hashable, int], noun: str = "pair") -> Ints:
    """Pairs of labels as rows of nodes."""
    if isinstance(pairs, Mapping) and not isinstance(pairs, Set):  # networkx's edge views are both
        raise InputError(
            f"the {noun}s are a mapping, whose values would be lost; pass list(mapping), or count "
            f"a {noun} n times by listing n copies: list(collections.Counter(mapping).elements())"
        )
    if not isinstance(pairs, Iterable):
        raise InputError(f"expected a list of {noun}s of nodes, not {pairs!r}")
    # A million pairs must cost little beside a time limit, so plain ones skip the slow checks.
    checked = [p if type(p) is tuple and len(p) == 2 else _ends(p, noun) for p in pairs]
    try:
        nodes = [index[end] for pair in checked for end in pair]
    except (KeyError, TypeError):  # only now is it worth naming each pair
        nodes = [index_node(end, index, f"{noun} {pair!r}") for pair in checked for end in pair]
    return frozen_ints(np.reshape(nodes, (-1, 2)))


def index_node(label: Any, index: Mapping[Hashable, int], owner: str) -> int:
    try:
        return index[label]
    except (KeyError, TypeError):
        raise InputError(f"{owner}: node {label!r} is not in the graph") from None


def _ends(pair: Any, noun: str) -> tuple[Any, ...]:
    ends = tuple(pair) if isinstance(pair, Iterable) and not isinstance(pair, str | bytes) else ()
    if noun == "request" and isinstance(pair, Set):
        raise InputError(f"a request needs a direction, which the set {pair!r} does not have")
    if len(ends) != 2:
        raise InputError(f"a {noun} must hold two nodes, not {pair!r}")
    return ends


def _as_float(value: Any) -> float:
    try:
        return math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
