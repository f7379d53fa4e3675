"""Download the public instance files into KFOREST_DATA, or ~/kforest-data (docs/data.md).

kforest fetch                  all sets, about 3 MB
kforest fetch steinlib tntp    only these
"""

import shutil
from collections.abc import Sequence
from pathlib import Path

import pooch

from kforest.core.errors import InputError, counted, located
from kforest.core.validation import require_choice

from ..console import print_lines
from ..public_data import CREDITS, PUBLISHED, PublicFile, data_folder, files_of
from .arguments import Parser

HOST = "https://raw.githubusercontent.com"


def main(arguments: Sequence[str]) -> int:
    parser = Parser("fetch", __doc__)
    parser.add_argument("sets", nargs="*", metavar="SET", help=", ".join(CREDITS))
    given = parser.parse_args(arguments)
    names = [require_choice("set", name, CREDITS) for name in dict.fromkeys(given.sets or CREDITS)]
    folder = data_folder()
    missing = {name: [f for f in files_of(name) if not _is_there(f, folder)] for name in names}
    with located(folder):
        folder.mkdir(parents=True, exist_ok=True)
        if not (folder / PUBLISHED.name).exists():  # the user may have added rows to it
            shutil.copyfile(PUBLISHED, folder / PUBLISHED.name)
    pooch.get_logger().setLevel("WARNING")  # or it announces every file
    for name, files in missing.items():
        for file in files:
            _download(file, folder)
        count = f"{counted(len(files_of(name)), 'file')}, {len(files)} downloaded now"
        print_lines([f"{folder / name}: {count}", f"  Credit: {CREDITS[name]}"])
    return 0


def _is_there(file: PublicFile, folder: Path) -> bool:
    """pooch would replace a file with other content, which may be the user's own work."""
    path = folder / file.name
    if path.exists() and pooch.file_hash(str(path)) != file.sha256:
        raise InputError(f"{path} differs from the public file; move it away to fetch that")
    return path.exists()


def _download(file: PublicFile, folder: Path) -> None:
    url, path = f"{HOST}/{file.source}", folder / file.name
    try:
        pooch.retrieve(url, file.sha256, path.name, path.parent)
    except OSError as error:  # the errors of `requests` derive from it
        raise InputError(f"cannot download {url}: {error}") from error
    except ValueError as error:
        raise InputError(f"{url} has not the expected SHA-256, so it was not kept") from error
    # pooch leaves the file private. Whoever may read its folder should be able to read it.
    path.chmod(path.parent.stat().st_mode & 0o666)
