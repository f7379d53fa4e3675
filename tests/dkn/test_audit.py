import dataclasses
import json

import numpy as np
import pytest

from kforest.dkn import candidates
from kforest.dkn.audit import AuditError, SlackTable
from kforest.dkn.candidates import Joiner
from kforest.dkn.clustering import Clusterer
from kforest.dkn.parameters import Lemma11
from kforest.dkn.solver import Dkn, DknFast
from kforest.graph.graph import Graph
from kforest.instance import Instance
from kforest.solvers import RUNNER, SOLVERS
from tests.dkn.instances import generated, varied
from tests.support.tiny import WEIGHTS, brute_force, tiny_instance

NEED_AN_OPTIMUM = {"lemma16_group", "lemma16_target", "lemma17", "lemma18_oracle"}
ALWAYS = {
    *("lemma7_components", "lemma7_heavy_trees", "lemma8_join", "lemma8_served", "lemma11"),
    *("lemma14_coverage", "lemma14_radius", "lemma14_separation", "lemma14_weight", "corollary15"),
    *("lemma18_short", "lemma18_HH", "lemma18_LL", "lemma18_LH"),
}


def optimum_of(instance):
    outcome = RUNNER.run(SOLVERS.build("exact"), instance)
    assert outcome.status == "optimal"
    return outcome.raw.solution


@pytest.mark.parametrize("max_weight", [1, 3])
def test_every_invariant_is_checked_and_holds(max_weight):
    checked = set()
    for seed in range(100):
        instance = varied(seed, n=24, pairs=6, max_weight=max_weight)
        solver = Dkn(d=[None, 1, 2][seed % 3], h=[None, 1, 2, 4, 1, 2, 8][seed % 7], audit=True)
        audit = RUNNER.run(solver, instance, known_optimum=optimum_of(instance)).stats["audit"]
        assert all(row["checks"] > 0 and 0 <= row["least_slack"] <= 1 for row in audit.values())
        checked |= audit.keys()
    assert checked == ALWAYS | NEED_AN_OPTIMUM


@pytest.mark.parametrize("weights", WEIGHTS)
def test_audit_passes_on_odd_inputs_by_both_routes(weights):
    for seed in range(30):
        instance = tiny_instance(seed, weights)
        route = "subdivision" if seed % 3 == 0 else "direct"
        solver = Dkn(d=[None, 1][seed % 2], h=2, route=route, audit=True)
        cost, edges = brute_force(instance)
        assert RUNNER.run(solver, instance, known_optimum=edges).raw.cost >= cost * (1 - 1e-12)


def test_audit_passes_on_the_shared_optima(optima):
    for line in (optima / "kforest_optima.jsonl").read_text().splitlines():
        row = json.loads(line)
        if row["name"].split("-")[1] == "tiny":
            edges = np.array(row["edges"])
            graph = Graph.from_edges(int(edges[:, :2].max()) + 1, edges[:, :2], edges[:, 2])
            instance = Instance(graph, row["demands"], row["k"])
            outcome = RUNNER.run(Dkn(d=2, audit=True), instance, known_optimum=optimum_of(instance))
            assert outcome.raw.cost >= row["optimum"]


@pytest.mark.parametrize("solver", [Dkn(d=2, h=4), DknFast()])
def test_audit_changes_no_answer_and_skips_what_needs_an_unknown_optimum(solver):
    instance = varied(0, n=100, pairs=20)
    plain, audited = (
        RUNNER.run(solver, instance),
        RUNNER.run(dataclasses.replace(solver, audit=True), instance),
    )
    assert np.array_equal(plain.raw.solution, audited.raw.solution)
    assert "audit" not in plain.stats
    assert audited.stats["audit"].keys() <= ALWAYS


def clustered_too_finely(decompose, terminals, d):
    return dataclasses.replace(decompose(terminals, 1), d=d)


def clustered_too_coarsely(decompose, terminals, d):
    return dataclasses.replace(decompose(terminals, 20 * d), d=d)


def changed(field, change):
    def broken(decompose, terminals, d):
        clustering = decompose(terminals, d)
        return dataclasses.replace(clustering, **{field: change(getattr(clustering, field))})

    return broken


@pytest.mark.parametrize(
    ("broken", "fault"),
    [
        (clustered_too_finely, "lemma14_separation"),
        (clustered_too_coarsely, "lemma14_(radius|weight)"),
        (changed("cluster", np.zeros_like), "lemma14"),
        (changed("cluster", lambda cluster: np.arange(len(cluster))), "corollary15|coverage"),
        (changed("weight", np.zeros_like), "listed as 0"),
        (changed("edges", lambda edges: np.roll(edges, 1)), "not a rooted subtree"),
        (changed("owner", lambda owner: owner[::-1]), "corollary15"),
    ],
)
def test_audit_catches_a_broken_clustering(broken, fault, monkeypatch):
    solver, instance = Dkn(d=3, audit=True), generated("grid", n=400, pairs=25)
    RUNNER.run(solver, varied(0))
    sound = Clusterer.decompose
    monkeypatch.setattr(
        Clusterer, "decompose", lambda self, *given: broken(sound.__get__(self), *given)
    )
    with pytest.raises(AuditError, match=fault):
        RUNNER.run(solver, instance)


@pytest.mark.parametrize(
    ("owner", "name", "broken", "fault"),
    [
        (Joiner, "links", lambda self, subgraph, pairs: pairs[:1], "lemma8_served"),
        (Joiner, "join", lambda self, *_: np.arange(self._graph.m), "lemma8_join"),
        (Lemma11, "unrounded", lambda self, x: (3.0, 5.0), "lemma11"),
        (candidates, "divide", lambda *_: [], "lemma16"),
    ],
)
def test_audit_catches_other_broken_steps(owner, name, broken, fault, monkeypatch):
    solver, instance = Dkn(audit=True), varied(0)
    optimum = optimum_of(instance)
    RUNNER.run(solver, instance)
    monkeypatch.setattr(owner, name, broken)
    with pytest.raises(AuditError, match=fault):
        RUNNER.run(solver, instance, known_optimum=optimum)


def test_slack_is_the_least_unused_share_of_the_bound():
    table = SlackTable()
    for value in 1, 3, 2:
        table.at_most("lemma", value, 4)
    assert table.as_stats() == {"lemma": {"checks": 3, "least_slack": 0.25}}
