"""Where a command's result goes: to the terminal, to `--output` and to `--draw`."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Collection, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

from kforest.core.errors import InputError
from kforest.formats.writing import format_of, require_writable

from .. import drawing
from ..console import print_lines
from ..progress import progress_bar

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def require_destinations(
    given: argparse.Namespace, formats: Collection[str], inputs: Iterable[Path | str | None]
) -> None:
    """Find out before the work is done that its result could not be saved or drawn."""
    if given.output:
        format_of(given.output, formats)
    if given.draw and given.draw.suffix.lower() not in drawing.FORMATS:
        raise InputError(f"{given.draw}: the name must end in one of {' '.join(drawing.FORMATS)}")
    sources = [Path(name) for name in inputs if name]
    for path in filter(None, (given.output, given.draw)):
        require_writable(path, sources)


def deliver(
    given: argparse.Namespace,
    lines: Iterable[str],
    save: Callable[[Path], None],
    draw: Callable[[Figure], None],
) -> None:
    """Print, save and draw. Neither a closed pipe nor a full disk may cost the other results."""
    with ExitStack() as afterwards:  # it makes every call, the last one first, whatever fails
        if given.draw:
            afterwards.callback(_save_picture, given.draw, draw)
        if given.output:
            afterwards.callback(save, given.output)
        print_lines(lines)


def _save_picture(path: Path, draw: Callable[[Figure], None]) -> None:
    from ..drawing.canvas import save_picture  # matplotlib takes half a second to import

    with progress_bar("drawing"):
        save_picture(path, draw)
