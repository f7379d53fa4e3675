"""Solvers and generators, built in or the user's own: how they are found, built and told apart."""

import dataclasses
import functools
import hashlib
import importlib.util
import inspect
import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from kforest.core.errors import InputError
from kforest.core.registry import Registry, build_users_class, is_users_class, load_users_class
from kforest.core.source_digest import source_digest, source_files
from kforest.dense.oracles import ORACLES
from kforest.dial_a_ride.solvers import RIDE_SOLVERS
from kforest.generators.families import FAMILIES
from kforest.solvers import SOLVERS

from .executable import Executable
from .own_code import code_behind, is_text
from .protocol import Problem

EXECUTABLE = "executable"
LIMIT_KEYS = ("time_limit", "kill_after", "memory_limit_mb")
RUNNER_SOURCE = "runner"  # with the checker and pruning
LIBRARY_SOURCE = "kforest"  # all of it, for a command that uses it

_DIGITS = 16  # of a digest
_REGISTRIES: dict[str, Registry[Any]] = {
    "k_forest": SOLVERS,
    "dial_a_ride": RIDE_SOLVERS,
    "dense_subgraph": ORACLES,
}
# Code that imports one of these modules can run any part in its table, and no import says which.
_CALLED_BY_NAME: dict[str, Registry[Any]] = {
    "kforest.solvers": SOLVERS,
    "kforest.dial_a_ride.solvers": RIDE_SOLVERS,
    "kforest.dense.oracles": ORACLES,
    "kforest.generators.families": FAMILIES,
}


def build_solver(problem: Problem[Any, Any], name: str, parameters: Mapping[str, Any]) -> Any:
    """`name` is a built-in name, a class as `module.Class`, or "executable" with a `command`."""
    if name != EXECUTABLE:
        reserved = ("solver", "seed", *LIMIT_KEYS)
        _require_same_problem(problem, name)
        return _build(problem.solvers, name, parameters, problem.solver_method, reserved)
    if not problem.runs_executables:
        raise InputError("only k_forest can run a command as a solver")
    options = dict(parameters)
    return Executable(options.pop("command", None), options)


def build_generator(problem: Problem[Any, Any], name: str, parameters: Mapping[str, Any]) -> Any:
    reserved = ("family", "files", "seed", *problem.axes)
    return _build(problem.families, name, parameters, "generate", reserved)


def parameters_of(part: Any) -> dict[str, Any]:
    """With their defaults filled in."""
    if isinstance(part, Executable):
        return {"command": part.command, **part.options}
    return {each.name: getattr(part, each.name) for each in dataclasses.fields(part) if each.init}


def default_parameters(part: Any) -> list[str]:
    """The names of the parameters that have their default values."""
    if isinstance(part, Executable):
        return []
    return [each.name for each in dataclasses.fields(part) if _is_default(part, each)]


def sources_of(problem: Problem[Any, Any], solver: Any) -> dict[str, str]:
    """A digest for each piece of code that decides a run's record, under a lasting name."""
    sources = {_source_name(each): class_digest(each) for each in _classes_of(problem, solver)}
    if isinstance(solver, Executable):
        (wrapper,), code = sources.values(), solver.code()
        sources = {str(path): _joined([file_digest(path), wrapper]) for path in code.files}
        if code.uses_kforest:
            sources[LIBRARY_SOURCE] = _joined(_digests_by_name([_file_of("kforest")]))
    return sources | {RUNNER_SOURCE: _module_digest(problem.runner_module)}


def watched_files(solver: Any) -> list[Path]:
    """The files of a command that must not change while it is swept.

    A compiled program that a script calls is not among them, since the script may build it.
    """
    if not isinstance(solver, Executable):
        return []
    named = {Path(word).absolute() for word in solver.words()}
    return [path for path in solver.code().files if path in named or is_text(path)]


def code_state(problem: Problem[Any, Any], solver: Any, watched: Iterable[Path]) -> list[str]:
    """Digests that show whether a worker runs the code that was planned. They are quick to take."""
    imported = (_imported_digest(each) for each in _classes_of(problem, solver))
    return [*imported, _module_digest(problem.runner_module), *map(file_digest, watched)]


def reference_sources(problem: Problem[Any, Any]) -> list[str]:
    solver = problem.solvers.targets[problem.reference_solver].partition(":")[0]
    modules = solver, problem.runner_module, *problem.bound_modules
    return [_module_digest(module) for module in modules]


