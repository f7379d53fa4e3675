"""What `kforest solve` prints for either problem."""

import sys
from collections.abc import Mapping

from kforest.labelled import LabelledInstance


def print_notes(labelled: LabelledInstance) -> None:
    """Call it once the input is accepted, so that a mistake is the only line on stderr."""
    for note in labelled.notes:
        print("kforest: note:", note, file=sys.stderr)


def aligned(rows: Mapping[str, str]) -> str:
    """Two columns of text that stdout can encode."""
    text = "\n".join(f"{key:<13}{value}" for key, value in rows.items())
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
