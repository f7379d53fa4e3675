"""Dumitrescu's pickup-and-delivery files: points in the plane, of which the first is the depot."""

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import InputError, at_line, located
from .limits import MAX_POINTS, require_node_count
from .network import Demands, Network, node_rows
from .numbers import parse_coordinate, parse_count
from .options import ReadOptions

SIGNATURE = r"\A\s*+[0-9]++\s*?\n\s*+1(?:[ \t]++\S++){2}\s*?\n\s*+2(?:[ \t]++\S++){4}\s"

Points = list[tuple[int, list[str]]]  # each with its line


def read_pickup_delivery(text: str, options: ReadOptions) -> Network:
    """The complete graph, with distances rounded to the nearest whole number."""
    (line, head), *points = (
        (line, fields) for line, raw in enumerate(text.split("\n"), 1) if (fields := raw.split())
    )
    with located(f"line {line}"):
        n = require_node_count(parse_count(head[0], "the number of points"), MAX_POINTS)
    ended = points[-1][1] == ["-999"]
    if len(points) - ended != n:
        raise at_line(line, f"{n} points are declared, but {len(points) - ended} follow")
    positions = _positions(points[:n])
    ends = np.column_stack(np.triu_indices(n, 1))
    distances = np.floor(np.hypot(*(positions[ends[:, 0]] - positions[ends[:, 1]]).T) + 0.5)
    demands = Demands(_requests(points[:n]))
    return Network(range(1, n + 1), ends, distances, demands=demands, positions=positions, depot=0)


def _positions(points: Points) -> Floats:
    positions = []
    for number, (line, fields) in enumerate(points, 1):
        form = "x y" if number == 1 else "x y type partner"
        point = [parse_coordinate(field) for field in fields[1:3]]
        if (
            fields[0] != str(number)
            or len(fields[1:]) != len(form.split())
            or np.isnan(point).any()
        ):
            raise at_line(line, f"expected '{number} {form}'")
        positions.append(point)
    return np.array(positions)


def _requests(points: Points) -> Ints:
    """Rows (pickup, delivery)."""
    roles = {fields[0]: (fields[3], fields[4]) for _, fields in points[1:]}
    requests = []
    for line, (point, _, _, kind, partner) in points[1:]:
        if kind not in ("0", "1") or roles.get(partner) != (str(1 - int(kind)), point):
            raise InputError(f"line {line}: this point and its partner are no pickup and delivery")
        if kind == "0":
            requests.append((int(point) - 1, int(partner) - 1))
    return node_rows(requests)
