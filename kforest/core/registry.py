"""Solvers, oracles and generators by name: the built-in ones, or a user's `module.Class`."""

import dataclasses
import pkgutil
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Generic, TypeVar

from .errors import InputError, KForestError
from .validation import require_choice

Part = TypeVar("Part")


@dataclasses.dataclass(frozen=True)
class Registry(Generic[Part]):
    """Maps names to `"module:attribute"`, where the attribute is a dataclass of parameters."""

    kind: str
    targets: Mapping[str, str]

    def load(self, name: str) -> type[Part]:
        target = self.targets[require_choice(self.kind, name, self.targets)]
        part: type[Part] = pkgutil.resolve_name(target)
        return part

    def build(self, name: str, parameters: Mapping[str, Any] | None = None) -> Part:
        return instantiate(self.load(name), parameters or {}, name)

    def choose(
        self, solver: str | Part, parameters: Mapping[str, Any], method: str = "solve"
    ) -> Part:
        """A name with its parameters, or the caller's own object."""
        if isinstance(solver, str):
            return self.build(solver, parameters)
        kind = self.kind
        if isinstance(solver, type) or not hasattr(solver, method):
            raise InputError(
                f"{kind} must be a name or an object with a {method} method, not {solver!r}"
            )
        if parameters:
            given = ", ".join(parameters)
            raise InputError(f"a {kind} object carries its own parameters: drop {given}")
        return solver

    def is_built_in(self, solver: object) -> bool:
        """The rule of trust: only a registered class's bounds count as proofs."""
        return self.name_of(type(solver)) is not None

    def name_of(self, part: type) -> str | None:
        """None for a user's class, also if it derives from a registered one."""
        target = f"{part.__module__}:{part.__qualname__}"
        return next((name for name, each in self.targets.items() if each == target), None)


def instantiate(part: type[Part], parameters: Mapping[str, Any], name: str) -> Part:
    """Build a dataclass, naming any parameter that it lacks or does not take."""
    fields = [field for field in dataclasses.fields(part) if field.init]  # type: ignore[arg-type]
    for key in parameters:
        require_choice(f"{name} parameter", key, [field.name for field in fields])
    for field in fields:
        has_default = (field.default, field.default_factory) != (dataclasses.MISSING,) * 2
        if not has_default and field.name not in parameters:
            raise InputError(f"{name} needs the parameter {field.name!r}")
    return part(**parameters)


def is_users_class(name: str) -> bool:
    return "." in name or ":" in name


def search_in(folder: Path) -> None:
    """Let users' modules in this folder be imported. Installed packages keep their names."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))


def load_users_class(name: str, method: str) -> type[Any]:
    """The module is installed, or lies in the working directory or a folder of `search_in`."""
    search_in(Path.cwd())
    try:
        part = pkgutil.resolve_name(name)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {name}: {type(error).__name__}: {error}") from error
    if not (isinstance(part, type) and dataclasses.is_dataclass(part) and hasattr(part, method)):
        raise InputError(f"{name} must be a dataclass with a {method} method")
    return part


def build_users_class(part: type[Any], parameters: Mapping[str, Any], name: str) -> Any:
    try:
        return instantiate(part, parameters, name)
    except KForestError:
        raise
    except Exception as error:
        raise InputError(f"{name} refuses its parameters: {error}") from error
