"""The sheets of an .xlsx workbook."""

import dataclasses
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from ...core.errors import InputError, listed, located, shown
from ..labels import NodeFinder
from ..limits import MAX_CELLS, require_unpacked_size
from ..network import Demands, Network
from ..options import ReadOptions
from .contents import read_demand_table, read_edge_table
from .rows import SHEET, Rows, collect_rows

_EDGE_SHEET = re.compile(r"edge|link|arcs?\b|graph|network|road", re.IGNORECASE)
_DEMAND_SHEET = re.compile(r"demand|pair|request|trip|traffic|\bod\b", re.IGNORECASE)
_OTHER_SHEET = re.compile(r"note|read ?me|info|about|cover|nodes?$|legend", re.IGNORECASE)


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def read_workbook(data: bytes, options: ReadOptions, own_demands: bool) -> Network:
    sheets = _read_sheets(data, options)
    title = _choose(sheets, _EDGE_SHEET, _DEMAND_SHEET, "edges")
    with located(f"sheet {shown(title)}"):
        network = read_edge_table(sheets.pop(title), options)
    if sheets:
        network.notes.append(f"took the edges from the sheet {shown(title)}")
    if not (own_demands and any(map(_DEMAND_SHEET.search, sheets))):
        return network
    demands = _sheet_demands(sheets, NodeFinder(network.labels), options)
    return dataclasses.replace(network, demands=demands)


def read_workbook_demands(data: bytes, nodes: NodeFinder, options: ReadOptions) -> Demands:
    return _sheet_demands(_read_sheets(data, options), nodes, options)


def _sheet_demands(sheets: dict[str, Rows], nodes: NodeFinder, options: ReadOptions) -> Demands:
    title = _choose(sheets, _DEMAND_SHEET, _EDGE_SHEET, "demands")
    with located(f"sheet {shown(title)}"):
        return read_demand_table(sheets[title], nodes, options)


def _read_sheets(data: bytes, options: ReadOptions) -> dict[str, Rows]:
    """The visible sheets that have two columns or more. A formula counts as its saved value."""
    import openpyxl  # it parses with defusedxml, which refuses entities

    try:
        _require_small_workbook(data)
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            mark = "," if options.decimal == "comma" else "."
            sheets = {sheet.title: collect_rows(_rows(sheet, mark), SHEET) for sheet in visible}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part raises
        raise InputError(f"the workbook is damaged ({type(error).__name__})") from None
    return {title: rows for title, rows in sheets.items() if rows.widths.max(initial=0) > 1}


def _choose(
    sheets: dict[str, Rows], named: re.Pattern[str], rival: re.Pattern[str], content: str
) -> str:
    if not sheets:
        raise InputError("no sheet holds a table")
    exact = [title for title in sheets if title.strip().lower() == content]
    own = [title for title in sheets if named.search(title)]
    rest = [title for title in sheets if not (rival.search(title) or _OTHER_SHEET.search(title))]
    titles = exact or own or rest or list(sheets)
    if len(titles) > 1:
        raise InputError(f"which sheet of {listed(titles)} has the {content}? Name it {content!r}")
    return titles[0]


def _require_small_workbook(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:  # it never unpacks more than is declared
        require_unpacked_size(sum(part.file_size for part in archive.infolist()), len(data))
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError("this zip archive is no .xlsx workbook; unpack it, or save it as one")


def _rows(sheet: Any, mark: str) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some writers declare a wrong size, which would cut the table
    cells = 0
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        cells += len(values) or 1
        if cells > MAX_CELLS:
            raise InputError(f"a sheet has more cells than the limit of {MAX_CELLS:,}")
        yield line, [_text(value, mark) for value in values]


def _text(value: object, mark: str) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0").replace(".", mark)
    return "" if value is None else str(value)
