"""The names of solvers and instances in tables, such as `dkn(d=2, h=8)` and `grid(n=16)`.

One entry of a config stands for several solvers or instances when it lists values. Each is named
by its entry, followed by the values that differ within that entry.
"""

import json
import posixpath
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from .plans import PlannedInstance, PlannedSolver


class Names(NamedTuple):
    names: list[str]  # in the order given
    varying: list[str]  # the keys that tell the members of some entry apart


def name_solvers(solvers: Sequence[PlannedSolver]) -> Names:
    values = [
        {"solver": each.solver, **each.parameters, "time_limit": each.time_limit}
        for each in solvers
    ]
    names, varying = _name([each.entry for each in solvers], values)
    return Names(_tell_apart(names, [each.setting for each in solvers]), varying)


def name_instances(instances: Sequence[PlannedInstance]) -> Names:
    values = [
        {"family": each.family, **each.parameters, **each.axes, "seed": each.seed}
        for each in instances
    ]
    entries = [each.entry for each in instances]
    names, varying = _name(entries, values, _file_titles(instances))
    return Names(_tell_apart(names, [each.key for each in instances]), varying)


def _name(
    entries: list[str], values: list[dict[str, Any]], titles: Sequence[str] | None = None
) -> Names:
    """A title, where given, begins the name in place of the entry."""
    members = defaultdict(list)
    for entry, given in zip(entries, values, strict=True):
        members[entry].append(given)
    varying = {entry: _varying(group) for entry, group in members.items()}
    names = []
    for title, entry, given in zip(titles or entries, entries, values, strict=True):
        shown = [f"{key}={_text(given[key])}" for key in varying[entry] if key in given]
        names.append(f"{title}({', '.join(shown)})" if shown else title)
    return Names(names, list(dict.fromkeys(key for keys in varying.values() for key in keys)))


def _varying(group: Sequence[Mapping[str, Any]]) -> list[str]:
    keys = dict.fromkeys(key for given in group for key in given)
    return [key for key in keys if any(given.get(key) != group[0].get(key) for given in group)]


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "default" if value is None else json.dumps(value).removesuffix(".0")


def _file_titles(instances: Sequence[PlannedInstance]) -> list[str]:
    """The entry, followed for a file by its path below the folder that the entry's files share."""
    files = defaultdict(list)
    for each in instances:
        if each.file:
            files[each.entry].append(each.file)
    shared = {entry: posixpath.commonprefix(paths).rfind("/") + 1 for entry, paths in files.items()}
    return [
        f"{each.entry}/{each.file[shared[each.entry] :]}" if each.file else each.entry
        for each in instances
    ]


def _tell_apart(names: list[str], identities: list[str]) -> list[str]:
    """Numbers the names that differ only in what is not stored, such as a path's folders."""
    seen: Counter[str] = Counter()
    unique = {}
    for name, identity in dict.fromkeys(zip(names, identities, strict=True)):
        seen[name] += 1
        unique[name, identity] = name if seen[name] == 1 else f"{name} #{seen[name]}"
    return [unique[pair] for pair in zip(names, identities, strict=True)]
