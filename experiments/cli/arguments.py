"""The arguments that commands share: a parser, an instance file with its k, and a solver."""

import argparse
import contextlib
import dataclasses
import json
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NoReturn

from kforest.core.context import Progress
from kforest.core.errors import InputError, InvalidSolutionError, KForestError
from kforest.core.registry import is_users_class
from kforest.formats.options import DECIMAL_MARKS, ZONE_CHOICES, ReadOptions
from kforest.formats.reading import read
from kforest.labelled import LabelledInstance

from ..console import progress_bar
from ..problems.plugins import EXECUTABLE, build_solver
from ..problems.protocol import problem_named


class Parser(argparse.ArgumentParser):
    """Reports a mistake in one line. Abbreviations are off: a new flag would break them."""

    def __init__(self, command: str, description: str | None) -> None:
        super().__init__(
            prog=f"kforest {command}",
            description=description,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def parse_settings(settings: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` strings as a mapping. Numbers, true, false and null are recognised."""
    parsed = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        if not key or not equals:
            raise InputError(f"expected KEY=VALUE, not {setting!r}")
        parsed[key] = _parse_value(text)
    return parsed


def _parse_value(text: str) -> Any:
    if text.lower() in ("true", "false", "null"):
        return json.loads(text.lower())
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return text


def require_suffix(output: Path, allowed: Collection[str]) -> str:
    """The suffix of an output that is never packed, without its dot."""
    if (suffix := output.suffix.lower().removeprefix(".")) not in allowed:
        raise InputError(f"{output}: the name must end in one of .{', .'.join(allowed)}")
    return suffix


def add_k(parser: Parser, default: str = "the file's k, or all") -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument("-k", "--k", type=int, help=f"pairs to connect (default: {default})")
    either.add_argument("--k-fraction", type=float, metavar="F", help="k = ceil(F * pairs)")


def add_reading(parser: Parser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add("--demands", metavar="FILE", help="a second file, or a demand model such as uniform")
    add("--pairs", type=int, metavar="N", help="draw N pairs, or keep the N largest or first")
    add("--demand-seed", type=int, default=0, metavar="SEED", help="the demand model's seed")
    add("--flow-unit", type=float, metavar="U", help="list each pair once per U of its flow")
    add("--weight", metavar="NAME", help="the column or attribute with the weights, or unit")
    add("--max-weight", type=int, metavar="W", help="round the weights into 1..W")
    add("--columns", metavar="U+V", help="names or numbers of the columns with an edge's ends")
    add("--demand-columns", metavar="S+T[+FLOW]", help="likewise for the demand table")
    add("--decimal", choices=DECIMAL_MARKS, help="the tables' decimal mark")
    add("--node-names", metavar="NAME", help="the node attribute that names the nodes")
    add("--zones", choices=ZONE_CHOICES, help="how many connectors each TNTP zone keeps")
    add("--undirected", action="store_true", help="take one-way arcs as two-way edges")


def read_instance(given: argparse.Namespace, rides: bool = False) -> LabelledInstance:
    """`given.file`, read by the flags of `add_reading`."""
    flags = vars(given) | {"seed": given.demand_seed}
    options = {field.name: flags[field.name] for field in dataclasses.fields(ReadOptions)}
    with progress_bar("reading"):
        labelled = read(given.file, given.demands, rides=rides, **options)
    if not len(labelled.pairs) and given.demands is None:
        raise InputError(
            f"{given.file} has no pairs to connect; give --demands with a file, or with a "
            "demand model such as uniform"
        )
    return labelled


def require_no_file_flags(parser: Parser, given: argparse.Namespace) -> None:
    """A folder's instances are built already, so k and the reading flags would do nothing."""
    for name, value in vars(given).items():
        if name not in ("file", "output") and value != parser.get_default(name):
            raise InputError(f"--{name.replace('_', '-')} is for a file, not for a sweep's folder")


def add_solver(parser: Parser, default: str, time_limit: str) -> Callable[..., object]:
    """`default` and `time_limit` are words of the help. It returns the group's `add_argument`."""
    add = parser.add_argument_group("solving").add_argument
    add("--solver", metavar="NAME", help=f"or module.Class, or executable (default: {default})")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="a solver's parameter")
    add("--seed", type=int, default=0, help="the solver's seed (default: 0)")
    add("--time-limit", type=float, metavar="SECONDS", help=time_limit)
    return add


def choose_solver(name: str, settings: Mapping[str, Any], problem: str = "k_forest") -> Any:
    """A built-in name, `module.Class`, or `executable` with a `command`."""
    if not _is_users_own(name):
        return problem_named(problem).solvers.build(name, settings)
    with contextlib.redirect_stdout(sys.stderr):  # a module may print when it is imported
        return build_solver(problem_named(problem), name, settings)


@contextlib.contextmanager
def solving(name: str) -> Iterator[Progress]:
    """Shows progress, keeps a solver's prints out of the result, and names a user's failing one."""
    with progress_bar(name) as progress, contextlib.redirect_stdout(sys.stderr):
        try:
            yield progress
        except (KForestError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            if not _is_users_own(name):
                raise
            raise InvalidSolutionError(f"{name} fails: {type(error).__name__}: {error}") from error


def _is_users_own(name: str) -> bool:
    return is_users_class(name) or name == EXECUTABLE
