"""What can go wrong with an output folder."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from kforest.core.errors import KForestError


class StorageError(KForestError):
    """The folder cannot be written, or was written by a newer version."""


class UnavailableError(KForestError):
    """An array file is left out or damaged, and cannot be made again."""


class DamagedError(UnavailableError):
    """An array file does not hold what its name says."""


def cannot_write(folder: Path | str, cause: object) -> StorageError:
    return StorageError(
        f"cannot write to {folder}: {cause}; what is stored is safe, and the same command resumes"
    )


def require_not_moved(folder: Path, member: Path | None = None) -> None:
    """Stop if the folder, or the file `member` in it, has been moved or deleted.

    Going on would make a second folder, or fill a file that has no name any more.
    """
    if not (member or folder).exists():
        raise cannot_write(folder, "it was moved or deleted")


@contextlib.contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    """Turn a failure of the disk in the block into a `StorageError`."""
    try:
        yield
    except OSError as error:
        raise cannot_write(folder, error.strerror or error) from error
