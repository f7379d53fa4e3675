"""The errors that kforest raises on purpose, and the wording that their messages share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

_LONGEST = 60  # characters of a value in a message


class KForestError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(KForestError, ValueError):
    """A file, graph, name or parameter cannot be used as given."""


class InfeasibleError(KForestError):
    """The instance has no solution."""


class TimeLimitError(KForestError):
    """Time ran out before any solution was found."""


class InvalidSolutionError(KForestError):
    """A checker rejected what a solver returned."""


class TooLargeError(KForestError, MemoryError):
    """The work would not fit in memory, so it was not started."""


class InstanceChangedError(InvalidSolutionError):
    """A solver wrote to its instance, which must be loaded again."""


def is_refused_write(error: ValueError) -> bool:
    """Whether numpy 2.5 stopped the write of a `ufunc.at` that older releases let through."""
    return "in place operation on is read-only" in str(error)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put a file's name, or a place in it, before the message of any error in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    except OSError as error:
        raise InputError(f"{place}: {error.strerror or error}") from None


def at_line(line: int, cause: str) -> InputError:
    return InputError(f"line {line}: {cause}")


def shown(value: object) -> str:
    """A piece of the file as it may go to a terminal: short, and without control characters."""
    text = repr(value)
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 4]}...{text[-1]}"


def listed(values: Iterable[object], most: int = 12) -> str:
    first = [shown(value) for value in islice(values, most + 1)]
    return ", ".join(first[:most] + ["..."] * (len(first) > most))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
