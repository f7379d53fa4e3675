"""From the command line to checked configs: one, or one for each *job* of a multirun.

Hydra composes and type-checks them. Its own launchers are not used, as they take 0.2 s for a job.
"""

import contextlib
import dataclasses
import importlib.resources
import itertools
import math
import os
import re
import signal
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, cast

import hydra
import yaml
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Glob, Override, RangeSweep
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from kforest.core.errors import InputError, shown
from kforest.core.registry import search_in
from kforest.core.validation import require_choice

from ..problems.protocol import PROBLEMS, problem_named
from ..public_data import DATA_VARIABLE, data_folder
from .config import STORED_KEYS, Composed, SweepConfig, as_list, without_float_noise
from .config_files import MOST_LEVELS, UsersConfigs

MOST_RANGE_VALUES = 1_000_000  # in all ranges of one config
MOST_RESOLVING_SECONDS = 5

_CONFIGS = "kforest.configs"
_GROUPS = ("experiment", "solver", "instances")  # the folders of configs to choose from
_KEYS = tuple(field.name for field in dataclasses.fields(SweepConfig))
_OPEN_MAPS = ("instances", "solvers", "slurm")  # they take any key, which is checked later
_SEARCH_PATH = "hydra.searchpath"
# An interpolation other than those that take nothing from the config.
_REFERS_TO_A_KEY = re.compile(r"\$\{(?!oc\.env:|range:|only_for:|hydra:runtime\.cwd)")
_LEFT_OUT = "<only for another problem>"  # what `only_for` gives for a key that is to be dropped


def compose_jobs(
    overrides: Sequence[str], config_dir: Path | None = None, multirun: bool = False
) -> list[Composed]:
    """A multirun's values become lists in one config where they can, as composing is slow."""
    with _hydra(overrides, config_dir, multirun) as arguments:
        jobs = _compose_all(arguments, as_lists=True)
        if multirun and any(_REFERS_TO_A_KEY.search(str(job.written)) for job in jobs):
            return _compose_all(arguments, as_lists=False)  # values may be tied together
        return jobs


def config_as_yaml(
    overrides: Sequence[str], config_dir: Path | None, multirun: bool, resolve: bool
) -> str:
    """For Hydra's `--cfg job`: a YAML document for each job."""
    with _hydra(overrides, config_dir, multirun) as arguments:
        trees = map(_tree, _overrides_of_jobs(arguments))
        configs = [_resolved(tree) if resolve else _written(tree) for tree in trees]
    return "---\n".join(yaml.dump(each, sort_keys=False, allow_unicode=True) for each in configs)


# From the command line's arguments to the overrides of each job.


class _DecimalRange:
    """Python's `range`, also for steps such as 0.1, which add up as they are written."""

    def __init__(self, *bounds: float | None) -> None:
        numbers = [each for each in bounds if isinstance(each, int | float) and math.isfinite(each)]
        if len(numbers) != len(bounds) or not 1 <= len(numbers) <= 3 or numbers[2:] == [0]:
            raise InputError(
                "a range takes [start,] stop [,step]: numbers, with a step that is not 0"
            )
        start, stop = (0, numbers[0]) if len(numbers) == 1 else numbers[:2]
        step = numbers[2] if len(numbers) == 3 else 1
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


class _Argument:
    """One KEY=VALUE of the command line. In a multirun it may have several values."""

    def __init__(self, override: Override) -> None:
        self.key = override.key_or_group
        self.value: object = override.value()
        self.prefixed_key = override.get_key_element()  # with its + or ~, and its @package
        self.text = str(override.input_line)
        self.has_several_values = override.is_sweep_override()
        self._override = override
        if isinstance(self.value, RangeSweep):
            self.value = _DecimalRange(self.value.start, self.value.stop, self.value.step)

    def count(self) -> int:
        if isinstance(self.value, _DecimalRange):
            return self.value.count
        return len(self._values())

    def overrides(self, as_lists: bool) -> list[str]:
        """One for each value. With `as_lists` they become one list, if that makes the same runs."""
        key, path, values = self.prefixed_key, self.key.split("."), self._values()
        sets_members = len(path) > 1 or isinstance(self.value, dict)
        if path[0] in _OPEN_MAPS and sets_members and not key.startswith("~"):
            key = "++" + key.lstrip("+")  # Hydra's "set it, whether it is there or not"
        elif key.lstrip("+") in ("experiment", "output"):  # they are there already
            key = key.lstrip("+")
        in_entry = len(path) == 3 and path[0] in ("instances", "solvers")
        takes_list = as_lists and (in_entry or self.key in ("seed", "time_limit"))
        if takes_list and self.has_several_values and not any(v.startswith("[") for v in values):
            return [f"{key}=[{','.join(values)}]"]
        return [f"{key}={value}" for value in values] if "=" in self.text else [key]

    def _values(self) -> list[str]:
        if isinstance(self.value, _DecimalRange):
            return list(map(repr, self.value.values()))
        if self.has_several_values:
            return list(self._override.sweep_string_iterator())
        return [self.text.partition("=")[2]]


