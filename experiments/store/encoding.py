"""How the store writes things down: JSON with a format version, keys, and the names of files.

A *key* is a short hash of JSON values. Plans and records refer to each other by keys.
"""

import dataclasses
import functools
import hashlib
import json
import math
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from .errors import StorageError

FORMAT = 1
NUMBERED_GLOB = "[0-9]" * 6 + "*-*"  # matches what `next_name` gives, and leaves users' files alone
_KEY_DIGITS = 16

Stored = TypeVar("Stored")

_SURROGATE = re.compile("[\ud800-\udfff]")
_ESCAPED_BYTES = range(0xDC80, 0xDD00)  # how Python holds the bytes of a name that is not UTF-8


def valid_text(text: str) -> str:
    """Text that can be written as UTF-8: what cannot becomes an escape such as `\\xff`."""

    def escape(found: re.Match[str]) -> str:
        code = ord(found[0])
        return f"\\x{code & 0xFF:02x}" if code in _ESCAPED_BYTES else f"\\u{code:04x}"

    return _SURROGATE.sub(escape, text)


def map_text(change: Callable[[str], str], value: Any) -> Any:
    """JSON values with every text changed, keys included."""
    if isinstance(value, dict):
        return {map_text(change, key): map_text(change, item) for key, item in value.items()}
    if isinstance(value, list):
        return [map_text(change, item) for item in value]
    return change(value) if isinstance(value, str) else value


def plain(value: Any) -> Any:
    """Strict JSON values. What has no such form becomes its type's name; NaN and ∞ become null."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return f"<{type(value).__name__}>"


def plain_parameters(resolved: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """Parameters enter keys, so two that differ must not become one, as `plain` would make them.

    One that its class turned into another type is stored as the config gave it.
    """
    stored = {}
    for name, value in resolved.items():
        try:
            text = json.dumps(value)
        except TypeError:
            text = json.dumps(given.get(name, value), default=plain)
        stored[name] = json.loads(text, parse_constant=str)  # "Infinity", "-Infinity", "NaN"
    return stored


def key_of(*values: Any) -> str:
    """A name for JSON values, in which 1 equals 1.0 and the order of keys does not matter."""
    return _short_hash(json.dumps(_whole_numbers(values), sort_keys=True))


def run_id_of(instance_hash: str, solver_key: str, seed: int) -> str:
    """Tables find the records of planned runs by it, so it must never change."""
    return _short_hash(f"{instance_hash} {solver_key} {seed}")


def next_name(folder: Path, suffix: str) -> Path:
    """A file name that no other writer takes, and that sorts after those in the folder.

    Order rests on these numbers and not on clocks, which differ between machines.
    """
    folder.mkdir(parents=True, exist_ok=True)
    numbers = (name.partition("-")[0] for name in os.listdir(folder))
    last = max((int(number) for number in numbers if number.isdecimal()), default=0)
    return folder / f"{last + 1:06d}-{os.urandom(4).hex()}{suffix}"


def to_json(stored: Any, **leading: Any) -> str:
    """One line for a dataclass. Fields that are None are left out."""
    fields = {"format": FORMAT, **leading, **_present_fields(stored)}
    text = json.dumps(fields, separators=(",", ":"), allow_nan=False, default=_present_fields)
    if "\\ud" not in text:  # how JSON begins a surrogate, which is all that `valid_text` changes
        return text
    return json.dumps(from_json(text.encode()), separators=(",", ":"))


def from_json(content: bytes) -> Any:
    """The values, with valid text only: earlier releases stored whatever a name or message held."""
    values = json.loads(content)
    return map_text(valid_text, values) if b"\\ud" in content else values


def from_fields(kind: type[Stored], fields: Mapping[str, Any]) -> Stored:
    """Unknown fields are ignored, so that a later version may add some within one format."""
    names = _field_names(kind)  # type: ignore[arg-type]
    return kind(**{name: fields[name] for name in names if name in fields})


def require_known_format(fields: Mapping[str, Any], origin: object) -> None:
    if fields["format"] > FORMAT:
        raise StorageError(
            f"{origin} has format {fields['format']}, which a newer kforest wrote; "
            f"this one reads formats up to {FORMAT}, so upgrade it"
        )


def _short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_KEY_DIGITS]


def _whole_numbers(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _whole_numbers(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_whole_numbers(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


@functools.cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(field.name for field in dataclasses.fields(kind))


def _present_fields(stored: Any) -> dict[str, Any]:
    values = ((name, getattr(stored, name)) for name in _field_names(type(stored)))  # type: ignore[arg-type]
    return {name: value for name, value in values if value is not None}
