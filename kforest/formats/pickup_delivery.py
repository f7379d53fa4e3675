"""Dumitrescu's pickup-and-delivery files: points in the plane, of which the first is the depot."""

import numpy as np

from ..core.arrays import Floats, Ints
from ..core.errors import at_line, located
from .limits import MAX_POINTS, require_node_count
from .network import Demands, Network, node_rows
from .numbers import parse_coordinate, parse_count
from .options import ReadOptions
from .text import Line, filled_lines

SIGNATURE = r"\A\s*+[0-9]++\s*?\n\s*+1(?:[ \t]++\S++){2}\s*?\n\s*+2(?:[ \t]++\S++){4}\s"


def read_pickup_delivery(text: str, options: ReadOptions) -> Network:
    """The complete graph, with distances rounded to the nearest whole number."""
    (line, [size]), *points = filled_lines(text)
    _, last = points[-1]
    if last == ["-999"]:  # the mark of the end
        points.pop()
    with located(f"line {line}"):
        n = require_node_count(parse_count(size, "the number of points"), MAX_POINTS)
    if len(points) != n:
        raise at_line(line, f"{n} points are declared, but {len(points)} follow")
    positions = _positions(points)
    tails, heads = np.triu_indices(n, 1)
    distances = np.floor(np.hypot(*(positions[tails] - positions[heads]).T) + 0.5)
    ends, demands = np.column_stack((tails, heads)), Demands(_requests(points))
    return Network(range(1, n + 1), ends, distances, demands=demands, positions=positions, depot=0)


def _positions(points: list[Line]) -> Floats:
    positions = []
    for number, (line, (name, *fields)) in enumerate(points, 1):
        form = "x y" if number == 1 else "x y type partner"
        point = [parse_coordinate(field) for field in fields[:2]]
        if name != str(number) or len(fields) != len(form.split()) or np.isnan(point).any():
            raise at_line(line, f"expected '{number} {form}'")
        positions.append(point)
    return np.array(positions)


def _requests(points: list[Line]) -> Ints:
    """Rows (pickup, delivery)."""
    roles = {point: (kind, partner) for _, (point, *_, kind, partner) in points[1:]}
    requests = []
    for line, (point, *_, kind, partner) in points[1:]:
        if kind not in ("0", "1") or roles.get(partner) != (str(1 - int(kind)), point):
            raise at_line(line, "this point and its partner are no pickup and delivery")
        if kind == "0":
            requests.append((int(point) - 1, int(partner) - 1))
    return node_rows(requests)