@contextlib.contextmanager
def _hydra(
    overrides: Sequence[str], config_dir: Path | None, multirun: bool
) -> Iterator[list[_Argument]]:
    """Hydra can compose within the block. Yields the arguments in a form that it takes."""
    arguments = [_parse(line) for line in overrides]
    for argument in arguments:
        _require_allowed(argument, multirun)
    if config_dir is not None:
        arguments.insert(0, _parse(_search_path(config_dir)))
    ConfigStore.instance().store("sweep_schema", SweepConfig)
    with _one_line_errors(), hydra.initialize_config_module(_CONFIGS, version_base="1.3"):
        arguments = _with_groups_joined([_without_glob(each, arguments) for each in arguments])
        if multirun:
            _require_few_jobs(arguments)
        yield arguments


def _parse(line: str) -> _Argument:
    """Text that Hydra's grammar refuses, such as a path with accents, is taken as it stands."""
    depths = itertools.accumulate((each in "[{(") - (each in "]})") for each in line)
    if max(depths, default=0) > MOST_LEVELS:
        raise InputError(f"{shown(line)} nests more than the limit of {MOST_LEVELS} levels")
    key, equals, value = line.partition("=")
    escaped = value.replace("'", "\\'")
    attempts = [line]
    if equals and not value.startswith(("[", "{", "'", '"')):
        # A folder's name is tried in quotes first, or a comma in it would make several values.
        is_folder = key.lstrip("+") == "output" and value.lower() != "null"
        attempts.insert(0 if is_folder else 1, f"{key}='{escaped}'")
    for attempt in attempts:
        try:
            return _Argument(OverridesParser.create().parse_overrides([attempt])[0])
        except HydraException as error:
            reason = str(error).splitlines()[0]
    raise InputError(f"cannot read the override {line!r}: expected KEY=VALUE ({reason})")


def _require_allowed(argument: _Argument, multirun: bool) -> None:
    top = argument.key.replace("/", ".").partition(".")[0]
    if top == "hydra":
        raise InputError("hydra.* has no effect here: use output, workers and launcher=slurm")
    require_choice("key", top, dict.fromkeys((*_GROUPS, *_KEYS)))
    adds_entries = isinstance(argument.value, Glob) and top != "experiment"
    if argument.has_several_values and not (multirun or adds_entries):
        raise InputError(
            f"{argument.text} has several values: write them as a list [a,b], add -m, "
            "or put a text with commas in inner quotes"
        )


def _search_path(folder: Path) -> str:
    """The override that makes Hydra search the user's folder too."""
    if not folder.is_dir():
        raise InputError(f"--config-dir: {folder} is not a folder")
    built_in = importlib.resources.files(_CONFIGS)
    for group in _GROUPS:
        for path in sorted(folder.glob(f"{group}/*.yaml")):
            twin = built_in / group / path.name
            if twin.is_file() and twin.read_bytes() != path.read_bytes():
                raise InputError(f"{path} would be hidden by the built-in of that name: rename it")
    search_in(folder.resolve())
    SourcesRegistry.instance().register(UsersConfigs)
    quoted = str(folder.resolve()).replace("'", "\\'")
    return f"{_SEARCH_PATH}=['{UsersConfigs.scheme()}://{quoted}']"


