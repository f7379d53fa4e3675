"""From a file's demands, or from a demand model, to the pairs of the instance."""

import dataclasses
import itertools
import math
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError, counted
from ..generators.sampling import pair_count, streams
from ..graph.graph import Graph
from ..labelled import Traffic
from .limits import MAX_COPIES
from .network import Demands
from .numbers import MAX_AMOUNT
from .options import ReadOptions

DEFAULT_DRAWN_PAIRS = 20

_ROUNDING_ERROR = 1e-12  # relative
_FLOWS_UNUSED = "k counts pairs, whatever their flows; with the flow_unit option it counts traffic"
_FOLDED = "these pairs have lost their directions; read the file with rides=True"
_PARTIES = (
    "a ride takes one seat, but these have flows other than 1; set the flow_unit option to the "
    "flow of one seat, or the pairs option to make one ride of each of the largest flows"
)


def names_model(source: object) -> bool:
    """A model's name wins over a file of that name, which is then written ./name."""
    if not (isinstance(source, str) and source.isalpha()):
        return False
    from ..generators.demands import DEMAND_MODELS  # it imports scipy, which reading does without

    if source not in DEMAND_MODELS and not os.path.exists(source):
        raise InputError(f"{source}: no such file, nor a demand model ({', '.join(DEMAND_MODELS)})")
    return source in DEMAND_MODELS


def draw_demands(model: str, graph: Graph, options: ReadOptions) -> Demands:
    from ..generators.demands import draw_pairs

    if options.flow_unit is not None:
        raise InputError(f"flow_unit needs flows, and the demand model {model} draws none")
    connectable = pair_count(int(np.bincount(graph.components).max()))
    count = options.pairs or min(DEFAULT_DRAWN_PAIRS, connectable)
    pairs = draw_pairs(model, graph, count, streams(options.seed, 1)[0])
    note = f"drew {counted(count, 'pair')} from the model {model} with seed {options.seed}"
    return Demands(pairs, notes=[note])


def select_demands(
    demands: Demands, options: ReadOptions, rides: bool
) -> tuple[Demands, Traffic | None]:
    """The pairs that the options `pairs` and `flow_unit` leave, and their flows."""
    if demands.unused and (rides or options.needs_flows or not np.diff(demands.pairs).all()):
        raise InputError(demands.unused)  # as flows, the numbers would change the pairs
    if demands.flows is not None:
        demands = _without_empty_flows(demands, demands.flows, options.pairs is not None, rides)
    if (flows := demands.flows) is not None and options.flow_unit is None:
        if not rides:
            demands = _noted(demands, _FLOWS_UNUSED)
        elif options.pairs is None and (flows[~np.isnan(flows)] != 1).any():
            raise InputError(_PARTIES)
    if options.pairs is not None:
        demands = _keep(demands, options.pairs)
    traffic = None if demands.flows is None else _traffic(demands.pairs, demands.flows)
    if options.flow_unit is None:
        return demands, traffic
    if traffic is None:
        raise InputError("flow_unit needs flows, and these pairs have none")
    return _copied(demands, traffic, float(options.flow_unit))


def ride_fault(given: Demands, selected: Demands, options: ReadOptions) -> str | None:
    """Why the pairs that were selected for a forest are not the file's rides, if they are not."""
    try:
        rides, _ = select_demands(given, options, rides=True)
    except InputError as error:
        return str(error)
    return None if np.array_equal(rides.pairs, selected.pairs) else _FOLDED


def _noted(demands: Demands, note: str, **changes: Any) -> Demands:
    return dataclasses.replace(demands, notes=[*demands.notes, note], **changes)


def _without_empty_flows(demands: Demands, flows: Floats, ranked: bool, rides: bool) -> Demands:
    """A matrix, or a list that is to be ranked, also has the flows of each pair added up."""
    kept = (demands.pairs[:, 0] != demands.pairs[:, 1]) & (flows != 0)
    pairs, flows = demands.pairs[kept], flows[kept]
    if not kept.all():
        dropped = counted(int((~kept).sum()), "pair")
        demands = _noted(demands, f"dropped {dropped} with flow 0 or with equal ends")
    if demands.matrix or ranked:
        pairs = pairs if rides else np.sort(pairs, axis=1)
        first, flows = _sum_by_pair(pairs, flows)
        if len(first) < len(pairs):
            note = f"added up {len(pairs):,} flows into {counted(len(first), 'pair')}"
            demands = _noted(demands, note + ("" if rides else ", whatever their directions"))
        pairs = pairs[first]
    return dataclasses.replace(demands, pairs=pairs, flows=flows)


