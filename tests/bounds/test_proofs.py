from dataclasses import replace

import numpy as np
import pytest

from kforest.bounds.proofs import (
    AscentProof,
    Chain,
    DualSolution,
    LargeTreeProof,
    RankProof,
    check_bound,
)
from kforest.core.errors import InvalidSolutionError
from kforest.graph.graph import Graph
from kforest.instance import Instance

PAIRS = np.array([(0, 2)])
PATH = Instance(Graph.from_edges(3, [(0, 1), (1, 2)], [4, 6]), PAIRS, 1)


def chain(heights, payment=0.0):
    values = np.array(list(heights.values()), dtype=float)
    return Chain(np.array(list(heights)), values, np.array([0]), np.array([payment]))


def dual(*chains, shares=(0, 0), directed=True):
    return DualSolution(directed, chains, np.array([shares], dtype=float))


def ascent(*chains, **rest):
    return AscentProof(0, PAIRS, (dual(*chains, **rest),))


def rank(*chains, places, shares):
    return RankProof(0, PAIRS, dual(*chains), ((np.array(places), np.array([shares])),))


FROM_FIRST, FROM_LAST = chain({0: 10, 1: 6}), chain({2: 10, 1: 4})
SOUND = {
    "one end": ascent(FROM_FIRST, shares=(10, 0)),
    "both ends": ascent(FROM_FIRST, FROM_LAST, shares=(10, 10)),
    "moats": ascent(chain({0: 4}, 4), chain({2: 6}, 6), directed=False),
    "rank": rank(FROM_FIRST, FROM_LAST, places=[0, -1, 1], shares=(0, 10)),
    "large tree": LargeTreeProof(0, PAIRS, dual(FROM_FIRST, FROM_LAST), np.array([0, 0, 1])),
}
FAULTY = [
    ("overpaid", ascent(chain({0: 10, 1: 5}), shares=(10, 0))),
    ("overpaid", ascent(chain({0: 4}, 4), chain({2: 7, 1: 1}, 7), directed=False)),
    ("overpaid", replace(SOUND["one end"], exponent=1)),
    ("whole number", ascent(chain({0: 3, 1: -1}))),
    ("more than it paid", ascent(FROM_FIRST, shares=(10, 1))),
    ("more than it paid", ascent(chain({0: 4}, 5), directed=False)),
    ("inside it", ascent(chain({0: 11, 1: 7, 2: 1}, 11), directed=False)),
    ("another terminal's", ascent(chain({1: 4}, 4), directed=False)),
    ("later one", rank(FROM_FIRST, FROM_LAST, places=[0, -1, 1], shares=(10, 10))),
    ("two terminals", rank(chain({0: 11, 1: 7, 2: 1}), places=[1, -1, 0], shares=(11, 0))),
    ("no room", replace(SOUND["large tree"], most_pairs=np.zeros(3))),
    ("not those of the instance", replace(SOUND["one end"], pairs=np.array([(0, 1)]))),
]


@pytest.mark.parametrize("name", SOUND)
def test_a_sound_proof_gives_its_bound_and_no_more(name):
    assert check_bound(PATH, 10, SOUND[name]) == 10
    with pytest.raises(InvalidSolutionError, match=r"proves 10\.0, not 10\.5"):
        check_bound(PATH, 10.5, SOUND[name])


@pytest.mark.parametrize(("fault", "proof"), FAULTY)
def test_a_faulty_proof_is_refused(fault, proof):
    with pytest.raises(InvalidSolutionError, match=fault):
        check_bound(PATH, 0, proof)
