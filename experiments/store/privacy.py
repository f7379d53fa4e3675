"""Keeps this machine's paths and name out of what is stored, so that a folder can be published."""

import os
import platform
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

CUT = ".../"  # stands for the folders that were taken out of a path

_PART = r"""[^\s/'":,;()\[\]<>]+"""
_ABSOLUTE = re.compile(rf"(?:(?<![\w.*?}})\]])|~)(?:/{_PART})*/({_PART})")
_END = r"(?![\w-]|\.\w)"


@dataclass(frozen=True)
class Redactor:
    places: tuple[tuple[str, str], ...]  # a folder, and the name by which it can be found again
    home: str
    hosts: tuple[str, ...]

    @classmethod
    def here(cls, variables: Iterable[str] = ()) -> Self:
        """Knows the working directory, and the folders in these environment variables."""
        home = os.path.expanduser("~").rstrip("/")
        values = {name: os.environ.get(name, "") for name in variables}
        places = [
            (os.path.abspath(value), f"${name}")
            for name, value in sorted(values.items())
            if value and os.path.exists(value) and os.path.abspath(value) != "/"
        ]
        places.sort(key=lambda place: -len(place[0]))
        if Path.cwd() not in Path(home, "below").parents[1:]:  # or the user's name would follow
            places.append((os.getcwd(), "."))
        host = platform.node()
        return cls(tuple(places), home, tuple(name for name in (host, host.split(".")[0]) if name))

    def portable(self, value: Any) -> Any:
        """The same on every machine that has the known places, with nothing lost."""
        return _map_text(self._name_places, value)

    def public(self, value: Any) -> Any:
        """Portable, and with other absolute paths cut down to their last part."""
        return _map_text(self._cut_paths, value)

    def message(self, text: str) -> str:
        """Public, and without the host's name."""
        text = self._cut_paths(text)
        for host in self.hosts:
            text = re.sub(rf"(?<![\w-]){re.escape(host)}(?![\w-])", "<host>", text)
        return text

    def report(self, value: Any) -> Any:
        """JSON values that a solver wrote, with every text treated as a message."""
        return _map_text(self.message, value)

    def _name_places(self, text: str) -> str:
        if "/" in text:
            for folder, name in self.places:
                text = re.sub(rf"(?<![\w.]){re.escape(folder)}{_END}", name, text)
        return text

    def _cut_paths(self, text: str) -> str:
        if "/" not in text:
            return text
        text = self._name_places(text)
        if self.home:
            text = re.sub(re.escape(self.home) + _END, "~", text)
        return _ABSOLUTE.sub(rf"{CUT}\1", text)


def _map_text(change: Callable[[str], str], value: Any) -> Any:
    if isinstance(value, dict):
        return {_map_text(change, key): _map_text(change, item) for key, item in value.items()}
    if isinstance(value, list):
        return [_map_text(change, item) for item in value]
    return change(value) if isinstance(value, str) else value
