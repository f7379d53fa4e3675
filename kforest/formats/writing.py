"""Instances and forests as files. The name's suffix chooses the format, and .gz packs it."""

import gzip
import os
from collections.abc import Collection, Iterable
from contextlib import nullcontext
from pathlib import Path

from ..core.arrays import Ints
from ..core.errors import InputError, located
from ..core.files import is_stream, saving, temporary_name
from ..labelled import LabelledInstance
from .reading import FORMATS, suffix_of
from .text import FilePath

INSTANCE_FORMATS = {kind.suffix: kind.write_instance for kind in FORMATS if kind.write_instance}
FOREST_FORMATS = {kind.suffix: kind.write_forest for kind in FORMATS if kind.write_forest}
_GZIP_LEVEL = 6


def write_instance(path: FilePath, labelled: LabelledInstance) -> None:
    """Write STP or JSON. JSON keeps the labels; STP numbers the nodes from 1, in their order."""
    write_text(Path(path), INSTANCE_FORMATS[format_of(path, INSTANCE_FORMATS)](labelled))


def write_forest(path: FilePath, labelled: LabelledInstance, edge_ids: Ints) -> None:
    """Write the edges with these ids in `labelled.arrays` as CSV, JSON or GraphML."""
    write_text(Path(path), FOREST_FORMATS[format_of(path, FOREST_FORMATS)](labelled, edge_ids))


def format_of(path: FilePath, suffixes: Collection[str]) -> str:
    """A pipe or device, such as /dev/stdout, needs no suffix: it gets the first format."""
    suffix, choices = suffix_of(Path(path)), sorted(suffixes, key=len)
    if not suffix and is_stream(Path(path)):
        return choices[0]
    if suffix not in suffixes:
        raise InputError(f"{os.fspath(path)}: the name must end in {' or '.join(choices)}")
    return suffix


def require_writable(path: Path, inputs: Iterable[Path] = ()) -> None:
    """Find out before the work is done that its result could not be saved."""
    with located(path):
        if path.is_dir():
            raise InputError("this is a folder; give the name of a file")
        if not path.parent.is_dir():
            raise InputError(f"the folder {path.parent} does not exist")
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise InputError("this is an input file; choose another name")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError("the file is read-only")
        if not is_stream(path):
            trial = temporary_name(Path(os.path.realpath(path)))
            trial.touch()
            trial.unlink()


def write_text(path: Path, pieces: Iterable[str]) -> None:
    """All or nothing: a failure leaves the file that was there. Pipes and devices stay."""
    packed = path.suffix.lower() == ".gz"
    with located(path), saving(path) as file:
        # It is packed without name and time, so that the bytes repeat.
        sink = gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0) if packed else nullcontext(file)
        with sink as opened:
            for piece in pieces:
                opened.write(piece.encode("utf-8", "backslashreplace"))
