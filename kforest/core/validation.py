"""Checks that refuse a parameter, or work too large for the memory, and say why."""

import contextlib
import difflib
import math
from collections.abc import Collection
from fractions import Fraction
from numbers import Integral, Real

from .errors import InputError, TooLargeError

_NOISE = Fraction(1, 2**50)  # relative: a few units in a float's last place
_ALWAYS_THERE = 2**26  # bytes; asking the system about so few would cost more than the work


def require_int(name: str, value: object, least: int = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")
    return int(value)


def require_number(
    name: str, value: object, least: float = 0.0, most: float = math.inf, *, positive: bool = False
) -> float:
    number = math.nan
    if isinstance(value, Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):
            number = float(value)
    if math.isfinite(number) and least <= number <= most and not (positive and number <= 0):
        return number
    low = "above 0" if positive and least <= 0 else f"of at least {least:g}"
    high = f" and at most {most:g}" if math.isfinite(most) else ""
    raise InputError(f"{name} must be a finite number {low}{high}, not {value!r}")


def require_bool(name: str, value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return value


def require_choice(kind: str, value: object, choices: Collection[str]) -> str:
    if isinstance(value, str) and value in choices:
        return value
    close = difflib.get_close_matches(str(value), list(choices), n=1)
    hint = f" (did you mean {close[0]!r}?)" if close else ""
    known = f"choose from {', '.join(choices)}" if choices else "there are none"
    raise InputError(f"unknown {kind} {value!r}{hint}; {known}")


def round_up_share(share: float, total: float) -> int:
    """⌈share · total⌉ as it was meant: 0.07 of 100 is 7, 5/6 of 6 is 5, 0.1 + 0.2 of 10 is 3."""
    product = Fraction(repr(share)) * Fraction(total)
    is_noise = abs(product - round(product)) <= _NOISE * product
    return round(product) if is_noise else math.ceil(product)


def require_memory(needed: float, work: str, remedy: str) -> None:
    """Refuse `work` if it needs more bytes than this process can get."""
    if needed > _ALWAYS_THERE and needed > (room := available_memory()):
        raise TooLargeError(
            f"{work} needs about {needed / 1e9:.3g} GB of memory, "
            f"but {room / 1e9:.3g} GB is available; {remedy}"
        )


def available_memory() -> float:
    import psutil  # few runs ask, so `import kforest` does not wait for it

    room = float(psutil.virtual_memory().available)
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            room = min(room, max(0, limit - process.memory_info().vms))
    return room
