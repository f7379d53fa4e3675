"""The flags of `kforest solve`, and the mistakes in them that show before any file is read."""

import argparse
import contextlib
import dataclasses
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from kforest.core.context import Context, Progress
from kforest.core.errors import InputError, InvalidSolutionError, KForestError
from kforest.core.registry import is_users_class
from kforest.core.validation import require_number
from kforest.formats.options import DECIMAL_MARKS, ZONE_CHOICES, ReadOptions
from kforest.formats.reading import read
from kforest.formats.writing import FOREST_FORMATS
from kforest.labelled import LabelledInstance
from kforest.solvers import DEFAULT_SOLVER

from ..problems.plugins import EXECUTABLE, build_solver
from ..problems.protocol import problem_named
from ..progress import progress_bar
from .parsing import Parser, parse_settings
from .results import require_destinations


def parse_arguments(arguments: Sequence[str], description: str | None) -> argparse.Namespace:
    parser = Parser("solve", description)
    parser.add_argument("file", type=Path, metavar="FILE", help="the graph (docs/formats.md)")
    _add_solving(parser)
    _add_results(parser)
    add_reading(parser)
    given = parser.parse_args(arguments)
    given.settings = parse_settings(given.set)
    Context.start(given.seed, given.time_limit)  # for its checks
    _check_problem(given)
    require_destinations(given, FOREST_FORMATS, inputs=[given.file, given.demands])
    return given


def choose_solver(problem: str, name: str, settings: Mapping[str, Any]) -> Any:
    """A built-in name, `module.Class`, or `executable` with a `command`."""
    if not is_users_class(name) and name != EXECUTABLE:
        return problem_named(problem).solvers.build(name, settings)
    with contextlib.redirect_stdout(sys.stderr):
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
            if not is_users_class(name) and name != EXECUTABLE:
                raise
            raise InvalidSolutionError(f"{name} fails: {type(error).__name__}: {error}") from error


def read_instance(given: argparse.Namespace) -> LabelledInstance:
    """`given.file`, read by the flags of `add_reading`."""
    flags = vars(given) | {"seed": given.demand_seed}
    options = {field.name: flags[field.name] for field in dataclasses.fields(ReadOptions)}
    rides = flags.get("capacity") is not None
    with progress_bar("reading"):
        labelled = read(given.file, given.demands, rides=rides, **options)
    if not len(labelled.pairs) and given.demands is None:
        raise InputError(
            f"{given.file} has no pairs to connect; give --demands with a file, or with a "
            "demand model such as uniform"
        )
    return labelled


def add_k(parser: Parser, default: str) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument("-k", "--k", type=int, help=f"pairs to connect (default: {default})")
    either.add_argument("--k-fraction", type=float, metavar="F", help="k = ceil(F * pairs)")


def _add_solving(parser: Parser) -> None:
    add_k(parser, "the file's k, or all")
    add = parser.add_argument_group("solving").add_argument
    add("--max-cost", type=float, metavar="B", help="in place of k: serve as many pairs as B buys")
    add(
        "--solver",
        metavar="NAME",
        help=f"or module.Class, or executable (default: {DEFAULT_SOLVER})",
    )
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="a solver's parameter")
    add("--seed", type=int, default=0, help="the solver's seed (default: 0)")
    add("--time-limit", type=float, metavar="SECONDS", help="then return the best so far")
    add("--capacity", type=int, metavar="C", help="solve Dial-a-Ride, with the pairs as requests")
    add("--depot", metavar="NODE", help="where the Dial-a-Ride tour starts and ends")


def _add_results(parser: Parser) -> None:
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print the solution as one JSON object")
    add("--draw", type=Path, metavar="PICTURE", help="draw it: .png .pdf .svg")
    add("-o", "--output", type=Path, metavar="FOREST", help=f"save it: {' '.join(FOREST_FORMATS)}")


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


def _check_problem(given: argparse.Namespace) -> None:
    if given.max_cost is not None:
        require_number("--max-cost", given.max_cost)
        if (given.k, given.k_fraction, given.capacity) != (None, None, None):
            raise InputError("--max-cost decides how many pairs are served: drop k and --capacity")
    if given.capacity is None and given.depot is not None:
        raise InputError("--depot belongs to Dial-a-Ride: give --capacity too")
    if given.capacity is not None and (given.k, given.k_fraction) != (None, None):
        raise InputError("a Dial-a-Ride tour serves every request: drop k, or drop --capacity")
