"""Hand a problem to other programs.

kforest export b01.stp -k 3 -o model.mps    the integer program of `ilp`, as .mps or .lp
kforest export runs/quick -o instances      the instances of a sweep as STP, and their values
"""

import argparse
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

# mypy knows this package only by its folder's name.
from kforest.baselines.flow_program import PROGRAM_FORMATS, program_text  # type: ignore[import-not-found]
from kforest.core.errors import InputError, counted, located
from kforest.formats.writing import format_of, write_instance, write_text

from ..console import print_notes, progress_bar
from ..store.archive import Archive
from ..store.best_bounds import best_bounds
from ..store.errors import UnavailableError
from ..store.folder import Folder
from ..store.naming import name_instances
from ..store.rows import Row, current_rows
from ..sweep.published import KnownValues, write_values
from .arguments import Parser, add_k, add_reading, read_instance, require_no_file_flags
from .results import describe_instance, print_some, require_destinations

_LONGEST_NAME = 100
_HASH_DIGITS = 12


def main(arguments: Sequence[str]) -> int:
    parser = Parser("export", __doc__)
    add = parser.add_argument
    add("file", type=Path, metavar="FILE|DIR", help="a graph, or the output folder of a sweep")
    add("-o", "--output", type=Path, required=True, help=".mps or .lp for FILE, a folder for DIR")
    add_k(parser)
    add_reading(parser)
    given = parser.parse_args(arguments)
    if not given.file.is_dir():
        return _export_program(given)
    require_no_file_flags(parser, given)
    return _export_instances(Folder(given.file), given.output)


def _export_program(given: argparse.Namespace) -> int:
    if not given.file.exists():
        raise InputError(f"{given.file}: no such file or folder")
    require_destinations(given.output, PROGRAM_FORMATS, [given.file, given.demands])
    suffix = format_of(given.output, PROGRAM_FORMATS)
    labelled = read_instance(given)
    instance = labelled.to_instance(given.k, given.k_fraction)
    with progress_bar("export") as progress:
        write_text(given.output, program_text(instance, suffix, progress))
    print_notes(labelled.notes)
    if given.output.is_file():  # a pipe may be the standard output
        print(f"{given.output}: {describe_instance(labelled, instance.k)}")
    return 0


def _export_instances(folder: Folder, target: Path) -> int:
    archive = Archive(folder)
    if folder.problem_name != "k_forest":
        raise InputError(f"{folder.path} holds {folder.problem_name}, which STP cannot describe")
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file; give the name of a folder")
    rows = current_rows(folder)
    names, missing = _instance_names(folder, rows)
    known = best_bounds(folder, {row.instance.key for row in rows}, (row.run_id for row in rows))
    written = []
    for instance_hash, name in names.items():
        try:
            case = archive.case(instance_hash)
        except UnavailableError as error:
            missing.append(f"{name}: {error}")
            continue
        with located(target):
            target.mkdir(parents=True, exist_ok=True)
        file_name, best = _file_name(name, instance_hash), known[instance_hash]
        write_instance(target / file_name, case.source)
        values = best.optimum, best.best_known, best.trusted_bound
        written.append(KnownValues(file_name, case.instance.k, *values))
    if written:
        write_values(target, written)
    print_some("not written", missing)
    print(f"{target}: {counted(len(written), 'instance')}")
    return 1 if missing else 0


def _instance_names(folder: Folder, rows: Sequence[Row]) -> tuple[dict[str, str], list[str]]:
    """The report's name for each distinct instance, by hash; and those that were never built."""
    planned = list({row.instance.key: row.instance for row in rows}.values())
    names: dict[str, str] = {}
    missing = []
    for instance, name in zip(planned, name_instances(planned).names, strict=True):
        if instance_hash := folder.hash_of(instance.key):
            names.setdefault(instance_hash, name)
        else:
            missing.append(f"{name}: the sweep has not built it")
    return names, missing


def _file_name(name: str, instance_hash: str) -> str:
    """Safe on every file system and in a shell. The hash keeps the names distinct."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    words = re.findall(r"[A-Za-z0-9]+(?:\.[0-9]+)?", plain)
    digits = re.sub(r"\W", "", instance_hash)[:_HASH_DIGITS]
    return f"{'_'.join(words)[:_LONGEST_NAME] or 'instance'}-{digits}.stp"
