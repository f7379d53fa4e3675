"""The errors that kforest raises on purpose."""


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
