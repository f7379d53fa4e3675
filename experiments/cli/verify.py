"""Check a sweep's solutions and bounds again, or one forest from any program.

kforest verify runs/quick
kforest verify b01.stp forest.csv -k 3

Exit status 1 means that something is wrong, or that nothing could be checked.
"""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from kforest.checker import check
from kforest.core.arrays import Ints
from kforest.core.errors import InputError, InvalidSolutionError, counted, shown
from kforest.core.runner import Checked
from kforest.core.tolerance import exceeds
from kforest.formats.forests import read_forest
from kforest.instance import Instance
from kforest.labelled import LabelledInstance
from kforest.solution import Answer

from ..console import aligned, number, print_lines, print_notes, progress_bar
from .arguments import Parser, add_k, add_reading, read_instance, require_no_file_flags
from .results import Flows, describe_instance, describe_served, print_some

_EDGE = re.compile(r"\((\d+), (\d+)\)")  # as the checker writes one


def main(arguments: Sequence[str]) -> int:
    parser = Parser("verify", __doc__)
    add = parser.add_argument
    add("file", type=Path, metavar="DIR|FILE", help="the output folder of a sweep, or a graph")
    add("solution", type=Path, nargs="?", metavar="SOLUTION", help="a forest for FILE")
    add_k(parser)
    add_reading(parser)
    given = parser.parse_intermixed_args(arguments)
    if given.solution is not None:
        return _verify_forest(given)
    if given.file.is_file():
        raise InputError(f"{given.file} is not a folder; to check a forest, give FILE and SOLUTION")
    require_no_file_flags(parser, given)
    return _verify_folder(given.file)


def _verify_forest(given: argparse.Namespace) -> int:
    labelled = read_instance(given)
    instance = labelled.to_instance(given.k, given.k_fraction)
    forest = read_forest(given.solution, labelled.labels)
    notes = [*labelled.notes, *(f"{given.solution}: {note}" for note in forest.notes)]
    try:
        rows = forest.rows(labelled.labels)
        checked = _check(labelled, instance, Answer(rows, forest.cost))
        notes += _weight_notes(labelled, rows, forest.weights)
    except InvalidSolutionError as error:
        raise InvalidSolutionError(f"{given.solution}: {error}") from None
    finally:
        print_notes(notes)
    flows = Flows.of(labelled, given.flow_unit)
    lines = {
        "instance": describe_instance(labelled, instance.k, flows),
        "status": "feasible",
        "cost": number(checked.cost),
        "served": describe_served(checked, flows),
        "edges": f"{len(rows):,}",
    }
    print_lines(aligned(lines.items()))
    return 0


def _check(labelled: LabelledInstance, instance: Instance, answer: Answer) -> Checked:
    """The checker, with its messages in the file's labels."""

    def in_labels(edge: re.Match[str]) -> str:
        return f"({', '.join(shown(labelled.labels[int(node)]) for node in edge.groups())})"

    try:
        checked = check(instance, answer)
    except InvalidSolutionError as error:
        message = _EDGE.sub(in_labels, str(error).replace("the solver claims", "it claims"))
        raise InvalidSolutionError(message) from None
    # The checker forgives a relative error below one unit, which can round to another whole cost.
    is_whole = not (instance.graph.weights[checked.solution] % 1).any()
    if is_whole and answer.cost is not None and abs(answer.cost - checked.cost) >= 0.5:
        raise InvalidSolutionError(
            f"it claims cost {answer.cost}, but its edges weigh {number(checked.cost)}"
        )
    return checked


def _weight_notes(labelled: LabelledInstance, rows: Ints, stated: Sequence[float]) -> list[str]:
    """The cost is the instance's. Other weights hint at other reading flags, or at rounding."""
    if not stated:
        return []
    true: Any = labelled.arrays.weights[labelled.arrays.edge_ids(rows)]
    given: Any = np.asarray(stated)  # `exceeds` also compares arrays, by element
    wrong = np.flatnonzero(exceeds(true, given) | exceeds(given, true)).tolist()
    if not wrong:
        return []
    first = wrong[0]
    return [
        f"the solution gives {counted(len(wrong), 'edge')} another weight than the instance: "
        f"{shown(labelled.label_pairs(rows)[first])} weighs {number(true[first])}, "
        f"not {number(stated[first])}"
    ]


def _verify_folder(path: Path) -> int:
    from ..store.folder import Folder
    from ..store.verification import verify

    folder = Folder(path)
    with progress_bar("verifying") as progress:
        verdict = verify(folder, progress)
    print_some("WRONG", verdict.faults)
    skipped = verdict.skipped.items()
    print_some("not checked", (f"{counted(count, 'solution')}: {why}" for why, count in skipped))
    print_some("not checked", (f"{line} is torn or damaged" for line in folder.damaged))
    if verdict.pending:
        print(f"not checked: {counted(verdict.pending, 'planned run')} without a record")
    instances = counted(verdict.instances, "instance")
    print(f"found right: {counted(verdict.solutions, 'solution')} on {instances}")
    if verdict.faults:
        raise InvalidSolutionError(
            f"{counted(len(verdict.faults), 'check')} failed in {folder.path}"
        )
    if verdict.skipped and not verdict.solutions:
        raise InvalidSolutionError(f"no solution in {folder.path} could be checked")
    print("no bound is above a stored cost")
    return 0
