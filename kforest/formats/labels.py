"""Node labels: text stays text, and a second file finds the nodes of the first."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np

from ..core.arrays import Ints
from ..core.errors import InputError, listed, shown
from .numbers import PLAIN_NUMBER, Place, is_missing

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")  # only what prints back as it was written
_DECORATED_INTEGER = re.compile(r"\+?0*([0-9]{1,18})(?:\.0*)?")
_SAVETXT = re.compile(r"[0-9]\.[0-9]{18}e\+(?:0[0-9]|1[0-4])")  # how numpy writes any number
MISSING = -1  # stands for the node of a name that has none


def normalised(text: str) -> str:
    """The text without invisible differences: outer spaces, and how accents are encoded."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", text).replace("\u200b", "").replace("\xa0", " ").strip()


def is_integer(text: str) -> bool:
    return _INTEGER.fullmatch(text) is not None


def typed_labels(names: Sequence[str]) -> Sequence[Hashable]:
    """Integers if every name is one; else the names, so that 007 and 7 stay two nodes."""
    if all(map(_INTEGER.fullmatch, names)):
        return list(map(int, names))
    if all(_SAVETXT.fullmatch(name) and float(name).is_integer() for name in names):
        return [int(float(name)) for name in names]
    return names


def index_labels(names: Sequence[Hashable]) -> tuple[Sequence[Hashable], Ints]:
    """Each label once, and each name's index among them.

    Labels are sorted where they compare, so that the order of a file's rows does not matter.
    """
    if (numbers := _as_array(names)) is not None:
        distinct, nodes = np.unique(numbers, return_inverse=True)
        return distinct.tolist(), nodes
    labels: list[Any] = list(dict.fromkeys(names))
    if set(map(type, labels)) in ({int}, {str}):
        labels.sort()
    index = {label: node for node, label in enumerate(labels)}
    return labels, np.fromiter(map(index.__getitem__, names), np.int64, len(names))


def label_notes(labels: Sequence[Hashable]) -> list[str]:
    """Tells of two labels that differ only in their spelling, and so are two nodes.

    Raises for a mark such as NA among numbers, which as a node would join all rows with a gap.
    """
    if not any(isinstance(label, str) for label in labels):
        return []
    if all(is_integer(text.removesuffix(".0")) or is_missing(text) for text in map(str, labels)):
        gaps = [label for label in labels if is_missing(str(label))]
        if 0 < len(gaps) < len(labels):
            cause = f"{shown(gaps[0])} among numbered nodes may mark a missing value"
            raise InputError(f"{cause}; fill in those nodes, or rename this one")
    seen: dict[str | float, Hashable] = {}
    for label in labels:
        if (twin := seen.setdefault(_loose_form(str(label)), label)) is not label:
            return [f"took {shown(twin)} and {shown(label)} as two different nodes"]
    return []


def _loose_form(text: str) -> str | float:
    """The same for labels that differ only in case, spacing or how a number is written."""
    if text.isascii() and text.isalnum() and text[0].isalpha():  # most labels, at less cost
        return text.lower()
    text = " ".join(unicodedata.normalize("NFKC", text).casefold().split()).rstrip(".")
    return float(text) if len(text) < 16 and PLAIN_NUMBER.fullmatch(text) else text


