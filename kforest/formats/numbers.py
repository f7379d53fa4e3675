"""Numbers as programs and people write them."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError, at_line, shown

Place = Callable[[int], str]  # where in the file the item with this index stands

MAX_AMOUNT = 1e100  # of a coordinate or a flow, so that squares and sums stay finite
PLAIN_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_MAX_DIGITS = 18  # of a whole number, so that it fits 64 bits
_COUNT = re.compile(rf"\+?[0-9]{{1,{_MAX_DIGITS}}}(?:\.0*)?")
_THOUSANDS_MARKS = " '’\u00a0\u202f\u2009"
_MISSING = re.compile(
    r"[-–—?.]*|#?n[/.]?a\.?|<na>|nan|null|none|nil|missing|unknown|#(?:div/0|value|ref)!",
    re.IGNORECASE,
)
_ZERO_OR_INFINITE = re.compile(r"0(?:[.,]0*)?(?:e[+-]0+)?|inf\w*|∞", re.IGNORECASE)
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\s]")


def _number_pattern(mark: str, other: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{other}{_THOUSANDS_MARKS}][0-9]{{3}})+)"
    return re.compile(rf"[+\-−]?(?:{whole}(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?")


_PATTERNS = {"point": _number_pattern(".", ","), "comma": _number_pattern(",", ".")}
_TO_PLAIN = {
    "point": str.maketrans("−", "-", "," + _THOUSANDS_MARKS),
    "comma": str.maketrans("−,", "-.", "." + _THOUSANDS_MARKS),
}


def on_lines(lines: Sequence[int]) -> Place:
    """The place of items that stand in these lines."""
    return lambda index: f"line {lines[index]}"


def is_number(text: str) -> bool:
    return any(spelling.fullmatch(text.strip()) for spelling in _PATTERNS.values())


def is_missing(text: str) -> bool:
    """Whether the cell says that it has no value."""
    return _MISSING.fullmatch(text.strip()) is not None


def looks_like_matrix(rows: Sequence[Sequence[str]]) -> bool:
    """Whether a square of numbers has an empty diagonal, or is symmetric about a constant one."""
    places = [(i, j) for i in range(len(rows)) for j in range(len(rows)) if i != j]
    if not places or not all(is_number(rows[i][j]) for i, j in places):
        return False
    diagonal = {row[i] for i, row in enumerate(rows)}
    signs = (
        all(is_missing(cell) or _ZERO_OR_INFINITE.fullmatch(cell) for cell in diagonal),
        len(diagonal) == 1 and all(rows[i][j] == rows[j][i] for i, j in places),
    )
    # Two rows show one sign by chance, and `0 1` above `1 0` is the same graph in both readings.
    return any(signs) if len(rows) > 2 else all(signs) and rows[0][1] != "1"


def is_count(text: str) -> bool:
    return text.isdecimal() and len(text) <= _MAX_DIGITS


def parse_count(text: str, noun: str, line: int | None = None) -> int:
    if _COUNT.fullmatch(text):
        return int(text.partition(".")[0])
    cause = f"{noun} must be a whole number below 10^{_MAX_DIGITS}, not {shown(text)}"
    raise InputError(cause) if line is None else at_line(line, cause)


def parse_coordinate(value: object) -> float:
    """NaN where there is no number: coordinates serve only the drawing."""
    try:
        number = float(value) if isinstance(value, str | int | float) else math.nan
    except (ValueError, OverflowError):
        return math.nan
    return number if abs(number) < MAX_AMOUNT else math.nan


def parse_amounts(
    cells: Sequence[str], place: Place, noun: str, decimal: str | None = None, usual: str = "point"
) -> Floats:
    """A column of weights or flows, with one decimal mark: `decimal`, or else the one that fits.

    Where both marks fit (1.234) the file's `usual` mark is believed, and the other one is not.
    """
    amounts = _parse_plain(cells) if (decimal or usual) == "point" else None
    if amounts is None:
        cells = [cell.strip() for cell in cells]
        amounts = _parse_with_marks(cells, place, noun, decimal, usual)
    if (faulty := (amounts < 0) | np.isinf(amounts)).any():
        index = int(faulty.argmax())
        cause = "negative" if amounts[index] < 0 else "too large"
        raise InputError(f"{place(index)}: the {noun} {cells[index].strip()[:40]} is {cause}")
    return amounts


def parse_flows(
    cells: Sequence[str], place: Place, decimal: str | None, usual: str = "point"
) -> Floats:
    """As `parse_amounts`, but with NaN for a cell that has no value."""
    missing = set(filter(is_missing, set(cells)))
    filled = ["0" if cell in missing else cell for cell in cells]
    flows = parse_amounts(filled, place, "flow", decimal, usual)
    return np.where([cell in missing for cell in cells], np.nan, flows) if missing else flows


def _parse_plain(cells: Sequence[str]) -> Floats | None:
    try:
        amounts = np.fromiter(map(float, cells), np.float64, len(cells))
    except ValueError:
        return None
    return None if _NOT_PLAIN.search("".join(cells)) else amounts  # float takes 1_0 and nan too


def _parse_with_marks(
    cells: list[str], place: Place, noun: str, decimal: str | None, usual: str
) -> Floats:
    first_misfits = {
        mark: next((i for i, cell in enumerate(cells) if not _PATTERNS[mark].fullmatch(cell)), -1)
        for mark in ([decimal] if decimal else _PATTERNS)
    }
    readings = {
        mark: np.array([float(cell.translate(_TO_PLAIN[mark])) for cell in cells])
        for mark, misfit in first_misfits.items()
        if misfit < 0
    }
    if not readings:
        index = max(first_misfits.values())
        raise InputError(f"{place(index)}: {_fault(cells[index], noun)}")
    if len(readings) == 1:
        return readings.popitem()[1]
    unusual = "," if usual == "point" else "."
    for index, cell in enumerate(cells):
        if unusual in cell:
            raise InputError(
                f"{place(index)}: the {noun} {cell} is {readings['point'][index]:g} or "
                f"{readings['comma'][index]:g}; set the decimal option to point or comma"
            )
    return readings[usual]


def _fault(cell: str, noun: str) -> str:
    if not cell:
        return f"the {noun} is missing"
    if is_number(cell):
        return f"the {noun} {shown(cell)} has another decimal mark than the rest of the file"
    return f"the {noun} {shown(cell)} is not a finite number; write plain numbers, in one unit"
