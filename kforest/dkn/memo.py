"""Work shared between guesses and rounds."""

from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Memo(Generic[Value]):
    """Remembers what this round or the one before it asked for, so that its size stays level."""

    def __init__(self) -> None:
        self.computed = 0
        self._current: dict[Hashable, Value] = {}
        self._previous: dict[Hashable, Value] = {}

    def get(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        value = self._current.get(key)
        if value is None:
            value = self._previous.pop(key, None)
            if value is None:
                value = compute()
                self.computed += 1
            self._current[key] = value
        return value

    def next_round(self) -> None:
        self._previous, self._current = self._current, {}
