"""Text for the terminal: aligned columns, numbers, lines that any stream can take, and notes."""

import io
import math
import sys
from collections.abc import Collection, Iterable, Sequence
from decimal import ROUND_FLOOR, Context
from fractions import Fraction

from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from kforest.core.tolerance import LARGEST_EXACT

_NEVER_WRAPS = 1_000_000  # characters in a line
_DIGITS = 15  # that survive the rounding of a sum of floats


def aligned(rows: Iterable[Sequence[str]], right: Collection[int] = ()) -> list[str]:
    """The rows as lines, with two spaces between columns. Those in `right` are flush right."""
    cells = [[Text(one_line(cell)) for cell in row] for row in rows]
    if not cells:
        return []
    count = max(map(len, cells))
    columns = (Column(justify="right" if index in right else "left") for index in range(count))
    table = Table(*columns, box=None, show_header=False, pad_edge=False)
    for row in cells:
        table.add_row(*row)
    # The console only renders. If it printed, it would turn a broken pipe into exit status 1.
    console = Console(file=io.StringIO(), width=_NEVER_WRAPS, height=1, force_jupyter=False)
    lines = console.render_lines(table, pad=False)
    return ["".join(segment.text for segment in line).rstrip() for line in lines]


def number(value: float, digits: int = _DIGITS) -> str:
    """A whole number keeps every digit. Any other is rounded to so many."""
    is_exact = abs(value) <= LARGEST_EXACT and value % 1 == 0
    return f"{value:.0f}" if is_exact else f"{value:.{digits}g}"


def rounded_down(bound: float, digits: int = _DIGITS) -> str:
    """A lower bound, which must not be printed higher than it is."""
    if abs(bound) <= LARGEST_EXACT and bound % 1 == 0:
        return number(bound)
    return number(float(Context(digits, ROUND_FLOOR).create_decimal(str(bound))), digits)


def percent(part: float, whole: float = 1.0, places: int = 0) -> str:
    """It is rounded down, so that only all is 100%."""
    share = Fraction(str(part)) / Fraction(str(whole))
    return f"{math.floor(share * 10 ** (2 + places)) / 10**places:.{places}f}%"


def one_line(text: str) -> str:
    """With a space for each control character, and an escape for each undecodable byte."""
    if text.isprintable():  # a line of JSON can have many megabytes
        return text
    valid = text.encode("utf-8", "backslashreplace").decode()
    return "".join(letter if letter.isprintable() else " " for letter in valid)


def print_lines(lines: Iterable[str]) -> None:
    if not (listed := list(lines)):
        return
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    text = "\n".join(map(one_line, listed))
    if not encoding.lower().startswith("utf"):
        text = text.replace("–", "-")
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def print_notes(notes: Iterable[str]) -> None:
    """Call it once the input is accepted, so that a mistake is the only line on stderr."""
    for note in notes:
        print("kforest: note:", one_line(note), file=sys.stderr)
