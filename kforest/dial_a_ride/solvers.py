"""The names of the built-in Dial-a-Ride solvers."""

from ..catalogue import Catalogue
from .protocol import RideSolver

DEFAULT_RIDE_SOLVER = "k_forest"

RIDE_SOLVERS: Catalogue[RideSolver] = Catalogue(
    "Dial-a-Ride solver",
    {
        "k_forest": "kforest.dial_a_ride.k_forest:KForest",
        "charikar_raghavachari": "kforest.dial_a_ride.charikar_raghavachari:CharikarRaghavachari",
        "one_at_a_time": "kforest.dial_a_ride.one_at_a_time:OneAtATime",
        "exact": "kforest.dial_a_ride.exact:Exact",
        "local_search": "kforest.dial_a_ride.local_search:LocalSearch",
    },
)
