"""Keeps this machine's folders, name and secrets out of plans and records, which get published.

A text goes through two steps. It becomes *portable* when the folders that another machine can
find again are named: `$NAME` for one in an environment variable, `.` for the working directory.
Nothing is lost by that, so keys are hashes of portable values. It becomes *public* when all other
folders are cut out of its paths, and the value of any other variable gives way to the name.
"""

import os
import platform
import posixpath
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from ..public_data import DATA_VARIABLE, data_folder
from .encoding import key_of, map_text, valid_text
from .errors import UnavailableError

CUT = ".../"  # stands for the folders that were taken out of a path

_PATH_KEYS = ("files", "demands", "published")  # of an instance entry
# A shorter value is hidden only where it is a whole parameter: "1" is also a piece of "n^(1/2)".
_SHORTEST_SECRET = 4
_TAG_DIGITS = 6  # of the hash that stands for a path's folders, where two would look alike

_PART = r"""[^\s/'":,;()\[\]<>]+"""  # of a path, where nothing else tells how far it goes
_URL = r"\b(?!file:)[a-z][a-z0-9+.-]{1,30}://\S*"
# A path from / or ~, whose last part is the group; or a URL, which has no group and is left whole.
# A lone `/word` has no folder to hide, and is more often a closing tag, a unit or a divisor.
_ABSOLUTE = re.compile(rf"{_URL}|(?:(?<![\w.*?}})\]])/{_PART}|~)(?:/{_PART})*/({_PART})")
# The folders of such a path within quotes, where they may hold any character.
_QUOTED_FOLDERS = re.compile(r"""(?<=['"])~?/[^'"\n]+/(?=[^'"/\n]+['"])""")
# Where a path may begin: after a space, a quote or the like, or after a flag such as -I.
_PATH_START = re.compile(r"""(?:(?<![^\s='"(\[,:<>@])|(?<=\s-[A-Za-z]))(?=[^/\n]{,255}/)""")
_MORE_FOLDERS = re.compile(rf"(?:{_PART}/)*")
_WORD = re.compile(r"[^\W\d][^/]|\d{3}")  # enough of a folder's name to give something away
_SHELL_QUOTING = re.compile(r"""[\\'"]""")
_ESCAPED_BYTE = re.compile(r"\\x([89a-f][0-9a-f])")  # as `valid_text` writes it
_END = r"(?![\w-]|\.\w)"  # of a folder's name, so that /data is not found in /data2 or /data.old


