"""What the commands for one instance give back: how it is worded, printed, saved and drawn."""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kforest.checker import served_by
from kforest.core.arrays import Bools, Floats
from kforest.core.errors import counted
from kforest.core.runner import TIME_LIMIT_REACHED, Checked
from kforest.core.tolerance import meets
from kforest.formats.writing import format_of, require_writable
from kforest.instance import Instance
from kforest.labelled import LabelledInstance

from ..console import number, percent, print_lines, progress_bar, rounded_down
from .arguments import require_suffix

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_FORMATS = ("png", "pdf", "svg", "jpg", "jpeg", "eps", "webp")
_MOST_LINES = 20  # of one kind


def require_destinations(
    output: Path | None,
    formats: Collection[str],
    inputs: Iterable[Path | str | None] = (),
    picture: Path | None = None,
) -> None:
    """Find out before the work is done that its result could not be saved or drawn."""
    if output:
        format_of(output, formats)
    if picture:
        require_suffix(picture, PICTURE_FORMATS)
    sources = [Path(name) for name in inputs if name]
    for path in filter(None, (output, picture)):
        require_writable(path, sources)


def deliver(
    given: argparse.Namespace,
    lines: Iterable[str],
    save: Callable[[Path], None],
    draw: Callable[[Figure], None],
) -> None:
    """Print, save and draw. Neither a closed pipe nor a full disk may cost the other results."""
    with ExitStack() as afterwards:  # it makes every call, the last one first, whatever fails
        if given.draw:
            afterwards.callback(_save_picture, given.draw, draw)
        if given.output:
            afterwards.callback(save, given.output)
        print_lines(lines)


def _save_picture(path: Path, draw: Callable[[Figure], None]) -> None:
    from ..drawing.canvas import save_picture  # matplotlib takes half a second to import

    with progress_bar("drawing"):
        save_picture(path, draw)


def print_some(label: str, lines: Iterable[str]) -> None:
    listed = list(lines)
    if len(listed) > _MOST_LINES:
        listed[_MOST_LINES:] = [f"{len(listed) - _MOST_LINES:,} more like these"]
    print_lines(f"{label}: {line}" for line in listed)


@dataclass(frozen=True, eq=False)
class Flows:
    """The file's pairs and their flows. With `--flow-unit`, solvers see only copies of pairs."""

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


def describe_instance(labelled: LabelledInstance, k: int | None, flows: Flows | None = None) -> str:
    demands = describe_demand(len(labelled.pairs), flows)
    if flows:
        demands = f"{counted(len(flows.amounts), 'pair')} with {demands}"
    sizes = [counted(labelled.arrays.n, "node"), counted(labelled.arrays.m, "edge"), demands]
    return ", ".join(sizes if k is None else [*sizes, f"k = {k}"])


def describe_demand(count: int, flows: Flows | None) -> str:
    """So many of what k counts."""
    return f"{counted(count, 'unit')} of flow" if flows else counted(count, "pair")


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


def describe_status(status: str, stats: Mapping[str, Any]) -> str:
    if not stats.get(TIME_LIMIT_REACHED):
        return status
    alone = stats.get("left_at_time_limit", 0)
    left = f", so {counted(alone, 'request')} rode alone" if alone else ""
    return f"{status}; the time limit ended the run{left}"
