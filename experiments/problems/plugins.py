"""Solvers and generators, built in or the user's own: how they are built, and what code they run.

A sweep stores a digest of the code behind each record, and makes the record again when that code
changes. A *part* is a solver, an oracle or a generator: a dataclass of parameters.
"""

import dataclasses
import functools
import hashlib
import importlib.util
import inspect
import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from types import ModuleType
from typing import Any

from kforest.core.errors import InputError
from kforest.core.registry import Registry, build_users_class, is_users_class, load_users_class
from kforest.core.source_digest import source_digest, source_files
from kforest.dense.oracles import ORACLES
from kforest.generators import families

from .executable import Executable
from .own_code import code_behind, is_text
from .protocol import PROBLEMS, REFERENCE_SOLVER, Problem, problem_named

EXECUTABLE = "executable"
LIMIT_KEYS = ("time_limit", "kill_after", "memory_limit_mb")
_DIGITS = 16  # of a digest


def build_solver(problem: Problem, name: str, parameters: Mapping[str, Any]) -> Any:
    """`name` is a built-in name, a class as `module.Class`, or "executable" with a `command`."""
    if name == EXECUTABLE:
        if problem is not problem_named("k_forest"):
            raise InputError("only k_forest can run a command as a solver")
        options = dict(parameters)
        return Executable(options.pop("command", None), options)
    for other in PROBLEMS.targets:
        if name not in problem.solvers.targets and name in problem_named(other).solvers.targets:
            raise InputError(f"{name} is a solver of another problem: set problem={other}")
    reserved = ("solver", "seed", *LIMIT_KEYS)
    return _build(problem.solvers, name, parameters, problem.solver_method, reserved)


def build_generator(problem: Problem, name: str, parameters: Mapping[str, Any]) -> Any:
    reserved = ("family", "files", "seed", *problem.axes)
    return _build(problem.families, name, parameters, "generate", reserved)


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


def _is_default(part: Any, field: dataclasses.Field[Any]) -> bool:
    default = field.default
    if field.default_factory is not dataclasses.MISSING:
        default = field.default_factory()
    return field.init and repr(getattr(part, field.name)) == repr(default)


# The code behind a solver, a generator or an optimum.


def sources_of(problem: Problem, solver: Any) -> dict[str, str]:
    """A digest for each piece of code that decides a run's record, under a name that is stored.

    "runner" covers the checker and pruning. "kforest" is all of it, for a command that uses it.
    """
    sources = {_source_name(each): class_digest(each) for each in _classes_of(problem, solver)}
    if isinstance(solver, Executable):
        (wrapper,), code = sources.values(), solver.code()
        sources = {str(path): _joined([file_digest(path), wrapper]) for path in code.files}
        if code.uses_kforest:
            sources["kforest"] = _joined(_digests_by_name([_file_named("kforest")]))
    return sources | {"runner": _imported_digest(problem.runner_module)}


def reference_sources(problem: Problem) -> list[str]:
    """Digests of the code behind `problem.reference`."""
    solver = _file_named(problem.solvers.targets[REFERENCE_SOLVER])
    return [source_digest(solver), *map(_imported_digest, (problem.runner_module, Problem))]


def watched_files(solver: Any) -> list[Path]:
    """The files of a command that must not change while it is swept.

    A compiled program that a script calls is not among them, since the script may build it.
    """
    if not isinstance(solver, Executable):
        return []
    named = {Path(word).absolute() for word in solver.words()}
    return [path for path in solver.code().files if path in named or is_text(path)]


def code_state(problem: Problem, solver: Any, watched: Iterable[Path]) -> list[str]:
    """Digests that show whether a worker runs the code that was planned. They are quick to take."""
    imported = *_classes_of(problem, solver), problem.runner_module
    return [*map(_imported_digest, imported), *map(file_digest, watched)]


@functools.cache
def class_digest(part: type) -> str:
    """Of its file and what that imports, and of the parts, modules and programs it may call."""
    path = _file_of(part)
    is_built_in = part.__module__.startswith("kforest.")
    # A built-in solver's parameters name all that it calls, and `_classes_of` follows them.
    if path.suffix != ".py" or (is_built_in and not hasattr(part, "generate")):
        return _imported_digest(part)
    imported = source_files(path)
    packages = "kforest", "kforest.baselines", "kforest.experiments"
    ours = [_file_named(package).parent for package in packages]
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


@functools.lru_cache(4096)
def _file_digest(path: str, *version: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _classes_of(problem: Problem, solver: Any) -> list[type]:
    """The solver's class, and those of the parts that its parameters name."""
    parts = [solver, *problem.parts_of(solver)]
    return [*map(type, parts), *(oracle for part in parts for oracle in _oracles_of(part))]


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


def _source_name(part: type) -> str:
    """`PROBLEM/NAME` for a built-in solver, `module.Class` for a user's."""
    for problem in PROBLEMS.targets:
        if name := problem_named(problem).solvers.name_of(part):
            return f"{problem}/{name}"
    return f"{part.__module__}.{part.__qualname__}"


def _digests_by_name(files: list[Path]) -> list[str]:
    """The source digests of these files, and of every built-in part that they may call by name.

    Code that imports a registry's module can run any part in it, and no import says which.
    """
    problems = map(problem_named, PROBLEMS.targets)
    unreached = {_file_of(each.runner_module).resolve(): each.solvers for each in problems}
    unreached[_file_of(families).resolve()] = families.FAMILIES
    pending, roots = list(files), set()
    while pending:
        if (root := pending.pop()) not in roots:
            roots.add(root)
            for module in source_files(root) & unreached.keys():
                pending += map(_file_named, unreached.pop(module).targets.values())
    return sorted(map(source_digest, roots))


@functools.cache
def _imported_digest(code: type | ModuleType) -> str:
    """Of its file and what that imports. A compiled extension counts byte for byte."""
    path = _file_of(code)
    return source_digest(path) if path.suffix == ".py" else _joined([file_digest(path)])


def _file_of(code: type | ModuleType) -> Path:
    try:
        return Path(inspect.getfile(code))
    except (TypeError, OSError):
        raise InputError(f"{code.__qualname__} must be defined in a file") from None


@functools.cache
def _file_named(target: str) -> Path:
    """Of a module, or of a registry's `module:attribute`. An import might load numba."""
    spec = importlib.util.find_spec(target.partition(":")[0])
    assert spec and spec.origin
    return Path(spec.origin).resolve()


def _joined(digests: list[str]) -> str:
    return hashlib.sha256(" ".join(digests).encode()).hexdigest()[:_DIGITS]