def _keep(demands: Demands, count: int) -> Demands:
    """At most `count` pairs: those with the largest flows, or else the first."""
    pairs, flows = demands.pairs, demands.flows
    if count == len(pairs):
        return demands
    if count > len(pairs):
        note = f"kept all {counted(len(pairs), 'pair')}, fewer than the {count:,} asked for"
        return _noted(demands, note)
    if flows is None:
        note = f"kept the first {count:,} of {len(pairs):,} pairs"
        return _noted(demands, note, pairs=pairs[:count], k=None)
    largest = np.sort(np.argsort(-flows, kind="stable")[:count])
    note = f"kept the {count:,} largest flows of {len(pairs):,}"
    return _noted(demands, note, pairs=pairs[largest], flows=flows[largest], k=None)


def _traffic(pairs: Ints, flows: Floats) -> Traffic:
    """The pairs whose flows are known, in the order and direction in which they are listed."""
    first, sums = _sum_by_pair(pairs, flows)
    order = np.argsort(first)
    known = order[~np.isnan(sums[order])]
    return Traffic(pairs[first[known]], sums[known])


def _sum_by_pair(pairs: Ints, flows: Floats) -> tuple[Ints, Floats]:
    """For each distinct row, in sorted order: where it first stands, and the sum of its flows."""
    keys = pairs[:, 0] * (pairs.max(initial=0) + 1) + pairs[:, 1]
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, np.bincount(group, flows).astype(float)


def _copied(demands: Demands, traffic: Traffic, unit: float) -> tuple[Demands, Traffic]:
    """Each pair once per unit of its flow."""
    pairs, flows = traffic
    _require_fitting_unit(flows, unit)
    copies = _copies(flows, unit).astype(np.int64)
    kept = copies > 0
    moved = np.abs(copies * unit - flows)
    moved = moved[moved > _ROUNDING_ERROR * flows].sum()
    note = (
        f"listed {counted(int(kept.sum()), 'pair')} once per {unit:g} of flow, "
        f"{copies.sum():,} in all; rounding moved {moved:,.10g} of the flow {flows.sum():,.10g} "
        f"({100 * (moved / flows.sum()):.3g}%)"
    )
    if not kept.all():
        note += f" and dropped {counted(int((~kept).sum()), 'pair')} below half a unit"
    if demands.k is not None:
        demands = _noted(demands, f"dropped the file's k = {demands.k}, which counts no copies")
    listed = Demands(np.repeat(pairs, copies, axis=0), notes=[*demands.notes, note])
    return listed, Traffic(pairs[kept], flows[kept])


def _copies(flows: Floats, unit: float) -> Floats:
    """Halves are rounded up, also 0.15 / 0.1, which binary arithmetic puts just below 1.5."""
    with np.errstate(over="ignore"):
        return np.floor(np.minimum(flows / unit, MAX_AMOUNT) * (1 + _ROUNDING_ERROR) + 0.5)


def _require_fitting_unit(flows: Floats, unit: float) -> None:
    if not len(flows):
        raise InputError("flow_unit needs flows, and no pair has one above 0")
    if flows.max() > MAX_AMOUNT:
        raise InputError(f"flow_unit takes flows up to {MAX_AMOUNT:g}")
    count, limit = _copies(flows, unit).sum(), max(MAX_COPIES, len(flows))
    if not count:
        raise InputError(
            f"flow_unit {unit:g} leaves no pair, since the largest flow is {flows.max():g}; "
            "choose a unit of at most that"
        )
    if count > limit:
        units = _round_numbers_from(max(unit, flows.sum() / (limit + len(flows))))
        enough = next(each for each in units if _copies(flows, each).sum() <= limit)
        raise InputError(
            f"flow_unit {unit:g} makes {count:,.15g} pairs, more than the limit of {limit:,}; "
            f"a unit of {enough:g} would do"
        )


def _round_numbers_from(least: float) -> Iterator[float]:
    """1, 2, 5, 10, 20 and so on, from the power of ten below `least`."""
    for exponent in itertools.count(math.floor(math.log10(least))):
        yield from (float(f"{digit}e{exponent}") for digit in (1, 2, 5))