def _without_glob(argument: _Argument, arguments: list[_Argument]) -> _Argument:
    """A `glob(...)` spelt out. Each experiment is a job, but entries are added to one config."""
    pattern, group = argument.value, argument.key
    if not isinstance(pattern, Glob):
        return argument
    if group not in _GROUPS or not (matches := pattern.filter(_options(group, arguments))):
        raise InputError(f"{argument.text} matches no config of this problem")
    value = _quoted(matches) if group == "experiment" else f"[{_quoted(matches)}]"
    return _parse(f"{argument.prefixed_key}={value}")


def _options(group: str, arguments: list[_Argument]) -> list[str]:
    """A group's files, without the built-in solvers and families of other problems."""
    loader = GlobalHydra.instance().config_loader()
    options = loader.get_group_options(group, config_name="sweep", overrides=_only(arguments))
    if group == "experiment":
        return options
    # What the other arguments change in an entry may not be there yet.
    problem = _tree(_only(arguments, "experiment", "problem")).problem

    def names(of: str) -> set[str]:
        adapter = problem_named(of)
        return set((adapter.solvers if group == "solver" else adapter.families).targets)

    foreign = set().union(*map(names, PROBLEMS.targets)) - names(problem)
    return [option for option in options if option not in foreign]


def _with_groups_joined(arguments: list[_Argument]) -> list[_Argument]:
    """`+solver=a +solver=b` as `+solver=[a,b]`, the only form that Hydra takes."""
    for key in "+solver", "+instances":
        adding = [each for each in arguments if each.prefixed_key == key]
        if len(adding) > 1 and all(isinstance(each.value, str | list) for each in adding):
            names = (name for each in adding for name in as_list(each.value))
            arguments[arguments.index(adding[0])] = _parse(f"{key}=[{_quoted(names)}]")
            arguments = [each for each in arguments if each not in adding]
    return arguments


def _quoted(names: Iterable[object]) -> str:
    return ",".join(dict.fromkeys(f"'{name}'" for name in names))


def _overrides_of_jobs(arguments: list[_Argument], as_lists: bool = False) -> Iterator[list[str]]:
    return map(list, itertools.product(*(each.overrides(as_lists) for each in arguments)))


def _only(arguments: list[_Argument], *keys: str) -> list[str]:
    """The first job's overrides of these keys, and of the search path."""
    kept = (each for each in arguments if each.key in (_SEARCH_PATH, *keys))
    return next(_overrides_of_jobs([each for each in kept if not isinstance(each.value, Glob)]))


def _require_few_jobs(arguments: list[_Argument]) -> None:
    """It only counts, so that a huge range is refused before it is spelt out."""
    if empty := [each for each in arguments if not each.count()]:
        raise InputError(f"{empty[0].text} has no values")
    limit = SweepConfig.max_runs
    if any(each.key == "max_runs" for each in arguments):
        limit = _compose(_only(arguments, "max_runs")).config.max_runs
    _require_at_most(limit, math.prod(each.count() for each in arguments), "jobs")


def _require_at_most(limit: int, count: int, unit: str) -> None:
    if count > limit:
        raise InputError(
            f"the grid has {count:,} {unit}, more than the limit of {limit:,}; "
            f"to run it all the same, add max_runs={count}"
        )


# From a job's overrides to its config.


def _compose_all(arguments: list[_Argument], as_lists: bool) -> list[Composed]:
    jobs = [_compose(overrides) for overrides in _overrides_of_jobs(arguments, as_lists)]
    _require_at_most(jobs[0].config.max_runs, sum(job.run_count() for job in jobs), "runs")
    return jobs


def _compose(overrides: list[str]) -> Composed:
    tree = _tree(overrides)
    written, config = _written(tree), SweepConfig(**_resolved(tree))
    if config.slurm:
        from .slurm import check_options  # submitit takes long to import

        check_options(config.slurm)
    name = tree.hydra.runtime.choices.get("experiment") or "sweep"
    return Composed(name, config, {key: written[key] for key in STORED_KEYS if key in written})


def _tree(overrides: list[str]) -> DictConfig:
    return hydra.compose("sweep", overrides, return_hydra_config=True)


def _written(tree: DictConfig) -> dict[str, Any]:
    """The config before interpolation."""
    written = cast(dict[str, Any], OmegaConf.to_container(tree))
    del written["hydra"]
    for key in written:
        require_choice("key", key, _KEYS)
    return written


