from itertools import product

import numpy as np
import pytest

from tests.support.made_up_sweep import MadeUpSweep


@pytest.fixture
def sweep(tmp_path):
    return MadeUpSweep(tmp_path)


@pytest.fixture(scope="session")
def wide_sweep(tmp_path_factory):
    """A report with nearly every table and chart, and with enough instances for every test."""
    random = np.random.RandomState(0)  # whose numbers never change
    sweep = MadeUpSweep(tmp_path_factory.mktemp("wide"))
    shapes = list(product(["grid", "cycle"], [10, 40, 160], [0, 0.5], range(5)))
    for family, n, exponent, copy in shapes:
        published = None if copy else {"optimum": 16}
        sweep.instance(16, 16 if copy else 9, family, n, None, published, weight_exponent=exponent)

    def run(n, **fields):
        cost = int(random.randint(16, 21))
        seconds = float(n * random.uniform(0.001, 0.002))
        return {"cost": cost, "pruned_cost": max(16, cost - 1), "seconds": seconds, **fields}

    stats = {
        "case_wins": {"short": 1, "LL": 2},
        "case_costs": {"short": 5, "LL": 11},
        "audit": {"lemma5": {"checks": 3, "least_slack": 0.25}},
    }
    for d, h, epsilon in product([None, 2], [None, 8], [1.0, 0.25]):
        runs = [run(n, stats=stats) for _, n, _, _ in shapes]
        sweep.solver("dkn", runs, d=d, h=h, epsilon=epsilon)
    sweep.solver("greedy", [[run(n), run(n)] for _, n, _, _ in shapes])
    sweep.solver("ilp", ["timeout", *(run(n, status="optimal") for _, n, _, _ in shapes[1:])])
    return sweep.report()


@pytest.fixture(scope="session")
def odd_text():
    """Means something to HTML, LaTeX, Markdown, a spreadsheet and matplotlib."""
    return '=1+1 <b id="x">R&D</b> $\\frac{$ 5% #1 a|b *c* [d](e) _f ~^ é ε 東'


@pytest.fixture(scope="session")
def odd_sweep(tmp_path_factory, odd_text):
    """Every name and message that a user can choose is `odd_text`."""
    sweep = MadeUpSweep(tmp_path_factory.mktemp("odd"), name=odd_text)
    for value in (odd_text, "plain"):
        sweep.instance(10, family=odd_text, **{odd_text: value})
    sweep.instance(1, family="[first]")
    failed = {"status": "error", "message": f"{odd_text}\nsecond line"}
    sweep.solver(odd_text, [{"cost": 100, "guarantee": odd_text}, 100, 10])
    sweep.solver("b", [20, 20, 2], **{odd_text: odd_text})
    sweep.solver("b", [90, 90, 9], **{odd_text: "*"}).solver("broken", [failed] * 3)
    return sweep.report(figures=True)