class NodeFinder:
    """Finds nodes by their labels, by how their labels print, or by their `Network.aliases`."""

    def __init__(self, labels: Sequence[Hashable], aliases: Sequence[str | None] = ()) -> None:
        self.labels = labels
        self.aliases = aliases

    @cached_property
    def numbered(self) -> bool:
        """Whether every label is an integer."""
        return isinstance(self.labels, range) or all(type(label) is int for label in self.labels)

    def find(self, name: Hashable) -> int:
        """The node's index, or MISSING."""
        if isinstance(name, str) and self.numbered:
            name = _as_integer(normalised(name))
        if isinstance(self.labels, range):
            if isinstance(name, int | float) and name == int(name) and int(name) in self.labels:
                return self.labels.index(int(name))
            return MISSING
        node = self._by_label.get(name, MISSING)
        return self._by_text.get(normalised(str(name)), MISSING) if node == MISSING else node

    def knows(self, name: Hashable) -> bool:
        return self.find(name) != MISSING or normalised(str(name)) in self._by_alias

    def find_all(self, names: Sequence[Hashable], place: Place) -> Ints:
        """Every name as a label, or else every name as an alias."""
        nodes = self._find_integers(names)
        if nodes is None:
            nodes = np.fromiter(map(cache(self.find), names), np.int64, len(names))
        if self.aliases:
            nodes = self._by_label_or_alias(nodes, names, place)
        if MISSING in nodes:
            index = int((nodes == MISSING).argmax())
            raise InputError(f"{place(index)}: {self._fault(names[index])}")
        return nodes

    def find_pairs(self, names: Sequence[Hashable], place: Place) -> Ints:
        """Rows (u, v) from two names to a row. `place` takes the index of a row."""
        return self.find_all(names, lambda end: place(end // 2)).reshape(-1, 2)

    def _find_integers(self, names: Sequence[Hashable]) -> Ints | None:
        """Many integers by sorting, since a large dictionary gets slower as it grows."""
        if len(names) < len(self.labels):
            return None
        wanted, labels = _as_array(names), _as_array(self.labels)
        if wanted is None or labels is None:
            return None
        distinct, group = np.unique(wanted, return_inverse=True)
        order = np.argsort(labels)
        nodes = order[np.searchsorted(labels[order], distinct).clip(max=len(labels) - 1)]
        found: Ints = np.where(labels[nodes] == distinct, nodes, MISSING)[group]
        return found

    def _by_label_or_alias(self, by_label: Ints, names: Sequence[Hashable], place: Place) -> Ints:
        """The reading that finds more of the names. Raises if both find all, and disagree."""
        by_alias = np.array([self._by_alias.get(normalised(str(x)), MISSING) for x in names], int)
        if MISSING not in by_label and MISSING not in by_alias and (by_label != by_alias).any():
            index = int((by_label != by_alias).argmax())
            raise InputError(
                f"{place(index)}: {shown(names[index])} is one node's id and another's "
                "label; set the node_names option to id or label"
            )
        return min(by_label, by_alias, key=lambda nodes: int((nodes == MISSING).sum()))

    def _fault(self, name: Hashable) -> str:
        if name == "":
            return "a node is missing"
        if self._by_alias.get(normalised(str(name))) == MISSING:
            return f"several nodes have the label {shown(name)}; name the nodes by their ids"
        if self.knows(name):
            return f"{shown(name)} mixes ids with labels; name all nodes in one way"
        form, labels = _loose_form(str(name)), () if self.numbered else self.labels
        alike = [label for label in labels if _loose_form(str(label)) == form]
        hint = f", which has {listed(alike)}" if alike else ""
        return f"node {shown(name)} is not in the graph{hint}"

    @cached_property
    def _by_label(self) -> dict[Hashable, int]:
        return {label: node for node, label in enumerate(self.labels)}

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return _unique_index(map(str, self.labels))

    @cached_property
    def _by_alias(self) -> dict[str, int]:
        return _unique_index(self.aliases)


def find_node(labels: Sequence[Hashable], name: str) -> int:
    """The index of the node that a user typed."""
    node = NodeFinder(labels).find(name)
    if node == MISSING:
        raise InputError(f"node {shown(name)} is not in the graph")
    return node


def _as_array(labels: Sequence[Hashable]) -> Ints | None:
    """None unless all are integers of 64 bits."""
    try:
        return np.array(labels, np.int64) if set(map(type, labels)) == {int} else None
    except OverflowError:
        return None


def _as_integer(text: str) -> int | str:
    """7, 007, 7.0 and 7e0 are all node 7 where the nodes are numbers."""
    if is_integer(text):
        return int(text)
    if number := _DECORATED_INTEGER.fullmatch(text):
        return int(number[1])
    exact = PLAIN_NUMBER.fullmatch(text) and abs(float(text)) < 1e15 and float(text).is_integer()
    return int(float(text)) if exact else text


def _unique_index(names: Iterable[str | None]) -> dict[str, int]:
    """Each name's position, or MISSING if it has several."""
    index: dict[str, int] = {}
    for node, name in enumerate(names):
        if name is not None:
            index[normalised(name)] = MISSING if normalised(name) in index else node
    return index
