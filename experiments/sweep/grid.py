"""Entries and their axes: every list in an entry multiplies that entry alone."""

import contextlib
import glob
import itertools
import math
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from kforest import library
from kforest.core.errors import InputError
from kforest.core.validation import require_choice

from ..problems.plugins import LIMIT_KEYS
from ..public_data import fetch_advice
from ..store.encoding import valid_text
from ..store.privacy import CUT, Redactor
from .config import Composed, SweepConfig

Settings = dict[str, Any]

_WRITTEN_DIGITS = 10
_NOISE_ULPS = 8


def instance_entries(job: Composed) -> dict[str, Settings]:
    """With each `files` replaced by the list of paths that it matches."""
    entries = _entries("instances", job.config.instances)
    literals = [os.getcwd(), os.path.expanduser("~"), *(os.getenv(n, "") for n in job.variables)]
    for name, settings in entries.items():
        if "files" in settings:
            with in_entry("instances", name):
                settings["files"] = match_files(settings["files"], literals)
    return entries


def solver_entries(config: SweepConfig) -> dict[str, Settings]:
    """With the sweep's seed and limits, where an entry does not set its own."""
    defaults = {key: getattr(config, key) for key in ("seed", *LIMIT_KEYS)}
    return {name: defaults | given for name, given in _entries("solvers", config.solvers).items()}


def library_entries(entry: str, settings: Settings) -> list[library.Entry] | None:
    """What an instance entry takes from the benchmark library; None if it is of another kind."""
    given = {key: value for key, value in settings.items() if value is not None}
    if given.pop("family", entry) != "library" or given.keys() & {"files", "_target_"}:
        return None
    for key in given:
        require_choice("key of the library", key, ("tier", "split"))
    return library.entries(**given)


def expand(settings: Mapping[str, Any]) -> Iterator[Settings]:
    for values in itertools.product(*map(as_axis, settings.values())):
        yield dict(zip(settings, values, strict=True))


def as_axis(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def without_float_noise(value: Any) -> Any:
    """0.1 + 0.2 as 0.3, or that fraction of ten pairs would be rounded up to four."""
    if not isinstance(value, float):
        return value
    written = float(f"{value:.{_WRITTEN_DIGITS}g}")
    is_noise = abs(written - value) <= _NOISE_ULPS * math.ulp(value) and not value.is_integer()
    return written if is_noise else value


def run_count(job: Composed) -> int:
    """Counted without expanding anything."""

    def size(settings: Settings) -> int:
        return math.prod(len(as_axis(values)) for values in settings.values())

    instances = 0
    for entry, settings in instance_entries(job).items():
        with in_entry("instances", entry):
            chosen = library_entries(entry, settings)
        instances += size(settings) if chosen is None else len(chosen)
    return instances * sum(map(size, solver_entries(job.config).values()))


def crossed_lists(job: Composed) -> Iterator[str]:
    """A note for each key such as `pairs: ${.n}`, which copies a list and so is an axis too."""
    for section in "instances", "solvers":
        entries = job.written[section]
        for entry, written in entries.items() if isinstance(entries, dict) else ():
            sibling = re.compile(rf"\$\{{\s*(?:{section}\.{re.escape(str(entry))})?\.(\w+)\s*\}}")
            for key, text in written.items() if isinstance(written, dict) else ():
                values = as_axis(getattr(job.config, section)[entry].get(key))
                if len(values) > 1 and (copied := sibling.fullmatch(str(text))):
                    remedy = (
                        "give pairs_per_node, or " if (key, copied[1]) == ("pairs", "n") else ""
                    )
                    yield (
                        f"{section}.{entry}: {key}: {text} copies a list, so every {copied[1]} "
                        f"runs with every {key}; to tie them, {remedy}sweep {copied[1]} with -m"
                    )


def require_small_enough(count: int, limit: int, unit: str) -> None:
    if count > limit:
        raise InputError(
            f"the grid has {count:,} {unit}, more than the limit of {limit:,}; "
            f"to run it all the same, add max_runs={count}"
        )


@contextlib.contextmanager
def in_entry(section: str, entry: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{section}.{entry}: {error}") from error


def _entries(section: str, entries: Mapping[str, Any] | None) -> dict[str, Settings]:
    if not entries:
        example = "+solver=greedy" if section == "solvers" else "+instances=grid"
        raise InputError(f"the experiment has no {section}; add some, as with {example}")
    for name, settings in entries.items():
        if not isinstance(settings, dict | None):
            raise InputError(f"{section}.{name} must be a map of settings, not {settings!r}")
        for key, value in (settings or {}).items():
            if value == []:
                raise InputError(f"{section}.{name}.{key} is an empty list, so nothing would run")
    return {
        valid_text(str(name)): {str(key): value for key, value in (settings or {}).items()}
        for name, settings in entries.items()
    }


def match_files(patterns: Any, literals: Sequence[str]) -> list[str]:
    """Absolute paths, for one name or glob or a list of them. `literals` are never patterns."""
    matched = []
    for pattern in patterns if isinstance(patterns, list) else [patterns]:
        if not isinstance(pattern, str):
            raise InputError(f"files must be a path, a glob or a list of them, not {pattern!r}")
        expanded = os.path.expanduser(pattern)
        if os.path.isdir(expanded):
            raise InputError(f"{pattern} is a folder; write {pattern.rstrip('/')}/* for its files")
        found = [expanded]
        if not os.path.lexists(expanded):
            found = glob.glob(_escaped(expanded, literals), recursive=True)
        files = sorted(os.path.abspath(path) for path in found if not os.path.isdir(path))
        if not files:
            raise InputError(f"no file matches {pattern}{fetch_advice(expanded)}")
        matched += files
    return list(dict.fromkeys(matched))


def _escaped(pattern: str, literals: Sequence[str]) -> str:
    """A variable with * or ? that names nothing can only be meant as a pattern."""
    texts = [each for each in literals if glob.escape(each) != each]
    texts = [each for each in texts if os.path.lexists(each) or not {"*", "?"} & set(each)]
    either = "|".join(map(re.escape, sorted(texts, key=len, reverse=True)))
    return re.sub(either, lambda found: glob.escape(found[0]), pattern)


def full_names(paths: Sequence[str], redactor: Redactor) -> dict[str, str]:
    """Below a known place if there is one, else only as much as tells the files apart.

    Keys and identities are hashes of these names, so they must never change.
    """
    shared = os.path.commonpath([os.path.dirname(path) for path in paths])
    names = {}
    for path in paths:
        portable = redactor.portable(path)
        below = os.path.relpath(path, shared)
        if not os.path.isabs(portable):
            names[path] = portable.removeprefix("./")
        elif path.startswith(redactor.home + "/") and len(shared) < len(redactor.home):
            names[path] = CUT + os.path.relpath(path, redactor.home)
        else:
            names[path] = CUT + below
    return {path: valid_text(name) for path, name in names.items()}
