"""The wording that the commands share."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from kforest.checker import served_by
from kforest.core.arrays import Bools, Floats
from kforest.core.errors import counted
from kforest.core.runner import TIME_LIMIT_REACHED, Checked
from kforest.core.tolerance import meets
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.labelled import LabelledInstance

from ..console import number, percent, print_lines, rounded_down

_MOST_LINES = 20  # of one kind


@dataclass(frozen=True, eq=False)
class Flows:
    """With `flow_unit`, solvers count copies of pairs. People want the file's pairs and flows."""

    distinct: Instance  # with each pair once
    amounts: Floats

    @classmethod
    def of(cls, labelled: LabelledInstance, flow_unit: float | None) -> Flows | None:
        if flow_unit is None or labelled.traffic is None:
            return None
        return cls(Instance(labelled.arrays, labelled.traffic.pairs, 0), labelled.traffic.flows)

    @property
    def total(self) -> float:
        return math.fsum(self.amounts.tolist())

    def connected(self, forest: Checked) -> Bools:
        return served_by(self.distinct, self.distinct.graph.ends(forest.solution))

    def served(self, forest: Checked) -> float:
        return math.fsum(self.amounts[self.connected(forest)].tolist())

    def fields(self, forest: Checked) -> dict[str, float]:
        """For files and JSON."""
        served = self.served(forest)
        return {"flow_served": served, "flow_share": served / self.total}


def print_some(label: str, lines: Iterable[str]) -> None:
    listed = list(lines)
    if len(listed) > _MOST_LINES:
        listed[_MOST_LINES:] = [f"{len(listed) - _MOST_LINES:,} more like these"]
    print_lines(f"{label}: {line}" for line in listed)


def describe_instance(graph: Graph, pairs: int, k: int | None, flows: Flows | None = None) -> str:
    demands = counted(pairs, "pair")
    if flows:
        demands = f"{counted(len(flows.amounts), 'pair')} with {counted(pairs, 'unit')} of flow"
    sizes = [counted(graph.n, "node"), counted(graph.m, "edge"), demands]
    return ", ".join(sizes if k is None else [*sizes, f"k = {k}"])


def describe_served(forest: Checked, flows: Flows | None) -> str:
    if flows is None:
        return counted(int(forest.served), "pair")
    served, pairs = flows.served(forest), int(flows.connected(forest).sum())
    return (
        f"a flow of {served:,.10g} of {flows.total:,.10g} "
        f"({percent(served, flows.total, places=1)}), "
        f"on {pairs:,} of {counted(len(flows.amounts), 'pair')}"
    )


def describe_bound(bound: float, cost: float) -> str:
    """A bound that proves the cost is that number, and reads like it."""
    return number(cost) if meets(bound, cost) else rounded_down(bound)


def describe_guarantee(ratio: str | None, trusted: bool, measure: str, **sizes: int) -> str:
    """A solver's short form, such as "k", as a sentence about its `measure`, such as "cost".

    Only a built-in solver is `trusted`. Of the `sizes`, those are given that the ratio names.
    """
    if not ratio:
        return "None is proved for this run."
    source = "It is proved that" if trusted else "The solver claims that"
    if ratio == "1":
        return f"{source} this {measure} is the least possible."
    letters = re.findall("[a-z]+", str(ratio))
    terms = [f"{name} = {size:,}" for name, size in sizes.items() if name in letters]
    terms += ["Õ hides logarithmic factors"] * ("Õ" in str(ratio))
    gloss = f" Here {', and '.join(terms)}." if terms else ""
    return f"{source} this {measure} divided by the optimum is at most {ratio}.{gloss}"


def describe_status(status: str, stats: Mapping[str, Any]) -> str:
    if not stats.get(TIME_LIMIT_REACHED):
        return status
    alone = stats.get("left_at_time_limit", 0)
    left = f", so {counted(alone, 'request')} rode alone" if alone else ""
    return f"{status}; the time limit ended the run{left}"
