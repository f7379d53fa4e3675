"""The stored library is what docs/library.md says it is."""

import re
import statistics
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

import kforest
from kforest import library
from kforest.core.tolerance import exceeds
from tests.docs.pages import DOCS, text
from tests.support.pins import assert_pinned

PINS = Path(__file__).parents[1] / "pins" / "library"
ENTRIES = library.entries()
SOLVERS = list(ENTRIES[0].costs)
WEAK, STRONG = "local_search(effort=1)", "local_search(effort=10)"


def misses(entries, solver):
    return sum(exceeds(entry.costs[solver][0], entry.best) for entry in entries)


@pytest.mark.parametrize("tier", library.TIERS)
def test_every_forest_is_feasible_at_its_cost_and_no_bound_is_above_it(tier):
    for entry in library.entries(tier):
        labelled = entry.load()
        graph = labelled.arrays
        weights = dict(zip(labelled.label_pairs(graph.ends()), graph.weights, strict=True))
        forest = nx.Graph(entry.forest())
        trees = enumerate(nx.connected_components(forest))
        tree_of = {node: tree for tree, nodes in trees for node in nodes}
        served = sum(tree_of.get(u, -1) == tree_of.get(v, -2) for u, v in labelled.demands)
        assert nx.is_forest(forest) and served >= entry.k, entry
        assert sum(map(weights.get, entry.forest())) == pytest.approx(entry.best, rel=1e-12), entry
        assert 0 < entry.lower_bound <= entry.best, entry
        sizes = graph.n, graph.m, len(labelled.pairs), labelled.k
        assert sizes == (entry.n, entry.m, entry.pairs, entry.k), entry
        assert (labelled.to_instance().digest, labelled.notes) == (entry.digest, ()), entry


def test_no_instance_changes_within_a_version():
    lines = "".join(f"{entry.name} {entry.digest}\n" for entry in ENTRIES)
    assert_pinned(PINS / f"version_{library.VERSION}.txt", lines)


def test_it_has_a_hundred_different_instances_in_five_megabytes():
    assert len({entry.digest for entry in ENTRIES}) == len(ENTRIES) >= 100
    files = set(ENTRIES[0].path.parent.iterdir())
    assert files == {entry.path for entry in ENTRIES}
    assert sum(path.stat().st_size for path in (library.INDEX, *files)) <= 5e6


@pytest.mark.parametrize("tier", library.TIERS)
def test_the_halves_are_alike_and_no_family_has_over_a_quarter(tier):
    train, test = (Counter(e.family for e in library.entries(tier, s)) for s in library.SPLITS)
    assert train == test
    assert test.total() >= max(10, 4 * max(test.values()))


def test_each_tier_keeps_its_rule():
    assert all(entry.optimum and entry.seconds <= 1 for entry in library.entries("easy"))
    assert all(entry.optimum for entry in library.entries("hard"))
    assert all(not entry.optimum and entry.seconds >= 60 for entry in library.entries("open"))
    unseen = library.entries("hard", "test")
    assert 3 * misses(unseen, WEAK) >= len(unseen)


@pytest.mark.parametrize("tier", ["hard", "open"])
def test_more_effort_shows(tier):
    gains = [entry.costs[WEAK][0] - entry.costs[STRONG][0] for entry in library.entries(tier)]
    assert sum(gain > 0 for gain in gains) > 2 * sum(gain < 0 for gain in gains)


def test_every_entry_has_every_solvers_cost_and_none_beats_the_record():
    for entry in ENTRIES:
        assert list(entry.costs) == SOLVERS, entry
        for cost, pruned in entry.costs.values():
            assert cost >= pruned and not exceeds(entry.best, pruned), entry


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_sample_of_the_stored_costs_repeats(solver):
    """If a solver's answers were changed on purpose, run `make library-costs SOLVERS=NAME`."""
    name, _, effort = solver.removesuffix(")").partition("(effort=")
    parameters = {"effort": int(effort)} if effort else {}
    sample = ["hard_test_geometric_1", "easy_test_grid_3", "easy_test_long_sparse_1"]
    for entry in map(library.entry, sample[:1] if effort else sample):
        labelled = entry.load()
        found = kforest.solve(labelled.graph, labelled.demands, labelled.k, name, **parameters)
        assert [found.cost, found.pruned_cost] == entry.costs[solver], entry


def test_entries_are_chosen_by_names_or_lists_of_them():
    chosen = library.entries(["hard", "open"], "train")
    assert {(entry.tier, entry.split) for entry in chosen} == {("hard", "train"), ("open", "train")}
    with pytest.raises(kforest.InputError, match="did you mean 'hard'"):
        library.entries("Hard")


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_manuals_table_has_the_stored_costs(solver):
    def gap(tier, base="best"):
        entries = library.entries(tier, "test")
        ratios = [entry.costs[solver][0] / getattr(entry, base) for entry in entries]
        return 100 * (statistics.geometric_mean(ratios) - 1)

    hard = library.entries("hard", "test")
    optimal = len(hard) - misses(hard, solver)
    expected = [
        gap("easy"),
        gap("hard"),
        optimal,
        len(hard),
        gap("open"),
        gap("open", "lower_bound"),
    ]
    row = text(DOCS / "library.md").partition(f"\n| `{solver}` |")[2].partition("\n")[0]
    assert list(map(float, re.findall(r"[\d.]+", row))) == pytest.approx(expected, abs=0.01)