@functools.cache
def class_digest(part: type) -> str:
    """Of its file and what that imports, and of the parts, modules and programs it may call."""
    path = _class_file(part)
    is_built_in = part.__module__.startswith("kforest.")
    # A built-in solver's parameters name all that it calls, and `_classes_of` follows them.
    if path.suffix != ".py" or (is_built_in and not hasattr(part, "generate")):
        return _imported_digest(part)
    imported = source_files(path)
    package = _file_of("kforest").parent
    ours = [package, _file_of("kforest.baselines").parent, _file_of("kforest.experiments").parent]
    own = [each for each in imported if not any(map(each.is_relative_to, ours))]
    further = [each for each in code_behind(own).files if each.resolve() not in imported]
    modules = [each for each in further if each.suffix == ".py"]
    programs = sorted(file_digest(each) for each in further if each not in modules)
    return _joined([*_digests_by_name([path, *modules]), *programs])


def file_digest(path: str | Path) -> str:
    """SHA-256, or "unreadable"."""
    try:
        status = os.stat(path)
        return _file_digest(os.path.abspath(path), status.st_mtime_ns, status.st_size)
    except OSError:
        return "unreadable"


def _require_same_problem(problem: Problem[Any, Any], name: str) -> None:
    for other, registry in _REGISTRIES.items():
        if name in registry.targets and name not in problem.solvers.targets:
            raise InputError(f"{name} is a solver of another problem: set problem={other}")


def _is_default(part: Any, field: dataclasses.Field[Any]) -> bool:
    default = field.default
    if field.default_factory is not dataclasses.MISSING:
        default = field.default_factory()
    return field.init and repr(getattr(part, field.name)) == repr(default)


def _source_name(part: type) -> str:
    """`PROBLEM/NAME` for a built-in solver, `module.Class` for a user's."""
    for problem, registry in _REGISTRIES.items():
        if name := registry.name_of(part):
            return f"{problem}/{name}"
    return f"{part.__module__}.{part.__qualname__}"


def _classes_of(problem: Problem[Any, Any], solver: Any) -> list[type]:
    """The solver's class, and those of the parts that its parameters name."""
    parts = [solver, *problem.parts_of(solver)]
    return [*map(type, parts), *(oracle for part in parts for oracle in _oracles_of(part))]


def _digests_by_name(files: list[Path]) -> list[str]:
    """The source digests of these files, and of every built-in part that they may call by name."""
    pending, roots, unreached = list(files), set(), dict(_CALLED_BY_NAME)
    while pending:
        if (root := pending.pop()) in roots:
            continue
        roots.add(root)
        imported = source_files(root)
        for module in [each for each in unreached if _file_of(each) in imported]:
            targets = unreached.pop(module).targets.values()
            pending += (_file_of(target.partition(":")[0]) for target in targets)
    return sorted(map(source_digest, roots))


@functools.cache
def _imported_digest(part: type) -> str:
    path = _class_file(part)
    return source_digest(path) if path.suffix == ".py" else _joined([file_digest(path)])


def _class_file(part: type) -> Path:
    try:
        return Path(inspect.getfile(part))
    except (TypeError, OSError):
        raise InputError(f"{part.__qualname__} must be defined in a file") from None


@functools.cache
def _module_digest(module: str) -> str:
    return source_digest(_file_of(module))


@functools.cache
def _file_of(module: str) -> Path:
    """Without importing the module, which might load numba."""
    spec = importlib.util.find_spec(module)
    assert spec and spec.origin
    return Path(spec.origin).resolve()


def _joined(digests: list[str]) -> str:
    return hashlib.sha256(" ".join(digests).encode()).hexdigest()[:_DIGITS]


def _oracles_of(solver: object) -> list[type]:
    """A solver finds its oracle by name, so its imports do not lead to the oracle's source."""
    name = getattr(solver, "oracle", None)
    if not isinstance(name, str):
        return []
    if name in ORACLES.targets:
        return [ORACLES.load(name)]
    try:
        return [load_users_class(name, "select")] if is_users_class(name) else []
    except InputError:  # a user's solver may mean something else by the word
        return []


@functools.lru_cache(4096)
def _file_digest(path: str, *version: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _build(
    registry: Registry[Any],
    name: str,
    parameters: Mapping[str, Any],
    method: str,
    reserved: Collection[str],
) -> Any:
    """An entry keeps the `reserved` keys, so a parameter of such a name would never be set."""
    if not is_users_class(name):
        return registry.build(name, parameters)
    part = load_users_class(name, method)
    for field in dataclasses.fields(part):
        if field.init and field.name in reserved:
            raise InputError(f"{name} must rename its parameter {field.name!r}: the key is taken")
    return build_users_class(part, parameters, name)
