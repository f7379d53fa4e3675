"""From a file's demands, or from a demand model, to the pairs of the instance."""

import dataclasses
import itertools
import math
import os
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError, counted
from ..generators.sampling import DEMAND_MODELS, draw_pairs, largest_component, pair_count, streams
from ..graph.graph import Graph
from ..labelled import Traffic
from .limits import MAX_COPIES
from .network import Demands
from .numbers import MAX_AMOUNT
from .options import ReadOptions

_DEFAULT_DRAWN_PAIRS = 20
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
    if source not in DEMAND_MODELS and not os.path.exists(source):
        raise InputError(f"{source}: no such file, nor a demand model ({', '.join(DEMAND_MODELS)})")
    return source in DEMAND_MODELS


def draw_demands(model: str, graph: Graph, options: ReadOptions) -> Demands:
    if options.flow_unit is not None:
        raise InputError(f"flow_unit needs flows, and the demand model {model} draws none")
    connectable = pair_count(len(largest_component(graph)))
    count = options.pairs or min(_DEFAULT_DRAWN_PAIRS, connectable)
    pairs = draw_pairs(model, graph, count, streams(options.seed, 1)[0])
    note = f"drew {counted(count, 'pair')} from the model {model} with seed {options.seed}"
    return Demands(pairs, notes=[note])


def select_demands(given: Demands, options: ReadOptions, rides: bool) -> Demands:
    """The pairs that the options `pairs` and `flow_unit` leave, with their `traffic`."""
    if given.doubt and (rides or options.needs_flows or np.equal(*given.pairs.T).any()):
        raise InputError(given.doubt)  # as flows, the numbers would change the pairs
    demands = dataclasses.replace(given, notes=list(given.notes))  # each step changes this copy
    if demands.flows is not None:
        _drop_and_add_up(demands, demands.flows, options.pairs is not None, rides)
    if (flows := demands.flows) is not None and options.flow_unit is None:
        if not rides:
            demands.notes.append(_FLOWS_UNUSED)
        elif options.pairs is None and (flows[~np.isnan(flows)] != 1).any():
            raise InputError(_PARTIES)
    if options.pairs is not None:
        _keep(demands, options.pairs)
    if demands.flows is not None:
        demands.traffic = _traffic(demands.pairs, demands.flows)
    if options.flow_unit is None:
        return demands
    if demands.traffic is None:
        raise InputError("flow_unit needs flows, and these pairs have none")
    return _copied(demands, demands.traffic, float(options.flow_unit))


def ride_fault(given: Demands, selected: Demands, options: ReadOptions) -> str | None:
    """Why the pairs that were selected for a forest are not the file's rides, if they are not."""
    try:
        rides = select_demands(given, options, rides=True)
    except InputError as error:
        return str(error)
    return None if np.array_equal(rides.pairs, selected.pairs) else _FOLDED


def _drop_and_add_up(demands: Demands, flows: Floats, ranked: bool, rides: bool) -> None:
    """Drops the pairs that carry nothing. A matrix, or a list to be ranked, gets each pair once."""
    kept = np.not_equal(*demands.pairs.T) & (flows != 0)
    demands.pairs, demands.flows = demands.pairs[kept], flows[kept]
    if dropped := int((~kept).sum()):
        demands.notes.append(f"dropped {counted(dropped, 'pair')} with flow 0 or with equal ends")
    if demands.matrix or ranked:
        pairs = demands.pairs if rides else np.sort(demands.pairs, axis=1)
        first, demands.flows = _sum_by_pair(pairs, demands.flows)
        demands.pairs = pairs[first]
        if len(first) < len(pairs):
            note = f"added up {len(pairs):,} flows into {counted(len(first), 'pair')}"
            demands.notes.append(note if rides else f"{note}, whatever their directions")


def _keep(demands: Demands, count: int) -> None:
    """At most `count` pairs: those with the largest flows, or else the first."""
    total, notes = len(demands.pairs), demands.notes
    if count > total:
        notes.append(f"kept all {counted(total, 'pair')}, fewer than the {count:,} asked for")
    if count >= total:
        return
    if demands.flows is None:
        notes.append(f"kept the first {count:,} of {total:,} pairs")
        demands.pairs, demands.k = demands.pairs[:count], None
    else:
        notes.append(f"kept the {count:,} largest flows of {total:,}")
        kept = np.sort(np.argsort(-demands.flows, kind="stable")[:count])
        demands.pairs, demands.flows, demands.k = demands.pairs[kept], demands.flows[kept], None


def _traffic(pairs: Ints, flows: Floats) -> Traffic:
    """The pairs whose flows are known, in the order and direction in which they are listed."""
    first, sums = _sum_by_pair(pairs, flows)
    order = np.argsort(first)
    known = order[~np.isnan(sums[order])]
    return Traffic(pairs[first[known]], sums[known])


def _sum_by_pair(pairs: Ints, flows: Floats) -> tuple[Ints, Floats]:
    """For each distinct row, in sorted order: where it first stands, and the sum of its flows."""
    sources, targets = pairs.T
    keys = sources * (pairs.max(initial=0) + 1) + targets
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    return first, np.bincount(group, flows).astype(float)


def _copied(demands: Demands, traffic: Traffic, unit: float) -> Demands:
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
        demands.notes.append(f"dropped the file's k = {demands.k}, which counts no copies")
    listed, traffic = np.repeat(pairs, copies, axis=0), Traffic(pairs[kept], flows[kept])
    return Demands(listed, notes=[*demands.notes, note], traffic=traffic)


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
