"""The Dial-a-Ride solvers against the known tours of Dumitrescu's files."""

import csv

from kforest.core.context import Context
from kforest.dial_a_ride.api import to_rides
from kforest.dial_a_ride.bounds import lower_bound
from kforest.dial_a_ride.solvers import RUNNER
from kforest.dial_a_ride.solvers.exact import RideExact
from kforest.dial_a_ride.solvers.local_search import RideLocalSearch
from kforest.formats.reading import read


def rows(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_the_forty_dumitrescu_optima(optima):
    known, found = rows(optima / "dial_a_ride_optima.csv"), 0
    assert len(known) == 40
    for row in known:
        instance = to_rides(read(optima / "tsppd_dumitrescu" / row["file"]), int(row["capacity"]))
        optimum = int(row["optimum"])
        # From a poor tour, so that the dynamic program has to find the optimum itself.
        answer = RideExact().improve(instance, range(instance.requests.size), Context())
        assert lower_bound(instance) <= answer.lower_bound == answer.length == optimum
        found += RUNNER.run(RideLocalSearch(), instance).raw.cost == optimum
    assert found >= 38


def test_local_search_is_within_two_percent_on_the_larger_files(data):
    published = {row["file"]: row["upper"] for row in rows(data / "published.csv")}
    for name in (f"prob{requests}{letter}.txt" for requests in (15, 20) for letter in "abcde"):
        instance = to_rides(read(data / "tsppd_dumitrescu" / name), 20)
        assert RUNNER.run(RideLocalSearch(), instance).raw.cost <= 1.02 * int(published[name])
