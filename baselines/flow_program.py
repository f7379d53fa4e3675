"""The textbook flow program for Steiner k-Forest, as rows of named variables and as a file.

The binary x_u_v buys the edge between the u-th and the v-th node, counted from 1. The binary yi
serves the i-th pair, which then sends one unit of flow, f_yi_u_v, within the bought edges.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from kforest.core.arrays import Floats, Ints
from kforest.core.context import Progress, ignore_progress
from kforest.core.errors import InputError
from kforest.instance import Instance

_MOST_EXPORTED_FLOWS = 20_000_000  # variables, which make a file of about 3 GB
_INFINITE_COST = 1e20  # to HiGHS, CPLEX and SCIP
_TERMS_PER_LINE = 8  # readers of LP files limit the length of a line


class Constraint(NamedTuple):
    """A sum of (variable, coefficient) terms, which is "<=", "=" or ">=" to `limit`."""

    name: str
    terms: list[tuple[str, int]]
    sense: str
    limit: int = 0


class TextbookProgram:
    """Choose among the `usable` edges of a proper instance. Flows are at least 0."""

    def __init__(self, instance: Instance, usable: Ints, costs: Floats) -> None:
        self._ends = (instance.graph.ends(usable) + 1).tolist()
        self._pairs, self._k = instance.pairs + 1, instance.k
        self.edge_variables = [f"x_{u}_{v}" for u, v in self._ends]
        self.pair_variables = [f"y{i + 1}" for i in range(len(self._pairs))]
        self.objective = list(zip(self.edge_variables, costs.tolist(), strict=True))

    def blocks(self, progress: Progress = ignore_progress) -> Iterator[list[Constraint]]:
        """The rows, a pair at a time. No flow variable stands in two blocks."""
        if self.pair_variables:
            yield [Constraint("served", [(name, 1) for name in self.pair_variables], ">=", self._k)]
        for done, served in enumerate(self.pair_variables):
            progress(done / len(self._pairs))
            yield self._flow_rows(served, *self._pairs[done].tolist())

    def _flow_rows(self, served: str, source: int, sink: int) -> list[Constraint]:
        rows, outflow = [], defaultdict(list, {source: [(served, -1)], sink: [(served, 1)]})
        for (u, v), bought in zip(self._ends, self.edge_variables, strict=True):
            there, back = f"f_{served}_{u}_{v}", f"f_{served}_{v}_{u}"
            rows.append(
                Constraint(f"edge_{served}_{u}_{v}", [(there, 1), (back, 1), (bought, -1)], "<=")
            )
            outflow[u] += (there, 1), (back, -1)
            outflow[v] += (there, -1), (back, 1)
        return rows + [
            Constraint(f"node_{served}_{node}", terms, "=") for node, terms in outflow.items()
        ]


def program_text(
    instance: Instance, suffix: str, progress: Progress = ignore_progress
) -> Iterator[str]:
    """The program that `ilp` solves, with every digit of the instance's own weights.

    PuLP's writers keep 12 digits, and need the whole program in memory.
    """
    instance, graph = instance.proper(), instance.graph
    if (flows := 2 * graph.m * len(instance.pairs)) > _MOST_EXPORTED_FLOWS:
        raise InputError(
            f"the program has {flows:,} flow variables, above the limit of "
            f"{_MOST_EXPORTED_FLOWS:,}; use fewer pairs or a smaller graph"
        )
    if (graph.weights >= _INFINITE_COST).any():
        raise InputError(
            f"solvers read a weight of {_INFINITE_COST:g} or more as infinite, and the largest "
            f"here is {graph.weights.max():g}; use a larger unit"
        )
    program = TextbookProgram(instance, np.arange(graph.m), graph.weights)
    return PROGRAM_FORMATS[suffix](program, progress)


def _lp_text(program: TextbookProgram, progress: Progress) -> Iterator[str]:
    yield "Minimize\ncost:\n"
    yield "".join(f" + {_digits(cost)} {name}\n" for name, cost in program.objective)
    yield "Subject To\n"
    for rows in program.blocks(progress):
        yield "".join(map(_lp_row, rows))
    yield "Binaries\n"
    yield "".join(f"{name}\n" for name in program.edge_variables + program.pair_variables)
    yield "End\n"


def _lp_row(row: Constraint) -> str:
    space = " " if len(row.terms) <= _TERMS_PER_LINE else "\n "
    terms = space.join([f"{factor:+} {name}" for name, factor in row.terms])
    return f"{row.name}: {terms} {row.sense} {row.limit}\n"


def _mps_text(program: TextbookProgram, progress: Progress) -> Iterator[str]:
    """Free MPS lists the rows first and then each column whole, so the rows are made twice."""
    kinds, limits = {"<=": "L", "=": "E", ">=": "G"}, []
    yield "NAME k_forest FREE\nROWS\n N cost\n"
    for rows in program.blocks(lambda share: progress(share / 2)):
        yield "".join([f" {kinds[row.sense]} {row.name}\n" for row in rows])
        limits += [f" RHS {row.name} {row.limit}\n" for row in rows if row.limit]
    yield "COLUMNS\n"
    binaries = {name: [f" {name} cost {_digits(cost)}\n"] for name, cost in program.objective}
    binaries |= {name: [] for name in program.pair_variables}
    for rows in program.blocks(lambda share: progress((1 + share) / 2)):
        flows: dict[str, list[str]] = defaultdict(list)
        for row in rows:
            for name, factor in row.terms:
                column = binaries[name] if name in binaries else flows[name]
                column.append(f" {name} {row.name} {factor}\n")
        yield "".join(map("".join, flows.values()))
    yield " MARK 'MARKER' 'INTORG'\n"
    yield from map("".join, binaries.values())
    yield " MARK 'MARKER' 'INTEND'\nRHS\n" + "".join(limits)
    yield "BOUNDS\n" + "".join(f" BV BOUND {name}\n" for name in binaries) + "ENDATA\n"


def _digits(weight: float) -> str:
    return repr(weight).removesuffix(".0")


PROGRAM_FORMATS: dict[str, Callable[[TextbookProgram, Progress], Iterator[str]]] = {
    ".lp": _lp_text,
    ".mps": _mps_text,
}
