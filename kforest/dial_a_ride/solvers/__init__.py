"""The built-in Dial-a-Ride solvers by name, and how any solver of this problem is run."""

from ...core.registry import Registry
from ...core.runner import Checked, Runner
from ...solvers import sample_instance
from ..checker import check
from ..instance import RideAnswer, RideInstance, RideSolver

DEFAULT_RIDE_SOLVER = "k_forest"

RIDE_SOLVERS: Registry[RideSolver] = Registry(
    "Dial-a-Ride solver",
    {
        "k_forest": f"{__name__}.k_forest:KForest",
        "charikar_raghavachari": f"{__name__}.charikar_raghavachari:CharikarRaghavachari",
        "one_at_a_time": f"{__name__}.one_at_a_time:OneAtATime",
        "exact": f"{__name__}.exact:RideExact",
        "local_search": f"{__name__}.local_search:RideLocalSearch",
    },
)


def sample_rides() -> RideInstance:
    sample = sample_instance()
    return RideInstance(sample.graph, sample.pairs, capacity=2, depot=0)


def _claimed_bound(answer: RideAnswer, checked: Checked) -> float | None:
    """The checker adds the same weights in another order, which must not undo a proof."""
    proved = answer.lower_bound is not None and answer.lower_bound == answer.length
    return checked.cost if proved else answer.lower_bound


RUNNER: Runner[RideInstance, RideAnswer] = Runner(
    RIDE_SOLVERS,
    sample=sample_rides,
    prepare=lambda instance: instance.metric,
    check=check,
    claimed_bound=_claimed_bound,
)
