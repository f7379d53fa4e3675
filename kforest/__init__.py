"""Steiner k-Forest: connect at least k of the given node pairs at least cost.

The names in `__all__` are the public interface (docs/interface.md).
"""

from pathlib import Path

from . import library
from .api import solve
from .core.context import Context
from .core.errors import (
    InfeasibleError,
    InputError,
    InvalidSolutionError,
    KForestError,
    TimeLimitError,
)
from .curve import cost_curve
from .dense.api import Subgraph, solve_dense_subgraph
from .dense.problem import ProfitGraph
from .dial_a_ride.api import solve_dial_a_ride
from .dial_a_ride.instance import RideAnswer, RideInstance, Tour
from .formats.reading import read
from .generators.families import generate
from .instance import Instance
from .labelled import LabelledInstance
from .solution import Answer, Solution

__all__ = [
    "Answer",
    "Context",
    "InfeasibleError",
    "InputError",
    "Instance",
    "InvalidSolutionError",
    "KForestError",
    "LabelledInstance",
    "ProfitGraph",
    "RideAnswer",
    "RideInstance",
    "Solution",
    "Subgraph",
    "TimeLimitError",
    "Tour",
    "cost_curve",
    "generate",
    "library",
    "read",
    "solve",
    "solve_dense_subgraph",
    "solve_dial_a_ride",
]

# In a checkout baselines/, experiments/ and configs/ lie beside this package; in a wheel, inside.
_root = Path(__file__).resolve().parent.parent
if (_root / "pyproject.toml").is_file() and (_root / "baselines").is_dir():
    __path__.append(str(_root))
