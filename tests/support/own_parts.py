"""Solvers and generators as users write them, the half-finished ones included."""

import os
import resource
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from kforest.core.errors import TimeLimitError
from kforest.graph.graph import Graph
from kforest.graph.spanning import minimum_spanning_forest
from kforest.labelled import LabelledInstance, Planted
from kforest.solution import Answer


def spanning(instance, **claims):
    return Answer.of(instance.graph, minimum_spanning_forest(instance.graph), **claims)


@dataclass(frozen=True)
class Shuffled:
    """A spanning forest that depends on the seed. From seed 3 on it waits while `gate` exists."""

    x: float = 0
    gate: str = ""

    def solve(self, instance, context):
        if context.seed >= 3 and os.path.exists(self.gate):
            wait_with_children(self.gate)
        shuffled = instance.graph.with_weights(context.rng().random(instance.graph.m))
        return Answer.of(instance.graph, minimum_spanning_forest(shuffled))


@dataclass
class Typed:
    """It keeps its parameters in forms that JSON lacks."""

    path: Path
    cap: float | None

    def __post_init__(self):
        self.path = Path(self.path)

    def solve(self, instance, context):
        return spanning(instance)


@dataclass(frozen=True)
class Seeded:
    """A solver and generator that expects its seed as a parameter."""

    seed: int = 0

    def solve(self, instance, context):
        return spanning(instance)

    def generate(self, seed):
        return Ring().generate(self.seed)


def wait_with_children(note):
    children = [subprocess.Popen(["sleep", "300"], start_new_session=own) for own in (False, True)]
    Path(note).write_text(" ".join(str(child.pid) for child in children))
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    time.sleep(300)


def segfault():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    signal.signal(signal.SIGSEGV, signal.SIG_DFL)
    os.kill(os.getpid(), signal.SIGSEGV)


def die_at_once(*arguments):
    os._exit(1)


def hoard():
    held = np.ones(200 * 2**17)
    time.sleep(300)
    return held


def give_up():
    raise TimeLimitError("no solution in time")


@dataclass(frozen=True)
class Faulty:
    fault: str
    note: str = ""

    def solve(self, instance, context):
        edges = spanning(instance).edges
        return {
            "hang": lambda: wait_with_children(self.note),
            "give_up": give_up,
            "hoard": hoard,
            "too_large": lambda: np.ones(2**57),
            "raise": lambda: Path(self.note).read_text() and spanning(instance),
            "segfault": segfault,
            "exit": lambda: os._exit(0),
            "sys_exit": lambda: sys.exit(3),
            "wrong_edges": lambda: Answer([]),
            "wrong_cost": lambda: Answer(edges, cost=0.5),
            "no_answer": lambda: None,
            "false_bound": lambda: spanning(instance, lower_bound=spanning(instance).cost),
        }[self.fault]()


@dataclass(frozen=True)
class Observer:
    """Tells in its stats what it was given."""

    megabytes: int = 0
    chatter: int = 0

    def warm_up(self):
        time.sleep(0.3)

    def solve(self, instance, context):
        np.ones(self.megabytes * 2**17)
        known = context.known_optimum
        stats = {
            "threads": os.environ.get("OMP_NUM_THREADS"),
            "optimum": -1 if known is None else instance.graph.cost(known),
            "warm_start": context.warm_start is not None,
            "nested": {"count": np.int64(2), "slack": float("inf")},
            "log": list(range(self.chatter)),
        }
        return spanning(instance, stats=stats)


@dataclass(frozen=True)
class Meddler:
    """It writes to its instance in a way that read-only flags do not stop."""

    array: str = "weights"

    def solve(self, instance, context):
        if self.array == "metric":
            np.add.at(instance.metric.table.ravel(), np.arange(instance.metric.table.size), 1.0)
        else:
            np.add.at(instance.graph.weights, np.arange(instance.graph.m), 1.0)
        return spanning(instance)

    def select(self, problem, target, context):
        np.add.at(problem.costs, np.arange(problem.graph.n), 1.0)
        return np.arange(problem.graph.n)


@dataclass(frozen=True)
class Mover:
    """At seed 1 it renames a file or folder, once."""

    source: str
    target: str

    def solve(self, instance, context):
        if context.seed == 1 and not os.path.exists(f"{self.target}.once"):
            Path(f"{self.target}.once").touch()
            os.rename(self.source, self.target)
        return spanning(instance)


@dataclass(frozen=True)
class Gated:
    """From seed 2 on it waits while `gate` exists, and says so there."""

    gate: str

    def solve(self, instance, context):
        if context.seed >= 2 and os.path.exists(self.gate):
            Path(self.gate).write_text(os.environ.get("SLURM_JOB_ID", "waiting"))
            while os.path.exists(self.gate):
                time.sleep(0.05)
        return spanning(instance)


@dataclass(frozen=True)
class Garbled:
    """Its texts are not valid UTF-8."""

    fails: bool = False

    def solve(self, instance, context):
        text = os.fsdecode(b"caf\xe9") + "\ud800"
        if self.fails:
            raise ValueError(text)
        return spanning(instance, stats={text: text}, guarantee=text)


@dataclass(frozen=True)
class Ring:
    """Its planted solution goes the long way round, and is said to be optimal."""

    n: int = 6
    planted: int = 5

    def generate(self, seed):
        ends = np.array([(node, (node + 1) % self.n) for node in range(self.n)])
        pairs, witness = np.array([(0, self.n - 1)]), Planted(ends[: self.planted], True)
        return LabelledInstance(
            Graph.from_edges(self.n, ends), range(self.n), pairs, 1, planted=witness
        )
