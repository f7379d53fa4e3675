"""The files that a report owns. They are listed, so that nothing else is ever removed."""

import re
from collections.abc import Mapping
from pathlib import Path

from ..store.errors import writing_to
from ..store.files import replacing

LISTING = ".derived"
_REMOVABLE = re.compile(r"(tables|figures)/\w+\.(csv|md|tex|png|pdf)")


def publish(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write these files, and remove those of the last report that are not among them."""
    with writing_to(folder):
        for name in listed(folder):
            if name not in files and _REMOVABLE.fullmatch(name):
                (folder / name).unlink(missing_ok=True)
        # The list goes first: a report that is cut short must not leave files that it disowns.
        listing = "".join(f"{name}\n" for name in sorted(files)).encode()
        for name, content in {LISTING: listing, **files}.items():
            if stored(folder, name) != content:
                with replacing(folder / name) as file:
                    file.write(content)


def listed(folder: Path) -> list[str]:
    return (stored(folder, LISTING) or b"").decode(errors="replace").split()


def stored(folder: Path, name: str) -> bytes | None:
    try:
        return (folder / name).read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        return None
