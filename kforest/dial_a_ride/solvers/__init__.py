"""The names of the built-in Dial-a-Ride solvers, and a sample to warm them up on."""

from ...core.registry import Registry
from ...running import sample_instance
from ..instance import RideInstance
from ..tour import RideSolver

DEFAULT_RIDE_SOLVER = "k_forest"

RIDE_SOLVERS: Registry[RideSolver] = Registry(
    "Dial-a-Ride solver",
    {
        "k_forest": f"{__name__}.k_forest:KForest",
        "charikar_raghavachari": f"{__name__}.charikar_raghavachari:CharikarRaghavachari",
        "one_at_a_time": f"{__name__}.one_at_a_time:OneAtATime",
        "exact": f"{__name__}.exact:Exact",
        "local_search": f"{__name__}.local_search:LocalSearch",
    },
)


def sample_rides() -> RideInstance:
    sample = sample_instance()
    return RideInstance(sample.graph, sample.pairs, capacity=2, depot=0)
