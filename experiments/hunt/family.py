"""The `hunted` family, which lets an ordinary sweep compare the hunt with random sampling."""

from dataclasses import dataclass

from kforest.core.context import Context
from kforest.core.validation import require_choice, require_int
from kforest.labelled import LabelledInstance
from kforest.solvers import SOLVERS

from .editable_instance import Limits
from .evaluate import Evaluator
from .mutations import Sampler
from .search import STRATEGIES, worst_ratio


@dataclass(frozen=True)
class Hunted(Limits):
    """The worst instance for `solver` that `strategy` finds within `evaluations`.

    It is not shrunk, as that would take more evaluations. Only built-in solvers are taken,
    because `kforest verify` may rebuild the instance and must not run code that a folder names.
    """

    solver: str = "greedy"
    strategy: str = "hunt"
    evaluations: int = 1000

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("solver", self.solver, SOLVERS.targets)
        require_choice("strategy", self.strategy, STRATEGIES)
        require_int("evaluations", self.evaluations, 1)

    def generate(self, seed: int) -> LabelledInstance:
        evaluate, sampler = (
            Evaluator(SOLVERS.build(self.solver)),
            Sampler(Context(seed).rng(), self),
        )
        worst_ratio(STRATEGIES[self.strategy](evaluate, sampler), self.evaluations)
        return evaluate.worst().candidate.to_labelled()
