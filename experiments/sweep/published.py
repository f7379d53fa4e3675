"""CSV tables of known values for instance files, which sweeps read and exports write."""

import csv
import io
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from kforest.core.errors import InputError
from kforest.core.files import require_own
from kforest.formats.text import read_text
from kforest.formats.writing import write_text

from ..problems.k_forest import READER_OPTIONS
from ..public_data import fetch_advice
from ..store.plans import Published

Row = dict[str, str]


class KnownValues(NamedTuple):
    """A row of values.csv. `upper` is the best known cost."""

    file: str
    k: int
    optimum: float | None
    upper: float | None
    lower_bound: float | None


def write_values(folder: Path, rows: Iterable[KnownValues]) -> None:
    """Write values.csv. The rows of other files that were written to the folder before stay."""
    path, header = folder / "values.csv", ",".join(KnownValues._fields)
    first, *earlier = (path.read_text(errors="replace") if path.is_file() else "").split() or [""]
    require_own(path, "choose another folder", known=first == header)
    lines = {line.partition(",")[0]: line for line in earlier}
    for row in rows:  # The names that kforest gives to files need no quotes.
        cells = ("" if value is None else str(value).removesuffix(".0") for value in row)
        lines[row.file] = ",".join(cells)
    write_text(path, (f"{line}\n" for line in (header, *lines.values())))


class PublishedTable:
    """Columns: `file`, and `optimum` or `upper`; optionally `set`, axes and reader options."""

    def __init__(self, path: Any, axes: Sequence[str]) -> None:
        if not isinstance(path, str):
            raise InputError(f"published must be the path of a CSV file, not {path!r}")
        self._path, self._axes = path, axes
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in self._read():
            self._rows[PurePosixPath(row["file"]).name].append(row)

    def values_for(self, file: str, options: Mapping[str, Any]) -> list[Published]:
        """A reader option changes the instance, so a row must name just those in use."""
        rows = [
            row
            for row in self._rows[os.path.basename(file)]
            if file.endswith(f"/{PurePosixPath(row.get('set', ''), row['file'])}")
            and all(_names(row.get(key), options.get(key)) for key in READER_OPTIONS)
        ]
        values = [self._published(row) for row in rows]
        for one in values:
            if any(one.sizes == other.sizes and one != other for other in values):
                raise InputError(f"{self._path} has rows that disagree about {rows[0]['file']}")
        return values

    def _read(self) -> list[Row]:
        path = Path(self._path).expanduser()
        if not path.exists() and (advice := fetch_advice(self._path)):
            raise InputError(f"{path} does not exist{advice}")
        text = read_text(path)
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        try:
            header, *lines = list(csv.reader(io.StringIO(text), delimiter=delimiter)) or [[""]]
        except csv.Error as error:
            raise InputError(f"{self._path}: {error}") from error
        columns = [name.strip().lower() for name in header]
        if "file" not in columns or not {"optimum", "upper"} & set(columns):
            raise InputError(f"{self._path} needs the columns file, and optimum or upper")
        rows = [dict(zip(columns, map(str.strip, line), strict=False)) for line in lines]
        return [row for row in rows if row.get("file")]

    def _published(self, row: Row) -> Published:
        sizes = {axis: self._number(row, axis) for axis in self._axes}
        return Published(
            sizes={axis: value for axis, value in sizes.items() if value is not None},
            optimum=self._number(row, "optimum"),
            upper=self._number(row, "upper"),
        )

    def _number(self, row: Row, column: str) -> float | None:
        if not row.get(column):
            return None
        try:
            number = float(row[column])
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f"{self._path}: {row['file']} has {column} {row[column]!r}, no number")
        return number


def _names(cell: str | None, value: Any) -> bool:
    if value is None or not cell:
        return value is None and not cell
    return cell == str(value) or str(value).endswith(f"/{cell}")
