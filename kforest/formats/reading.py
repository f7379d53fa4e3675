"""`kforest.read`: from a graph file and a demand file to an instance."""

import dataclasses
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..core.arrays import frozen_ints
from ..core.errors import InputError
from ..core.messages import located, shown
from ..core.registry import instantiate
from ..labelled import LabelledInstance, RideFaults
from .labels import NodeFinder
from .network import Demands, Network, complete_positions, node_rows, one_way_fault, simple_graph
from .options import UNIT, ReadOptions
from .registry import SNDLIB, TABLE, TNTP, Format, recognise, tried_as_table
from .selection import draw_demands, names_model, ride_fault, select_demands
from .tables.demands import read_demand_text
from .tables.rows import has_known_header
from .tables.workbook import is_workbook, read_workbook, read_workbook_demands
from .text import FilePath, decode, read_bytes
from .tntp import companion

_REQUESTS = ".reqs"  # rows of `id s t`, which content alone cannot tell from edges


def read(
    path: FilePath, demands: FilePath | None = None, *, rides: bool = False, **options: Any
) -> LabelledInstance:
    """Read an instance from a file of any format in docs/formats.md, recognised by its content.

    `demands` is a second file or the name of a demand model; without it the pairs are the file's
    own, if it has any. With `rides` they are Dial-a-Ride requests, and keep their directions.
    `options` are the fields of `ReadOptions`. The result's `notes` say what was folded or dropped.
    A file that is faulty, or has more than one reading, raises `InputError`.
    """
    chosen, path = instantiate(ReadOptions, options, "read"), _path("path", path)
    with _without_garbage_collection():
        network = _read_graph_file(path, chosen, own_demands=demands is None)
        with located(path):
            graph, graph_notes = simple_graph(network, chosen)
            one_way = one_way_fault(network, graph, chosen)
            if rides and one_way:
                raise InputError(one_way)
        if names_model(demands):
            found, traffic, not_rides = draw_demands(str(demands), graph, chosen), None, None
        else:
            given = network.demands or Demands(node_rows([]))
            if demands is not None:
                given = _read_demand_file(_path("demands", demands), network, chosen)
            with located(demands or path):
                found, traffic = select_demands(given, chosen, rides)
            not_rides = None if rides else ride_fault(given, found, chosen)
    return LabelledInstance(
        graph,
        network.labels,
        frozen_ints(found.pairs),
        found.k,
        complete_positions(network.positions, graph),
        tuple(dict.fromkeys([*network.notes, *graph_notes, *found.notes])),
        depot=network.depot,
        traffic=traffic,
        ride_faults=RideFaults(one_way, not_rides),
    )


def _path(argument: str, value: object) -> Path:
    name = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(name, str) or not name:
        raise InputError(f"{argument} must be the name of a file, not {value!r}")
    return Path(name)


def _read_graph_file(path: Path, options: ReadOptions, own_demands: bool) -> Network:
    """With `own_demands`, the pairs that are not part of the graph's own data are read too."""
    with located(path):
        data = read_bytes(path)
        if is_workbook(data):
            _require_fitting_options(TABLE, options)
            return read_workbook(data, options, own_demands)
        text = decode(data)
        del data  # as large as the text
        kind = recognise(text, path)
        _require_fitting_options(kind, options)
        if kind is TABLE and _REQUESTS in path.suffixes:
            raise InputError("this file has requests and no edges; give it as the demands")
        with _explained(kind, text):
            network = kind.read_graph(text, options)
        if not network.labels:
            raise InputError("the graph has no nodes")
        if kind is SNDLIB and own_demands:
            demands = _text_demands(kind, text, NodeFinder(network.labels), options)
            network = dataclasses.replace(network, demands=demands)
    if kind.with_coordinates:
        network = kind.with_coordinates(network, path)
    if kind is TNTP and own_demands and (trips := companion(path, "trips")):
        network.notes.append(f"took the trips from {shown(trips.name)}")
        network = dataclasses.replace(network, demands=_read_demand_file(trips, network, options))
    return network


@contextmanager
def _explained(kind: Format, text: str) -> Iterator[None]:
    """Without a header, the fault of a table may be that the file is something else."""
    try:
        yield
    except InputError as error:
        if kind is not TABLE or has_known_header(text):
            raise
        raise InputError(f"{error}; {tried_as_table()}") from None


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Parsers build millions of containers without cycles, which each collection would visit."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _read_demand_file(path: Path, network: Network, options: ReadOptions) -> Demands:
    nodes = NodeFinder(network.labels, network.aliases)
    with located(path):
        data = read_bytes(path)
        if is_workbook(data):
            return read_workbook_demands(data, nodes, options)
        text = decode(data)
        kind = recognise(text, path)
        if kind is TABLE and _REQUESTS in path.suffixes:
            return read_demand_text(text, nodes, options, numbered=True)
        demands = _text_demands(kind, text, nodes, options)
        if demands is None or not len(demands.pairs):
            raise InputError("there are no demands in it")
        return demands


def _text_demands(
    kind: Format, text: str, nodes: NodeFinder, options: ReadOptions
) -> Demands | None:
    """The pairs of a file, which may be a whole instance, found among these nodes by label."""
    if kind.read_demands:
        return kind.read_demands(text, nodes, options)
    other = kind.read_graph(text, ReadOptions(weight=UNIT))
    if other.demands is None:
        return None
    names = [other.labels[node] for node in other.demands.pairs.ravel().tolist()]
    pairs = node_rows(nodes.find_all(names, lambda end: f"pair {end // 2 + 1}"))
    return dataclasses.replace(other.demands, pairs=pairs)


def _require_fitting_options(kind: Format, options: ReadOptions) -> None:
    """An option that would do nothing is a mistake: the user expects another reading."""
    if options.columns is not None and not kind.has_columns:
        raise InputError("the columns option is for tables, and this file is none")
    if options.node_names is not None and not kind.has_node_attributes:
        raise InputError("the node_names option is for GML, GraphML and JSON")
