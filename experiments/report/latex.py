"""Tables as LaTeX that needs only booktabs, whatever the engine, font encoding or users' text."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from .tabular import Cell, Column, Table, one_line


class _TypeSize(NamedTuple):
    """How tightly a table is set."""

    size: str
    em: float  # points, in a document of 10: small type is set wider than its size
    gap: float  # points on each side of a cell
    stacked: bool  # headings take two lines


_TYPE_OF_BLOCKS = _TypeSize("footnotesize", 8.5, 3, stacked=True)
_TYPES = (
    _TypeSize("small", 9.25, 5, stacked=False),
    _TypeSize("small", 9.25, 4, stacked=True),
    _TYPE_OF_BLOCKS,
    _TypeSize("scriptsize", 8, 2, stacked=True),
)
_EMS_PER_LETTER = 0.53  # a digit has 0.5, or more in bold, and small letters average less
_POINTS_PER_INCH = 72.27
_ROWS_PER_PAGE = 44
_LONGEST_UNWRAPPED = 45  # letters; a column with a longer text becomes a paragraph
_COMMENT_WIDTH = 96

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi - "
    "pi rho varsigma sigma tau upsilon varphi chi psi omega"
)
_SIGNS = "≤le ≥ge ×times ·cdot √surd ∞infty ℓell ±pm →to ≈approx ≠ne ⌈lceil ⌉rceil ⌊lfloor ⌋rfloor"
_REPLACEMENTS = {
    **{chr(ord("α") + at): rf"$\{name}$" for at, name in enumerate(_GREEK.split()) if name != "-"},
    **{sign[0]: rf"$\{sign[1:]}$" for sign in _SIGNS.split()},
    **{letter: rf"\{letter}" for letter in "&%$#_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # or they would be options of the row's end
    **{letter: f"$_{digit}$" for digit, letter in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{letter: f"$^{digit}$" for digit, letter in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "†": r"$^\dagger$",
    "‡": r"$^\ddagger$",
    "–": "--",
    "−": "$-$",
    "ß": r"\ss{}",
    "ø": r"\o{}",
    "ł": r"\l{}",
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030b\u030c\u0327", "`'^~\"rHvc", strict=True)
)


def to_latex(table: Table) -> str:
    """Bare `tabular`s, one per page of rows, for \\input inside the paper's own float."""
    return "\n".join([*_comment(table, *table.notes), _tabulars(table.for_readers), ""])


def to_fitted_latex(table: Table, inches: float) -> str:
    """With its notes below it, in the largest type that fits. Too many columns go in blocks."""
    points = inches * _POINTS_PER_INCH
    style = next((one for one in _TYPES if _width(table, one) <= points), _TYPE_OF_BLOCKS)
    blocks = (_tabulars(block, style.stacked) for block in _blocks(table, style, points))
    opening = rf"{{\{style.size}\setlength{{\tabcolsep}}{{{style.gap}pt}}%"
    body = [opening, "\n\\par\\medskip\n".join(blocks)]
    if notes := " ".join(map(escape_latex, table.printed_notes)):
        body.append(rf"\par\smallskip\parbox{{\linewidth}}{{\raggedright\scriptsize {notes}}}")
    return "\n".join([*_comment(table), *body, r"\par}", ""])


def escape_latex(text: str) -> str:
    unligated = re.sub(r"([-,'])(?=\1)", "\\1\0", one_line(unicodedata.normalize("NFC", text)))
    return "".join("{}" if letter == "\0" else _letter(letter) for letter in unligated)


def _letter(letter: str) -> str:
    if letter in _REPLACEMENTS or letter.isascii():
        return _REPLACEMENTS.get(letter, letter)
    parts = unicodedata.normalize("NFD", letter)
    base, mark = parts[0], parts[1:]
    if base.isascii() and base.isalpha() and mark in _ACCENTS:
        return f"\\{_ACCENTS[mark]}{{{base}}}"
    return f"{{[}}U+{ord(letter):04X}{{]}}"


