"""Steiner k-Forest: connect at least k of the given node pairs at least cost.

The names in `__all__` are the public interface (docs/interface.md).
"""

from pathlib import Path

from .api import solve
from .errors import InfeasibleError, InputError, InvalidSolutionError, KForestError, TimeLimitError
from .instance import Instance
from .labelled import LabelledInstance
from .protocol import Answer, Context
from .solution import Solution

__all__ = [
    "Answer",
    "Context",
    "InfeasibleError",
    "InputError",
    "Instance",
    "InvalidSolutionError",
    "KForestError",
    "LabelledInstance",
    "Solution",
    "TimeLimitError",
    "solve",
]

# In a checkout baselines/, experiments/ and configs/ lie beside this package; in a wheel, inside.
_root = Path(__file__).resolve().parent.parent
if (_root / "pyproject.toml").is_file() and (_root / "baselines").is_dir():
    __path__.append(str(_root))
