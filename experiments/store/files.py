"""Writing that needs no lock, so that it is safe on a cluster's shared disk."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from kforest.core import files


def next_name(folder: Path, suffix: str) -> Path:
    """A name that no other writer takes, and that sorts after those in the folder.

    Order rests on these numbers and not on clocks, which differ between machines.
    """
    folder.mkdir(parents=True, exist_ok=True)
    numbers = (name.partition("-")[0] for name in os.listdir(folder))
    last = max((int(number) for number in numbers if number.isdecimal()), default=0)
    return folder / f"{last + 1:06d}-{secrets.token_hex(4)}{suffix}"


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with files.replacing(path) as file:
        yield file
