import statistics

from kforest.dkn.solver import Dkn, DknFast
from kforest.solvers import RUNNER
from tests.dkn.instances import generated, varied


def test_preset_does_less_work_for_about_the_same_cost():
    runs = [
        [RUNNER.run(solver, varied(seed, n=400, pairs=60)) for solver in (DknFast(), Dkn())]
        for seed in range(10)
    ]
    assert statistics.geometric_mean(fast.raw.cost / full.raw.cost for fast, full in runs) <= 1.1
    for work in "clusterings", "oracle_calls":
        assert sum(fast.stats[work] for fast, _ in runs) < sum(full.stats[work] for _, full in runs)


def test_guesses_limits_the_clusterings_of_a_round():
    stats = RUNNER.run(Dkn(guesses=1), generated("grid", k_fraction=0.5, n=400, pairs=40)).stats
    assert 0 < stats["clusterings"] <= len(stats["rounds"])


def test_floor_makes_every_round_but_the_last_serve_its_share():
    stats = RUNNER.run(Dkn(floor=0.25), generated("grid", k_fraction=0.5, n=900, pairs=80)).stats
    served = [one["served"] for one in stats["rounds"]]
    assert len(served) > 1
    assert min(served[:-1]) >= 10


def test_floor_gives_way_when_no_group_is_that_large():
    solver = Dkn(d=2, floor=1.0, cases="short+HH+LL+LH")
    assert RUNNER.run(solver, generated("grid", n=100, pairs=30)).raw.served == 30


def test_screen_drops_losing_joins():
    instance = generated("grid", k_fraction=0.25, n=900, pairs=60)
    plain, screened = (RUNNER.run(Dkn(screen=screen), instance) for screen in (False, True))
    assert screened.stats["case_offers"]["LL"] < plain.stats["case_offers"]["LL"] / 2
    assert screened.raw.cost <= 1.1 * plain.raw.cost
