"""The built-in oracles by name, their two settings, and how any oracle is run and checked."""

import dataclasses
import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, cast

from ...core.arrays import Ints
from ...core.context import Context
from ...core.errors import InputError, InvalidSolutionError, is_refused_write
from ...core.registry import Registry, build_users_class, is_users_class, load_users_class
from ...core.runner import Runner
from ...core.validation import require_int, require_number
from ..checker import check_nodes
from ..problem import DenseInstance, Oracle, OracleAnswer, ProfitGraph

ORACLES: Registry[Oracle] = Registry(
    "oracle",
    {
        "bucketed": "kforest.dense.oracles.bucketed:Bucketed",
        "caterpillar": "kforest.dense.oracles.caterpillar:Caterpillar",
        "peel": "kforest.dense.oracles.cover:Peel",
        "lp": "kforest.dense.oracles.lp:Lp",
        "exact": "kforest.dense.oracles.exact:ExactOracle",
    },
)

GAMMA_0 = 3 - 2 * math.sqrt(2)  # Theorem 2's exponent is this plus ε
DEFAULT_EPSILON = 0.5
DEFAULT_BUDGET = 32
LEAST_EPSILON = 0.0001  # it gives `bucketed` about 300 hairs
LEAST_SAMPLING_EPSILON = 0.01  # it gives `caterpillar` about 3,000 templates
_LARGEST_BUDGET = 100_000  # neither a deadline nor Ctrl-C can stop the walks of one round
_LARGEST_DENOMINATOR = 15  # of an exponent that is written as a fraction


def require_settings(epsilon: float, budget: int, least_epsilon: float = LEAST_EPSILON) -> None:
    require_number("epsilon", epsilon, least_epsilon, 1)
    if require_int("budget", budget, 1) > _LARGEST_BUDGET:
        raise InputError(f"budget must be at most {_LARGEST_BUDGET:,}, not {budget}")


def most_steps(epsilon: float) -> int:
    """⌈1/ε⌉, which is how `caterpillar` and `lp` read ε."""
    return math.ceil(1 / epsilon - 1e-9)  # 1 / (1 / 49) is a little above 49


def power(base: str, exponent: Fraction) -> str:
    """A power in a guarantee. Decimals round upwards, so that the text stays true."""
    if exponent.denominator <= _LARGEST_DENOMINATOR:
        return f"{base}^({exponent})"
    return f"{base}^{math.ceil(1000 * exponent) / 1000}"


def make_oracle(
    oracle: str | Oracle, epsilon: float = DEFAULT_EPSILON, budget: int = DEFAULT_BUDGET
) -> Oracle:
    """The oracle for a built-in name or `module.Class`. An object is returned as it is.

    `epsilon` and `budget` are always checked, and go to a class that has fields of these names.
    """
    require_settings(epsilon, budget)
    if not isinstance(oracle, str):
        return ORACLES.choose(oracle, {}, "select")
    own = is_users_class(oracle)
    part = load_users_class(oracle, "select") if own else ORACLES.load(oracle)
    fields = {field.name for field in dataclasses.fields(part) if field.init}  # type: ignore[arg-type]
    settings = {"epsilon": float(epsilon), "budget": int(budget)}
    taken = {key: value for key, value in settings.items() if key in fields}
    built: Oracle = build_users_class(part, taken, oracle) if own else part(**taken)
    return built


def consult(oracle: Oracle, problem: ProfitGraph, target: float, context: Context) -> OracleAnswer:
    """The oracle's answer. Only a built-in oracle can claim anything about it, by `prove`."""
    if not ORACLES.is_built_in(oracle):
        return OracleAnswer(_select_checked(oracle, problem, target, context))
    if hasattr(oracle, "prove"):
        return cast(OracleAnswer, oracle.prove(problem, target, context))
    return OracleAnswer(oracle.select(problem, target, context))


def _select_checked(oracle: Oracle, problem: ProfitGraph, target: float, context: Context) -> Ints:
    """A user's oracle must reach the target and change nothing."""
    name = f"the oracle {type(oracle).__module__}.{type(oracle).__qualname__}"
    lent = problem.copy()  # read-only flags do not stop every write, such as that of `np.add.at`
    changed = InvalidSolutionError(f"{name} changed its problem; it must work on a copy")
    try:
        nodes: Any = oracle.select(lent, target, context)
        if isinstance(nodes, Iterator):  # its code runs only now
            nodes = list(nodes)
    except ValueError as error:
        if is_refused_write(error):
            raise changed from error
        raise
    if not lent.equals(problem):
        raise changed
    try:
        return check_nodes(problem, target, nodes).solution
    except InvalidSolutionError as error:
        raise InvalidSolutionError(f"{name} gave a wrong answer: {error}") from None


def sample_problem() -> DenseInstance:
    """Peeling alone does not settle it, so an oracle compiles all of its kernels."""
    cube = [(u, u ^ bit) for u in range(8) for bit in (1, 2, 4) if u & bit]
    return DenseInstance(ProfitGraph.from_edges([1] * 8, cube), 5)


def warm_up(oracle: Oracle) -> None:
    """By its own `warm_up()`, or if built in on the sample."""
    if hasattr(oracle, "warm_up"):
        oracle.warm_up()
    elif ORACLES.is_built_in(oracle):
        oracle.select(*sample_problem(), Context())


def _call(oracle: Any, instance: DenseInstance, context: Context) -> OracleAnswer:
    # Oracles keep their layout with the problem. On a copy, each run pays for its own.
    return consult(oracle, dataclasses.replace(instance.problem), instance.target, context)


RUNNER: Runner[DenseInstance, OracleAnswer] = Runner(
    ORACLES,
    sample=sample_problem,
    prepare=lambda instance: instance.problem.graph.adjacency,
    check=lambda instance, answer: check_nodes(*instance, answer.nodes),
    call=_call,
)
