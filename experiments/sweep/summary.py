"""The end of a sweep: its report, its summary and its exit status."""

import contextlib
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from kforest.core.errors import InputError, counted
from kforest.core.tolerance import exceeds
from kforest.formats.writing import write_forest

from ..console import number
from ..store.archive import Archive
from ..store.best_bounds import alarms, best_bounds, require_no_alarm
from ..store.encoding import valid_text
from ..store.errors import writing_to
from ..store.records import FAILED, PENDING
from ..store.rows import Row, current_rows
from .plan import SweepSpec

if TYPE_CHECKING:
    import pandas as pd

_MOST_NOTES = 12


def conclude(sweep: SweepSpec, made: int) -> None:
    """`made` runs were made. It fails if nothing could run, or numbers contradict each other."""
    folder = sweep.folder
    new_records = list(_save_new_records(sweep))
    if sweep.config.report:
        make_report(folder.path)
    rows, built = current_rows(folder), sweep.instance_records()
    print(valid_text(f"{counted(len(rows), 'run')} in {folder.path}, {made:,} of them made now"))
    for line in (*_remarks(sweep, rows), *new_records):
        print(valid_text(line))
    if built and all(record.failure for record in built):
        raise InputError(f"no instance could be built: {built[0].message}")
    require_no_alarm(alarms(folder, rows))


def make_report(path: Path) -> "pd.DataFrame":
    from ..report.build import build_report, print_summary

    with writing_to(path), _one_at_a_time(path):
        runs = build_report(path)
    print_summary(path, runs)
    return runs


@contextlib.contextmanager
def _one_at_a_time(path: Path) -> Iterator[None]:
    """Two sweeps may end together. Records need no lock, so a disk without locks will do."""
    import fcntl

    descriptor = os.open(path, os.O_RDONLY)
    try:
        with contextlib.suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def _remarks(sweep: SweepSpec, rows: Sequence[Row]) -> Iterator[str]:
    folder = sweep.folder
    if kept := sum(row.made_by.key != row.solver.key for row in rows):
        yield f"kept {counted(kept, 'run')} of older code; the column code.digest tells which"
    yield from _readers_notes(sweep)
    yield from _equal_weights(sweep)
    yield from _changed_generators(sweep, rows)
    if folder.damaged:
        first, *others = folder.damaged
        more = f" and {counted(len(others), 'more line')}" if others else ""
        yield f"note: skipped as torn or damaged: {first}{more}"
    failures = Counter(folder.status_of(row.run_id, row.instance.key) for row in rows)
    if failures[PENDING]:
        yield f"no record yet of {counted(failures[PENDING], 'planned run')}: run that sweep again"
    if counts := [f"{failures[status]:,} {status}" for status in FAILED if failures[status]]:
        if not sweep.config.report:  # whose summary says this
            yield f"failed: {', '.join(counts)}; the messages are in {folder.path / 'records'}"
        yield "retry_failed=true makes the failed runs again"
    searches = (folder.references.get(folder.hash_or_key(key)) for key in sweep.instances)
    if messages := [each[-1].message for each in searches if each and each[-1].message]:
        instances = counted(len(messages), "instance")
        yield f"the search for the optimum failed on {instances}: {messages[0]}"


def _save_new_records(sweep: SweepSpec) -> Iterator[str]:
    """Write each forest that is cheaper than the library's best, and give a line for it."""
    folder = sweep.folder
    of_library = {k: s.planned.library for k, s in sweep.instances.items() if s.planned.library}
    known = best_bounds(folder, of_library) if of_library else {}
    for key, values in of_library.items():
        content = folder.hash_or_key(key)
        cost = known[content].best_known
        if cost is None or known[content].contradiction or not exceeds(values.best, cost):
            continue
        archive = Archive(folder)
        # With the cost in its name, a better record never has to replace a file.
        path = folder.path / "new_records" / f"{values.name}-{number(cost)}.csv"
        if not path.exists():
            with writing_to(folder.path):
                path.parent.mkdir(exist_ok=True)
            write_forest(path, archive.case(content).source, archive.best_solution(content))
        yield (
            f"new record on {values.name}: {number(cost)} against the library's "
            f"{number(values.best)}, saved as {path}; docs/library.md says how to contribute it"
        )


def _readers_notes(sweep: SweepSpec) -> Iterator[str]:
    """What readers folded or dropped, each said once with the files that it concerns."""
    origins: dict[str, dict[str, None]] = defaultdict(dict)
    for record in sweep.instance_records():
        planned = sweep.instances[record.key].planned
        for note in record.notes or ():
            origins[note][planned.file or planned.entry] = None
    for note, (first, *others) in list(origins.items())[:_MOST_NOTES]:
        more = f" and {counted(len(others), 'other')}" if others else ""
        yield f"note: {os.path.basename(first)}{more}: {note}"
    if len(origins) > _MOST_NOTES:
        yield f"note: {len(origins) - _MOST_NOTES:,} more in {sweep.folder.path / 'records'}"


def _equal_weights(sweep: SweepSpec) -> Iterator[str]:
    """Values of ω that would look like several measurements, and are one."""
    exponents: dict[tuple[str, str], set[float]] = defaultdict(set)  # by entry and instance hash
    for planned in sweep.plan.instances():
        exponent = planned.parameters.get("weight_exponent")
        content = sweep.folder.hash_of(planned.key)
        if content and isinstance(exponent, int | float) and planned.key in sweep.instances:
            exponents[planned.entry, content].add(exponent)
    by_entry: dict[str, set[float]] = {}  # the most that give one instance
    for (entry, _), equal in exponents.items():
        by_entry[entry] = max(by_entry.get(entry, set()), equal, key=len)
    for entry, equal in by_entry.items():
        if len(equal) > 1:
            values = ", ".join(f"{exponent:g}" for exponent in sorted(equal))
            yield (
                f"note: instances.{entry}: weight_exponent = {values} give the same instance, as "
                "weights are whole numbers up to n^ω; real_weights=true tells them apart"
            )


def _changed_generators(sweep: SweepSpec, rows: Sequence[Row]) -> Iterator[str]:
    in_table = {row.instance.key for row in rows}
    left = Counter(spec.planned.entry for key, spec in sweep.older.items() if key not in in_table)
    for entry, count in left.items():
        older = counted(count, "instance")
        yield f"note: instances.{entry}: the table leaves out {older} of the generator's older code"
