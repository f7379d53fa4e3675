"""The files under `--config-dir`, as Hydra gets them: within limits, and in the right package."""

import graphlib
import io
import posixpath
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra.plugins.config_source import ConfigResult
from omegaconf import OmegaConf

from kforest.core.errors import InputError, located

from .config import as_list

MOST_LEVELS = 20  # of maps and lists within each other
MOST_ALIASED_VALUES = 20_000  # in one file; OmegaConf copies each

_SECTIONS = {"solver": "solvers", "instances": "instances"}  # where a group's files belong


class UsersConfigs(FileConfigSource):
    """Hydra reads a folder through this class if its search path begins with `kforest://`."""

    def __init__(self, provider: str, path: str) -> None:
        super().__init__(provider, path)
        self._includes: dict[str, list[str]] = {}  # of the files loaded so far

    @staticmethod
    def scheme() -> str:
        return "kforest"

    def load_config(self, config_path: str) -> ConfigResult:
        name = posixpath.normpath(config_path.removesuffix(".yaml"))
        path = Path(self.path, f"{name}.yaml")
        with located(path):
            text = _read(path)
            loaded = super().load_config(config_path)
            values = OmegaConf.to_container(loaded.config)
            if isinstance(values, dict):
                self._includes[name] = list(_included(name, values.pop("defaults", None)))
                self._require_no_cycle()
                loaded.header["package"] = loaded.header["package"] or _package(name, values)
            package = loaded.header["package"] or posixpath.dirname(name)
            for key, written in _times(yaml.compose(text)):
                if package == "slurm" or key.startswith("slurm."):  # Slurm would read minutes
                    OmegaConf.update(loaded.config, key, written)
        return loaded

    def _require_no_cycle(self) -> None:
        """Hydra would follow one for minutes if it passes through `..`."""
        try:
            graphlib.TopologicalSorter(self._includes).prepare()
        except graphlib.CycleError:
            raise InputError("it includes itself through `defaults`") from None


def _read(path: Path) -> str:
    try:
        text = path.read_text(encoding="utf-8")
        _require_within_limits(text)
    except UnicodeDecodeError:
        raise InputError("it is not UTF-8 text") from None
    except yaml.YAMLError as error:
        raise InputError(" ".join(str(error).split()).replace('in "<file>", ', "at ")) from None
    return text


def _require_within_limits(text: str) -> None:
    """Parsing into events copies no alias and needs no recursion."""
    sizes: dict[str | None, int] = {}  # of the closed maps and lists, by anchor
    opened: list[tuple[str | None, int]] = []  # anchors, each with the values before it
    values = aliased = 0
    for event in yaml.parse(io.StringIO(text)):
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in opened):
                raise InputError(f"the alias *{event.anchor} is inside its own value")
            values += sizes.get(event.anchor, 1)
            aliased += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        elif isinstance(event, yaml.ScalarEvent):
            values += 1
        if len(opened) > MOST_LEVELS:
            raise InputError(f"it nests more than the limit of {MOST_LEVELS} levels")
        if aliased > MOST_ALIASED_VALUES:
            raise InputError(
                f"its aliases copy more than the limit of {MOST_ALIASED_VALUES:,} values"
            )


def _included(name: str, defaults: Any) -> Iterator[str]:
    """The configs that a defaults list names."""
    paths = []
    for item in defaults if isinstance(defaults, list) else ():
        if not isinstance(item, dict):
            paths.append(str(item).partition("@")[0])
            continue
        for key, options in item.items():
            *keywords, group = str(key).partition("@")[0].split(" ")
            if "override" not in keywords:
                paths += (f"{group}/{option}" for option in as_list(options))
    for path in paths:
        joined = posixpath.join(posixpath.dirname(name), path.removesuffix(".yaml"))
        yield posixpath.normpath(joined).lstrip("/")


def _package(name: str, values: dict[Any, Any]) -> str | None:
    """For a file without `# @package`: it is a map of entries, or one entry named like itself."""
    group, _, option = name.partition("/")
    if group not in _SECTIONS:
        return None
    if all(isinstance(value, dict | None) for value in values.values()):
        return None if group == _SECTIONS[group] else _SECTIONS[group]
    return f"{_SECTIONS[group]}.{posixpath.basename(option).replace('.', '_')}"


def _times(node: yaml.Node | None, key: str = "") -> Iterator[tuple[str, str]]:
    """The values that are written like 12:00:00, which YAML reads as the number 43200."""
    if isinstance(node, yaml.MappingNode):
        for inner, value in node.value:
            yield from _times(value, key if inner.value == "<<" else f"{key}.{inner.value}")
    elif isinstance(node, yaml.ScalarNode) and node.tag.endswith(":int") and ":" in node.value:
        yield key.lstrip("."), node.value