def _resolved(tree: DictConfig) -> dict[str, Any]:
    """The config after interpolation."""
    written = _written(tree)
    _register_resolvers(tree)
    if f"${{oc.env:{DATA_VARIABLE}}}" in str(written) and not os.getenv(DATA_VARIABLE):
        os.environ[DATA_VARIABLE] = str(data_folder())  # where `kforest fetch` puts the files
    kept = OmegaConf.masked_copy(tree, list(written))
    with _resolving_limit():
        values = OmegaConf.to_container(kept, resolve=True, throw_on_missing=True)
    return cast(dict[str, Any], _without_left_out(values))


def _register_resolvers(tree: DictConfig) -> None:
    listed = 0

    def limited_range(*bounds: float) -> list[float]:
        nonlocal listed
        steps = _DecimalRange(*bounds)
        if (listed := listed + steps.count) > MOST_RANGE_VALUES:
            raise InputError(f"a config's ranges may have at most {MOST_RANGE_VALUES:,} values")
        return steps.values()

    def only_for(problem: str, value: Any) -> Any:
        """For a group file whose name is a solver of several problems."""
        return value if tree.problem == problem else _LEFT_OUT

    def of_hydra(key: str) -> Any:
        """Hydra's own resolver works only inside `hydra.main`."""
        if (value := OmegaConf.select(tree.hydra, key)) is None:
            raise InputError(f"hydra.{key} has no value here")
        return value

    for name, resolver in ("range", limited_range), ("only_for", only_for), ("hydra", of_hydra):
        OmegaConf.register_new_resolver(name, resolver, replace=True)


def _without_left_out(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _without_left_out(item) for key, item in value.items() if item != _LEFT_OUT}


class _Overdue(BaseException):
    """No `Exception`, which OmegaConf would catch."""


@contextlib.contextmanager
def _resolving_limit() -> Iterator[None]:
    """Interpolations that refer to each other several times take exponential time."""
    if os.name != "posix" or threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*signalled: object) -> None:
        raise _Overdue

    before = signal.signal(signal.SIGVTALRM, stop)
    try:
        try:
            # It repeats, because Python discards an exception that is raised inside a finaliser.
            signal.setitimer(signal.ITIMER_VIRTUAL, MOST_RESOLVING_SECONDS, MOST_RESOLVING_SECONDS)
            yield
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    except _Overdue:
        limit = f"the limit of {MOST_RESOLVING_SECONDS} s"
        raise InputError(f"the config's interpolations take more than {limit}") from None
    finally:
        signal.signal(signal.SIGVTALRM, before)


@contextlib.contextmanager
def _one_line_errors() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Defaults list is missing `_self_`")
            yield
    except MissingConfigException as error:
        options = f"; choose from {', '.join(error.options)}" if error.options else ""
        raise InputError(f"there is no config {error.missing_cfg_file}{options}") from error
    except RecursionError:
        raise InputError("the config includes itself, or nests too deeply") from None
    except yaml.YAMLError as error:
        raise InputError(" ".join(str(error).split())) from error
    except InputError:
        raise
    except (HydraException, OmegaConfBaseException, ValueError) as error:
        raise InputError(_explain(error)) from error


def _explain(error: BaseException) -> str:
    """An error of Hydra or OmegaConf as one line, with advice for the common mistakes."""
    cause = error.__cause__ or error.__context__
    causes = [error, cause] if cause else [error]
    lines = dict.fromkeys(str(each).partition("\n")[0].rstrip(".:") for each in causes)
    key = next(filter(None, (getattr(each, "full_key", None) for each in causes)), None)
    text = re.sub(
        r"\w+ raised while composing config: |InputError raised while resolving interpolation: ",
        "",
        ": ".join(lines),
    )
    if re.search(r"Key '(experiment|solver)' not in", text):
        return f"{text}; start the file with a '# @package' line, as in docs/sweeps.md"
    if group := re.match(r"Could not override '(solver|instances)'", text):
        return f"the experiment lists no {group[1]} to replace; add one with +{group[1]}=NAME"
    if "DictConfig with ListConfig" in text:
        return f"{text}; instances, solvers and their entries are maps by name, not lists"
    return f"{key}: {text}" if key and key not in text else text