def _comment(table: Table, *notes: str) -> list[str]:
    caption = escape_latex(" ".join([f"{table.title}. {table.caption}", *notes]))
    lines = textwrap.wrap(caption, _COMMENT_WIDTH, break_long_words=False)
    return [r"% Needs \usepackage{booktabs}.", *(f"% {line}" for line in lines)]


def _blocks(table: Table, style: _TypeSize, points: float) -> Iterator[Table]:
    """Each repeats the first column."""
    first, *rest = table.columns
    while rest:
        counts = range(len(rest), 1, -1)
        fits = (n for n in counts if _width(table.only([first, *rest[:n]]), style) <= points)
        count = math.ceil(len(rest) / math.ceil(len(rest) / next(fits, 1)))  # evenly
        yield table.only([first, *rest[:count]])
        rest = rest[count:]


def _width(table: Table, style: _TypeSize) -> float:
    """An estimate in points, from the longest text of each column."""
    letters = 0.0
    for at, column in enumerate(table.columns):
        texts = _lines(column.heading, style.stacked)
        texts += (row[at].text + row[at].marks for row in table.cells)
        share_of_group = _length(column.group) / dict(table.groups).get(column.group, 1)
        letters += max(share_of_group, *map(_length, texts))
    return _EMS_PER_LETTER * style.em * letters + 2 * style.gap * len(table.columns)


def _length(text: str) -> float:
    """A capital takes the room of one and a half small letters."""
    return len(text) + sum(map(str.isupper, text)) / 2


def _lines(heading: str, stacked: bool) -> list[str]:
    """In two lines, broken at the space or underscore that is nearest to the middle."""
    breaks = [found.end() for found in re.finditer(r"(?<=.)[_ ](?=.)", heading)]
    if not stacked or not breaks:
        return [heading]
    at = min(breaks, key=lambda at: max(at, len(heading) - at))
    return [heading[:at].rstrip(), heading[at:]]


def _tabulars(table: Table, stacked: bool = False) -> str:
    cells = [cell for row in table.cells for cell in row]
    wide = {cell.column for cell in cells if len(cell.text) > _LONGEST_UNWRAPPED}
    layout = "".join("r" if c.numeric else "p{6cm}" if c in wide else "l" for c in table.columns)
    head = [rf"\begin{{tabular}}{{{layout}}}", r"\toprule"]
    head += _group_headings(table.groups) if table.groups else ()
    head += [_line(_heading(column, stacked) for column in table.columns), r"\midrule"]
    rows = [_line(map(_cell, row)) for row in table.cells]
    pages = (rows[at : at + _ROWS_PER_PAGE] for at in range(0, len(rows), _ROWS_PER_PAGE))
    return "\n\n".join(
        "\n".join([*head, *page, r"\bottomrule", r"\end{tabular}"]) for page in pages
    )


def _heading(column: Column, stacked: bool) -> str:
    lines = list(map(escape_latex, _lines(column.heading, stacked)))
    if len(lines) == 1:
        return lines[0]
    side = "r" if column.numeric else "l"
    return rf"\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}{lines[0]}\\{lines[1]}\end{{tabular}}"


def _group_headings(groups: Sequence[tuple[str, int]]) -> Iterator[str]:
    headings, rules, before = [], [], 0
    for group, span in groups:
        headings.append(rf"\multicolumn{{{span}}}{{c}}{{{escape_latex(group)}}}" if group else "")
        if group:
            rules.append(rf"\cmidrule(lr){{{before + 1}-{before + span}}}")
        before += span
    yield _line(headings)
    yield " ".join(rules)


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(cell: Cell) -> str:
    """Marks come first, which keeps the digits aligned."""
    if cell.column.numeric:
        text = "--".join(map(_number, cell.text.split("–"))) or "--"
    else:
        text = escape_latex(cell.text)
    if cell.bold:
        text = rf"\textbf{{\boldmath {text}}}" if "$" in text else rf"\textbf{{{text}}}"
    return escape_latex(cell.marks) + text


def _number(text: str) -> str:
    number = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", text).replace("inf", r"\infty")
    return f"${number}$" if "\\" in number or "-" in number else number
