"""Join output folders into a new one, which has the rows of all of them and its own report.

Where one name stands for different code or instances, both sets of rows stay: the later folder's
entry becomes NAME@FOLDER. Each such conflict is printed.
"""

from collections.abc import Sequence
from pathlib import Path

from kforest.core.errors import InputError, counted

from ..store.merge import merge_folders
from ..sweep.summary import make_report
from .arguments import Parser


def main(arguments: Sequence[str]) -> int:
    parser = Parser("merge", __doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="output folders")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the new folder")
    given = parser.parse_intermixed_args(arguments)
    if len(given.folders) < 2:
        raise InputError("give at least two folders to merge")
    conflicts = merge_folders(given.folders, given.output)
    for conflict in conflicts:
        print("conflict:", conflict)

    from ..store.runs_table import raise_alarms  # late, so that mistakes do not wait for pandas

    runs = make_report(given.output)
    print(f"merged into {given.output}, with {counted(len(conflicts), 'conflict')}")
    raise_alarms(runs)
    return 0