@dataclass(frozen=True)
class Redactor:
    """What it must hide on this machine, and a method for each kind of text that is stored."""

    places: tuple[tuple[str, str], ...]  # a folder, and the name by which it can be found again
    home: str
    hosts: tuple[str, ...]
    secrets: tuple[tuple[str, str], ...] = ()  # a variable's value, and its name
    told_apart: tuple[tuple[str, str], ...] = ()  # a portable text, and its public form

    @classmethod
    def here(cls, variables: Iterable[str] = ()) -> Self:
        """Knows the working directory, and the values of these environment variables."""
        home = os.path.expanduser("~").rstrip("/")
        places, secrets = [], []
        for name in sorted(set(variables)):
            if not os.path.exists(value := os.environ.get(name, "")):
                secrets += [(value, f"${name}")] if value else []
            elif os.path.abspath(value) != "/":
                places.append((os.path.abspath(value), f"${name}"))
        for pairs in places, secrets:
            pairs.sort(key=lambda pair: -len(pair[0]))  # one value may contain another
        if Path.cwd() not in Path(home).parents:  # in /home, the user's name would follow the "."
            places.append((os.getcwd(), "."))
        host = platform.node()
        hosts = tuple(name for name in (host, host.split(".")[0]) if name)
        return cls(tuple(places), home, hosts, tuple(secrets))

    def telling_apart(self, values: Iterable[Any]) -> Self:
        """A redactor under which those of these values that differ only in folders stay distinct.

        Below the working directory they keep the folders in which they differ. Any others get a
        short hash in place of their folders.
        """
        alike = defaultdict(set)
        for text in (each for each in values if isinstance(each, str)):
            alike[self.public(text)].add(self.portable(text))
        named = dict(self.told_apart)
        for public, texts in ((key, texts) for key, texts in alike.items() if len(texts) > 1):
            shared = "".join(posixpath.commonprefix(list(texts)).rpartition("/")[:2])
            start = CUT if shared == "./" else self.public(shared)  # of the folders they share
            for text in texts:
                if any(_ABSOLUTE.search(each) for each in texts):
                    named[text] = public.replace(CUT, f"{CUT}{key_of(text)[:_TAG_DIGITS]}/", 1)
                else:
                    named[text] = valid_text(start + self._hide_secrets(text[len(shared) :]))
        return replace(self, told_apart=tuple(sorted(named.items())))

    def portable(self, value: Any) -> Any:
        """JSON values, the same on every machine that has the known places, with nothing lost."""
        return map_text(self._name_places, value)

    def public(self, value: Any) -> Any:
        """A parameter's value, or a map of them, as it is stored."""
        if isinstance(value, dict):
            return {valid_text(key): self.public(item) for key, item in value.items()}
        return map_text(self._public_text, value)

    def public_path(self, path: str) -> str:
        """The same for a file that must be found again, so its name stays whatever it holds."""
        return self._told_apart(path) or self._cut_paths(path)

    def config(self, written: Mapping[str, Any]) -> Any:
        """A config before interpolation, which names variables and holds none of their values."""
        return map_text(self._cut_paths, without_folders(self.portable(written)))

    def message(self, text: str) -> str:
        """Public, and without the host's name."""
        text = self._cut_paths(self._hide_secrets(text))
        for host in self.hosts:
            text = re.sub(rf"(?<![\w-]){re.escape(host)}(?![\w-])", "<host>", text)
        return text

    def messages(self, value: Any) -> Any:
        """JSON values that a solver wrote, with every text treated as a message."""
        return map_text(self.message, value)

    def _public_text(self, text: str) -> str:
        known = dict(self.secrets).get(text) or self._told_apart(text)
        return known or self._cut_paths(self._hide_secrets(text))

    def _told_apart(self, text: str) -> str | None:
        portable = self._name_places(text)
        return next((public for each, public in self.told_apart if each == portable), None)

    def _hide_secrets(self, text: str) -> str:
        for value, name in self.secrets:
            if len(value) >= _SHORTEST_SECRET:
                text = text.replace(value, name).replace(repr(value)[1:-1], name)
        return text

    def _name_places(self, text: str) -> str:
        if "/" in text:
            for folder, name in self.places:
                text = re.sub(rf"(?<![\w.]){re.escape(folder)}{_END}", name, text)
        return text

    def _cut_paths(self, text: str) -> str:
        """A folder's name may hold spaces, so the disk and quotes tell best where a path ends."""
        if "/" not in text:
            return valid_text(text)
        text = self._name_places(text)
        if self.home:
            text = re.sub(re.escape(self.home) + _END, "~", text)
        text = _cut_existing_folders(_QUOTED_FOLDERS.sub(CUT, text))
        return valid_text(_ABSOLUTE.sub(lambda path: CUT + path[1] if path[1] else path[0], text))


def _cut_existing_folders(text: str) -> str:
    """Cut each stretch of the text that names a folder on this disk, and the folders after it."""
    pieces, done = [], 0  # `done` characters are in the pieces
    for start in (found.start() for found in _PATH_START.finditer(text)):
        end = start
        while start >= done and (slash := text.find("/", end)) >= 0:
            if not _is_folder(text[start : slash + 1]):
                break
            end = slash + 1
        if _WORD.search(text, start, end):  # "../" names nothing, and "n/2" is a formula
            more = _MORE_FOLDERS.match(text, end)
            opening = text[start] if text[start] in "'\"" else ""
            pieces += [text[done:start], opening, CUT]
            done = more.end() if more else end
    return "".join([*pieces, text[done:]])


def _is_folder(text: str) -> bool:
    return any(os.path.isdir(os.path.expanduser(t)) for t in (text, _SHELL_QUOTING.sub("", text)))


def without_folders(config: Mapping[str, Any]) -> dict[str, Any]:
    """The config with only the last part of each path or pattern, unless it is below a variable."""

    def cut(path: str) -> str:
        folder, _, name = path.rpartition("/")
        return path if folder in ("", ".") or re.match(r"\$(\w|\{oc\.env:)", path) else CUT + name

    def entry(settings: Any) -> Any:
        if not isinstance(settings, dict):
            return settings
        return settings | {
            key: map_text(cut, settings[key]) for key in _PATH_KEYS if key in settings
        }

    instances = config.get("instances")
    if not isinstance(instances, dict):
        return dict(config)
    return {**config, "instances": {name: entry(each) for name, each in instances.items()}}


def restore_path(value: Any) -> Any:
    """Undoes what `Redactor` did to a parameter, where that can be undone."""
    if not isinstance(value, str):
        return value
    if value.startswith(CUT):
        raise UnavailableError(f"the folder of {value} is not stored")
    if variable := re.match(r"\$(\w+)", value):
        known = os.environ | {DATA_VARIABLE: str(data_folder())}
        if variable[1] not in known:
            raise UnavailableError(f"the environment variable {variable[1]} is not set")
        value = known[variable[1]] + value[variable.end() :]
    unescaped = _ESCAPED_BYTE.sub(lambda byte: os.fsdecode(bytes.fromhex(byte[1])), value)
    return unescaped if not os.path.lexists(value) and os.path.lexists(unescaped) else value
