import dataclasses

import pytest

from kforest import InputError
from kforest.dense.families import FAMILIES as DENSE_FAMILIES
from kforest.dial_a_ride.families import RIDE_FAMILIES
from kforest.generators import sampling
from kforest.generators.families import FAMILIES, RANDOM_FAMILIES

REGISTRIES = FAMILIES, RIDE_FAMILIES, DENSE_FAMILIES
NO_SIZE = {"max_weight", "max_cost", "max_profit", "width", "decoy_length"}
COUNTS = [
    pytest.param(registry, name, field.name, id=f"{name}.{field.name}")
    for registry in REGISTRIES
    for name in registry.targets
    for field in dataclasses.fields(registry.load(name))
    if field.type in (int, int | None)
]


@pytest.mark.parametrize(("registry", "name", "parameter"), COUNTS)
def test_a_huge_count_is_refused_when_the_family_is_built(registry, name, parameter):
    for value in (10**400,) if parameter in NO_SIZE else (1_000_000_007, 10**15, 10**400):
        with pytest.raises(InputError, match=parameter):
            registry.build(name, {parameter: value})


@pytest.mark.parametrize("name", ["erdos_renyi", "geometric", "regular", "preferential"])
def test_too_many_edges_are_refused(name):
    with pytest.raises(InputError, match="edges; a generated instance has at most 20,000,000"):
        FAMILIES.build(name, {"n": 100_000, "degree": 1_000})


@pytest.mark.parametrize("name", RANDOM_FAMILIES)
def test_a_million_nodes_are_allowed_in_both_problems(name):
    for registry in FAMILIES, RIDE_FAMILIES:
        assert registry.build(name, {"n": 1_000_000, "pairs_per_node": 1}).n == 1_000_000


@pytest.mark.parametrize(
    ("name", "parameters", "noun"),
    [
        ("dumbbell", {"decoys": 3}, "nodes"),
        ("dumbbell", {"decoys": 3}, "pairs"),
        ("star", {}, "pairs"),
        ("clique_star", {}, "pairs"),
        ("sqrt_n_trap", {}, "nodes"),
        ("sqrt_k_trap", {}, "nodes"),
        ("gupta_trap", {}, "nodes"),
        ("dkn_trap", {}, "nodes"),
        ("dkn_trap", {}, "pairs"),
    ],
)
def test_the_predicted_size_is_the_generated_one(monkeypatch, name, parameters, noun):
    generated = FAMILIES.build(name, parameters).generate(0)
    count = generated.arrays.n if noun == "nodes" else len(generated.pairs)
    monkeypatch.setitem(sampling.LIMITS, noun, count - 1)
    with pytest.raises(InputError, match=f"would give {count:,} {noun}"):
        FAMILIES.build(name, parameters)
