"""The report's files in an output folder, which may hold files of the user's too.

A report lists what it wrote in `.derived`. The next report replaces and removes only those files.
A copy of a folder often lacks that hidden list, so files are also known by how they begin.
"""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from kforest.core.files import replacing, require_own

from .errors import writing_to

LISTING = ".derived"
_REMOVABLE = re.compile(r"(tables|figures)/\w+\.(csv|md|tex|png|pdf)")
# How the reports of every release begin their files, by the end of a file's name.
_OPENINGS = {
    "runs.csv": re.compile(rb"run_id,problem,instance,"),
    "index.html": re.compile(rb"<!DOCTYPE html>.{,1000}: kforest report</title>", re.DOTALL),
    ".tex": re.compile(rb"% Needs \\usepackage\{booktabs"),
    ".md": re.compile(rb"\*\*.+\.\*\* .*\n\n\| .*\n\| ---"),
}


def publish(folder: Path, files: Mapping[str, bytes]) -> None:
    """Write these files, and remove those of the last report that are not among them."""
    with writing_to(folder):
        changed = {name: text for name, text in files.items() if _content(folder / name) != text}
        require_replaceable(folder, changed)
        for name in _listed(folder):
            if name not in files and _REMOVABLE.fullmatch(name):
                (folder / name).unlink(missing_ok=True)
        # In a copy without the list, a picture that is not drawn now stays the report's.
        stems = {name.removesuffix(".csv") for name in files}
        pictures = {name for name in _unlisted(folder) if name.rpartition(".")[0] in stems}
        listing = "".join(f"{name}\n" for name in sorted({*files, *pictures})).encode()
        # The list goes first: a report that is cut short must not leave files that it disowns.
        if _content(folder / LISTING) != listing:
            changed = {LISTING: listing} | changed
        for name, content in changed.items():
            (folder / name).parent.mkdir(exist_ok=True)
            with replacing(folder / name) as file:
                file.write(content)


def require_replaceable(folder: Path, names: Iterable[str] = ("runs.csv", "index.html")) -> None:
    """Refuse if one of these names, by default those that every report takes, is the user's."""
    own = {*_listed(folder), *_unlisted(folder)}
    for name in names:
        known = name in own or _opens_like_a_report(folder / name)
        require_own(folder / name, "use another output folder", known=known)


def published(folder: Path, name: str) -> bytes | None:
    """The content of a file of the last report; None if that report had no such file."""
    return _content(folder / name) if name in _listed(folder) else None


def _listed(folder: Path) -> list[str]:
    """The last report's files, by their paths within the folder."""
    return (_content(folder / LISTING) or b"").decode(errors="replace").split()


def _unlisted(folder: Path) -> list[str]:
    """The CSV files and pictures of a report that has lost its list.

    They have no telling beginning, so they count as a report's where other files of one remain.
    """
    if (folder / LISTING).exists():
        return []
    found = [path for pattern in ("tables/*", "figures/*") for path in folder.glob(pattern)]
    if not any(map(_opens_like_a_report, [*found, folder / "runs.csv", folder / "index.html"])):
        return []
    plain = (path for path in found if path.suffix not in _OPENINGS)
    return [path.relative_to(folder).as_posix() for path in plain]


def _opens_like_a_report(path: Path) -> bool:
    opening = _OPENINGS.get(path.name) or _OPENINGS.get(path.suffix)
    return bool(opening and opening.match(_content(path) or b""))


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None
