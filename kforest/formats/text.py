"""From a file's bytes to text and lines, and from text to a spreadsheet cell that stays text."""

import gzip
import io
import math
import os
import re
import zlib
from pathlib import Path
from typing import IO

from charset_normalizer import from_bytes

from ..core.arrays import Floats
from ..core.errors import InputError, at_line, located, shown
from .limits import MAX_BYTES, require_unpacked_size, unpacked_limit
from .numbers import PLAIN_NUMBER, on_lines, parse_amounts

FilePath = str | os.PathLike[str]
Line = tuple[int, list[str]]  # its number, and its fields

_CHUNK_BYTES = 2**20
_MARKED = ["utf_16", "utf_32"]  # these are tried only after a byte-order mark
_NARROW, _WIDE = ["utf_8", "cp1252"], ["utf_16_le", "utf_16_be"]
_UTF_8_LETTER = re.compile(rb"\A\xef\xbb\xbf|\xc3[\x80-\xbf]")
_UNREADABLE = {
    b"BZh91AY": "it is packed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "it is packed with xz; unpack it, or use gzip",
    b"\xd0\xcf\x11\xe0": "it is an .xls or an encrypted workbook; save it as .xlsx or CSV",
    b"\x89HDF": "it is HDF5, such as an OMX matrix, which kforest does not read; export it as CSV",
    b"PAR1\x15": "it is Parquet, which kforest does not read; export it as CSV",
    b"SQLite format": "it is SQLite or a GeoPackage, which kforest does not read; export it as CSV",
    b"\0\0\x27\x0a": "it is a shapefile, which kforest does not read; export its links as CSV",
}


def read_text(path: FilePath) -> str:
    """The file's text with Unix line ends, however it was packed and encoded."""
    with located(os.fspath(path)):
        return decode(read_bytes(path))


def read_bytes(path: FilePath) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    if "\0" in os.fspath(path):
        raise InputError("a file name cannot hold a NUL character")
    with open(path, "rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
        if too_large or len(data := _read_at_most(file, MAX_BYTES)) > MAX_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB")
    return _gunzip(data) if data.startswith(b"\x1f\x8b") else data


def decode(data: bytes) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252."""
    for start, cause in _UNREADABLE.items():
        if data.startswith(start):
            raise InputError(cause)
    # Labels are no prose, so the library may reject an encoding only if it is invalid, and its
    # guess at the language must not outrank UTF-8. Without zero bytes, a text is not UTF-16.
    encodings = _MARKED + (_WIDE if b"\0" in data[:2] else _NARROW)
    matches = from_bytes(
        data, cp_isolation=encodings, threshold=math.inf, preemptive_behaviour=False
    )
    best = max(matches, key=lambda match: match.encoding == "utf_8", default=None)
    if best is None or (best.encoding == "cp1252" and _UTF_8_LETTER.search(data)):
        raise InputError("it is binary data, or text in no single known encoding; save it as UTF-8")
    text = str(best).replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
    if "\0" in text:
        raise at_line(line_at(text, text.index("\0")), "binary data where text should be")
    text = text.removesuffix("\x1a")  # DOS ends a file with it
    if text.startswith("```") and text.rstrip().endswith("\n```"):  # copied with its code fence
        return text[text.index("\n") : text.rindex("```")]
    return text


def plain_name(path: Path) -> str:
    """The file's name in lower case and without .gz."""
    return path.name.lower().removesuffix(".gz")


def suffix_of(path: Path) -> str:
    return Path(plain_name(path)).suffix


def file_beside(path: Path, name: str) -> Path | None:
    """The file in the same folder that has this `plain_name`."""
    try:
        beside = sorted(path.parent.iterdir())
    except OSError:
        return None
    return next((other for other in beside if plain_name(other) == name), None)


def filled_lines(text: str) -> list[Line]:
    """The lines that are not blank, split at spaces."""
    numbered = enumerate(map(str.split, text.split("\n")), 1)
    return [(line, fields) for line, fields in numbered if fields]


def amounts_in(lines: list[Line], column: int, noun: str, decimal: str | None = None) -> Floats:
    """The weights that stand in this field of each line."""
    cells = [fields[column] if column < len(fields) else "" for _, fields in lines]
    return parse_amounts(cells, on_lines([line for line, _ in lines]), noun, decimal)


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def node_or_comment(line: int, cell: str, remedy: str = "put it in quotes") -> InputError:
    cause = f"{shown(cell)} may be a node or the start of a comment"
    return at_line(line, f"{cause}; {remedy}, or put a space after the {cell[0]}")


def csv_safe(text: str) -> str:
    """The text, after an apostrophe if a spreadsheet would take it for a formula.

    A text that looks as if it had been given one gets another, so that no two texts become alike.
    """
    bare = text.lstrip("'")
    risky = bare.startswith(("\t", "\r", "\n")) or bare.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky and not PLAIN_NUMBER.fullmatch(bare) else text


def _read_at_most(stream: IO[bytes] | gzip.GzipFile, limit: int) -> bytes:
    """All of the stream, or else a little more than `limit` bytes of it."""
    content = io.BytesIO()
    while content.tell() <= limit and (chunk := stream.read(_CHUNK_BYTES)):
        content.write(chunk)
    return content.getvalue()


def _gunzip(packed: bytes) -> bytes:
    try:
        data = _read_at_most(gzip.GzipFile(fileobj=io.BytesIO(packed)), unpacked_limit(len(packed)))
    except (EOFError, OSError, zlib.error):
        raise InputError("the gzip data is damaged or cut short") from None
    require_unpacked_size(len(data), len(packed))
    return data
