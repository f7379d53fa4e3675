"""Hydra composes and type-checks the config. Its own launchers are not used: a job costs 0.2 s."""

import contextlib
import functools
import importlib.resources
import math
import os
import re
import signal
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, cast

import hydra
import yaml
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from kforest.core.errors import InputError
from kforest.core.registry import search_in
from kforest.core.validation import require_choice

from ..problems.protocol import PROBLEMS, problem_named
from ..public_data import DATA_VARIABLE, data_folder
from .config import STORED_KEYS, Composed, SweepConfig
from .config_files import UsersConfigs
from .grid import require_small_enough, run_count
from .overrides import GROUPS, KEYS, Choice, DecimalRange, jobs, parse_overrides, with_groups_joined

MOST_RANGE_VALUES = 1_000_000  # in all ranges of one config
MOST_RESOLVING_SECONDS = 5

_CONFIGS = "kforest.configs"
_REFERS_TO_A_KEY = re.compile(r"\$\{(?!oc\.env:|range:|only_for:|hydra:runtime\.cwd)")
_LEFT_OUT = "<only for another problem>"


def compose_jobs(
    overrides: Sequence[str], config_dir: Path | None = None, multirun: bool = False
) -> list[Composed]:
    """One config, or with `multirun` as many as it takes. Too large a grid is refused."""
    with _hydra(overrides, config_dir, multirun) as (choices, searched):
        composed = _compose_all(choices, searched, as_lists=True)
        if multirun and any(_REFERS_TO_A_KEY.search(str(each.written)) for each in composed):
            return _compose_all(choices, searched, as_lists=False)  # values may be tied together
        return composed


def config_as_yaml(
    overrides: Sequence[str], config_dir: Path | None, multirun: bool, resolve: bool
) -> str:
    """For Hydra's `--cfg job`: a YAML document for each job."""
    with _hydra(overrides, config_dir, multirun) as (choices, searched):
        trees = [_tree([*searched, *job]) for job in jobs(choices, as_lists=False)]
        configs = [_resolved(tree) if resolve else _written(tree) for tree in trees]
    return "---\n".join(yaml.dump(each, sort_keys=False, allow_unicode=True) for each in configs)


@contextlib.contextmanager
def _hydra(
    overrides: Sequence[str], config_dir: Path | None, multirun: bool
) -> Iterator[tuple[list[Choice], list[str]]]:
    """Yields the parsed overrides, and those that make Hydra search `config_dir`."""
    choices = parse_overrides(overrides, multirun)
    searched = [] if config_dir is None else [_search_path(config_dir)]
    ConfigStore.instance().store("sweep_schema", SweepConfig)
    with _one_line_errors(), hydra.initialize_config_module(_CONFIGS, version_base="1.3"):
        options = functools.partial(_options, choices=choices, searched=searched)
        choices = with_groups_joined([choice.with_matches(options) for choice in choices])
        if multirun:
            _require_few_enough(choices, searched)
        yield choices, searched


def _options(group: str, choices: list[Choice], searched: list[str]) -> list[str]:
    """A group's files, without the built-in solvers and families of other problems."""
    loader = GlobalHydra.instance().config_loader()
    options = loader.get_group_options(group, config_name="sweep", overrides=searched)
    if group == "experiment":
        return options
    # What the other overrides change in an entry may not be there yet.
    general = [each for each in choices if each.override.key_or_group in ("experiment", "problem")]
    general = [each for each in general if not each.is_glob]
    problem = _tree([*searched, *next(jobs(general, as_lists=False))]).problem

    def names(of: str) -> set[str]:
        adapter = problem_named(of)
        return set((adapter.solvers if group == "solver" else adapter.families).targets)

    foreign = set().union(*map(names, PROBLEMS.targets)) - names(problem)
    return [option for option in options if option not in foreign]


def _require_few_enough(choices: list[Choice], searched: list[str]) -> None:
    """Before any sweep is spelt out."""
    single = [choice for choice in choices if choice.override.key_or_group == "max_runs"]
    limit = _compose([*searched, *next(jobs(single, False))]).config.max_runs if single else None
    counts = [choice.count for choice in choices]
    if 0 in counts:
        raise InputError(f"{choices[counts.index(0)].override.input_line} has no values")
    require_small_enough(math.prod(counts), limit or SweepConfig.max_runs, "jobs")


def _compose_all(choices: list[Choice], searched: list[str], as_lists: bool) -> list[Composed]:
    composed = [_compose([*searched, *job]) for job in jobs(choices, as_lists)]
    total = sum(map(run_count, composed))
    require_small_enough(total, composed[0].config.max_runs, "runs")
    return composed


def _compose(overrides: list[str]) -> Composed:
    tree = _tree(overrides)
    written, config = _written(tree), SweepConfig(**_resolved(tree))
    config.validate()
    name = tree.hydra.runtime.choices.get("experiment") or "sweep"
    return Composed(name, config, {key: written[key] for key in STORED_KEYS if key in written})


def _tree(overrides: list[str]) -> DictConfig:
    return hydra.compose("sweep", overrides, return_hydra_config=True)


def _written(tree: DictConfig) -> dict[str, Any]:
    """Before interpolation."""
    written = cast(dict[str, Any], OmegaConf.to_container(tree))
    del written["hydra"]
    for key in written:
        require_choice("key", key, KEYS)
    return written


def _resolved(tree: DictConfig) -> dict[str, Any]:
    _register_resolvers(tree)
    if f"${{oc.env:{DATA_VARIABLE}}}" in str(_written(tree)) and not os.getenv(DATA_VARIABLE):
        os.environ[DATA_VARIABLE] = str(data_folder())  # where `kforest fetch` puts the files
    kept = OmegaConf.masked_copy(tree, list(_written(tree)))
    with _resolving_limit():
        values = OmegaConf.to_container(kept, resolve=True, throw_on_missing=True)
    return cast(dict[str, Any], _without_left_out(values))


def _register_resolvers(tree: DictConfig) -> None:
    listed = 0

    def limited_range(*bounds: float) -> list[float]:
        nonlocal listed
        steps = DecimalRange(*bounds)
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


def _search_path(folder: Path) -> str:
    if not folder.is_dir():
        raise InputError(f"--config-dir: {folder} is not a folder")
    built_in = importlib.resources.files(_CONFIGS)
    for group in GROUPS:
        for path in sorted(folder.glob(f"{group}/*.yaml")):
            twin = built_in / group / path.name
            if twin.is_file() and twin.read_bytes() != path.read_bytes():
                raise InputError(f"{path} would be hidden by the built-in of that name: rename it")
    search_in(folder.resolve())
    SourcesRegistry.instance().register(UsersConfigs)
    quoted = str(folder.resolve()).replace("'", "\\'")
    return f"hydra.searchpath=['{UsersConfigs.scheme()}://{quoted}']"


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
