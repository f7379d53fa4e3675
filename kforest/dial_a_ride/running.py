"""What the runner needs to know of Dial-a-Ride."""

from ..core.runner import Checked, Runner
from .checker import check
from .instance import RideInstance
from .solvers import RIDE_SOLVERS, sample_rides
from .tour import RideAnswer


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
