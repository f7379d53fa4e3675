"""From the command line's overrides to those of each Hydra job."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, OverrideType, RangeSweep
from hydra.errors import HydraException

from kforest.core.errors import InputError, shown
from kforest.core.validation import require_choice

from .config import SweepConfig
from .config_files import MOST_LEVELS
from .grid import as_axis, without_float_noise

GROUPS = ("experiment", "solver", "instances")
KEYS = tuple(field.name for field in dataclasses.fields(SweepConfig))
_OPEN_MAPS = ("instances", "solvers", "slurm")  # their keys are checked after expansion


class DecimalRange:
    """Python's `range`, also for steps such as 0.1, which add up as they are written."""

    def __init__(self, *bounds: float | None) -> None:
        numbers = [each for each in bounds if isinstance(each, int | float) and math.isfinite(each)]
        if len(numbers) != len(bounds) or not 1 <= len(numbers) <= 3 or numbers[2:] == [0]:
            raise InputError(
                "a range takes [start,] stop [,step]: numbers, with a step that is not 0"
            )
        start, stop, step = (*([0] if len(numbers) == 1 else []), *numbers, 1)[:3]
        self._is_whole = all(isinstance(each, int) for each in numbers)
        self._start, end, self._step = (
            Fraction(str(without_float_noise(each))) for each in (start, stop, step)
        )
        self.count = max(0, math.ceil((end - self._start) / self._step))

    def values(self) -> list[float]:
        if self._is_whole:
            start, step = int(self._start), int(self._step)
            return list(range(start, start + self.count * step, step))
        return [float(self._start + index * self._step) for index in range(self.count)]


@dataclasses.dataclass(frozen=True)
class Choice:
    """One override, with its several values if it is a sweep."""

    override: Override

    @property
    def count(self) -> int:
        if not self.override.is_sweep_override():
            return 1
        return steps.count if (steps := self._range()) else len(self.values())

    @property
    def is_axis(self) -> bool:
        """Whether a list of its values makes the same runs as a job for each."""
        path = self.override.key_or_group.split(".")
        in_entry = len(path) == 3 and path[0] in ("instances", "solvers")
        return (
            (in_entry or path in (["seed"], ["time_limit"]))
            and self.override.is_sweep_override()
            and not any(value.startswith("[") for value in self.values())
        )

    @property
    def is_glob(self) -> bool:
        return isinstance(self.override.value(), Glob)

    def with_matches(self, options: Callable[[str], list[str]]) -> "Choice":
        """A `glob(...)` spelt out, from the `options` of its group."""
        pattern, group = self.override.value(), self.override.key_or_group
        if not isinstance(pattern, Glob):
            return self
        if group not in GROUPS or not (matches := pattern.filter(options(group))):
            raise InputError(f"{self.override.input_line} matches no config of this problem")
        listed = ",".join(f"'{name}'" for name in matches)
        value = listed if group == "experiment" else f"[{listed}]"
        return Choice(_parse(f"{self.override.get_key_element()}={value}"))

    def values(self) -> list[str]:
        if steps := self._range():
            return list(map(repr, steps.values()))
        return list(self.override.sweep_string_iterator())

    def lines(self, as_list: bool) -> list[str]:
        key = self.override.get_key_element()
        if self.override.type != OverrideType.DEL and self._is_in_open_map():
            key = "++" + key.lstrip("+")
        elif key.lstrip("+") in ("experiment", "output"):  # they are there already
            key = key.lstrip("+")
        if not self.override.is_sweep_override():
            _, equals, value = str(self.override.input_line).partition("=")
            return [key + equals + value]
        if as_list and self.is_axis:
            return [f"{key}=[{','.join(self.values())}]"]
        return [f"{key}={value}" for value in self.values()]

    def _range(self) -> DecimalRange | None:
        sweep = self.override.value()
        if not isinstance(sweep, RangeSweep):
            return None
        return DecimalRange(sweep.start, sweep.stop, sweep.step)

    def _is_in_open_map(self) -> bool:
        top, dot, _ = self.override.key_or_group.partition(".")
        is_map = not self.override.is_sweep_override() and isinstance(self.override.value(), dict)
        return top in _OPEN_MAPS and (bool(dot) or is_map)


def parse_overrides(lines: Sequence[str], multirun: bool) -> list[Choice]:
    choices = [Choice(_parse(line)) for line in lines]
    for choice in choices:
        override = choice.override
        top = override.key_or_group.replace("/", ".").partition(".")[0]
        if top == "hydra":
            raise InputError("hydra.* has no effect here: use output, workers and launcher=slurm")
        require_choice("key", top, dict.fromkeys((*GROUPS, *KEYS)))
        adds_entries = choice.is_glob and top != "experiment"
        if override.is_sweep_override() and not (multirun or adds_entries):
            raise InputError(
                f"{override.input_line} has several values: write them as a list [a,b], add -m, "
                "or put a text with commas in inner quotes"
            )
    return choices


def with_groups_joined(choices: Sequence[Choice]) -> list[Choice]:
    """`+solver=a +solver=b` as `+solver=[a,b]`, the only form that Hydra takes."""
    joined = list(choices)
    for key in "+solver", "+instances":
        adding = [each for each in joined if each.override.get_key_element() == key]
        values = [each.override.value() for each in adding]
        if len(adding) > 1 and all(isinstance(value, str | list) for value in values):
            names = dict.fromkeys(f"'{name}'" for value in values for name in as_axis(value))
            joined[joined.index(adding[0])] = Choice(_parse(f"{key}=[{','.join(names)}]"))
            joined = [each for each in joined if not any(each is other for other in adding)]
    return joined


def jobs(choices: Sequence[Choice], as_lists: bool) -> Iterator[list[str]]:
    return map(list, itertools.product(*(choice.lines(as_lists) for choice in choices)))


def _parse(line: str) -> Override:
    """Text that Hydra's grammar refuses, such as a path with accents, is taken as it stands."""
    depths = itertools.accumulate((each in "[{(") - (each in "]})") for each in line)
    if max(depths, default=0) > MOST_LEVELS:
        raise InputError(f"{shown(line)} nests more than the limit of {MOST_LEVELS} levels")
    key, equals, value = line.partition("=")
    escaped = value.replace("'", "\\'")
    attempts = [line]
    if equals and not value.startswith(("[", "{", "'", '"')):
        is_folder = key.lstrip("+") == "output" and value.lower() != "null"
        attempts.insert(0 if is_folder else 1, f"{key}='{escaped}'")
    for attempt in attempts:
        try:
            return OverridesParser.create().parse_overrides([attempt])[0]
        except HydraException as error:
            reason = str(error).splitlines()[0]
    raise InputError(f"cannot read the override {line!r}: expected KEY=VALUE ({reason})")
