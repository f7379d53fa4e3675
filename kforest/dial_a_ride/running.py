"""What the runner needs to know of Dial-a-Ride."""

from ..core.runner import Checked, Runner
from .checker import check
from .instance import RideInstance
from .solvers import RIDE_SOLVERS, sample_rides
from .tour import RideAnswer


class _RideRunner(Runner[RideInstance, RideAnswer]):
    def sample(self) -> RideInstance:
        return sample_rides()

    def prepare(self, instance: RideInstance) -> None:
        _ = instance.metric

    def check(self, instance: RideInstance, answer: RideAnswer) -> Checked:
        return check(instance, answer)

    def claimed_bound(self, answer: RideAnswer, checked: Checked) -> float | None:
        """The checker adds the same weights in another order, which must not undo a proof."""
        proved = answer.lower_bound is not None and answer.lower_bound == answer.length
        return checked.cost if proved else answer.lower_bound


RUNNER = _RideRunner(RIDE_SOLVERS)
run, warm_up = RUNNER.run, RUNNER.warm_up
