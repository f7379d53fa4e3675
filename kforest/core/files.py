"""Writing a file whole or not at all, and never over somebody else's.

Nothing here takes a lock, so it is safe on a cluster's shared disk.
"""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from .errors import InputError

# Stands in the metadata of every picture, so that kforest knows its own pictures again.
MARK = "Made by kforest"


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A new file that takes the name `path` once it is whole. A failure leaves the old file."""
    temporary = temporary_name(path)
    try:
        with temporary.open("xb") as file:
            _copy_permissions(path, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def saving(path: Path) -> Iterator[BinaryIO]:
    """`replacing` for a name that the user gave, which may be a link, a pipe or a device."""
    if is_stream(path):
        whole = io.BytesIO()  # what has gone into a pipe cannot be taken back
        yield whole
        path.write_bytes(whole.getvalue())
    else:
        with replacing(Path(os.path.realpath(path))) as file:
            yield file


def require_own(path: Path, remedy: str, *, known: bool = False) -> None:
    """Refuse to replace a file that kforest did not make. Call it for a name that kforest chose.

    A file is kforest's if it bears `MARK`, or if the caller has `known` it by other means.
    """
    if known or not os.path.lexists(path):
        return
    if not (path.is_file() and MARK.encode() in path.read_bytes()):
        raise InputError(f"{path} exists and kforest did not make it; move it, or {remedy}")


def is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, such as /dev/stdout."""
    return os.path.exists(path) and not (path.is_file() or path.is_dir())


def temporary_name(path: Path) -> Path:
    """A hidden name beside `path` that no other writer takes."""
    return path.with_name(f".kforest-{os.urandom(4).hex()}.part")


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as the user and the file system allow."""
    try:
        status = old.stat()
    except FileNotFoundError:
        return
    for owner in (-1, status.st_uid) if hasattr(os, "chown") else ():  # at least the group
        with suppress(OSError):
            os.chown(new, owner, status.st_gid)
    with suppress(OSError):
        new.chmod(stat.S_IMODE(status.st_mode))
