"""Builds and maintains the benchmark library in kforest/library/ (docs/library.md).

Every command saves after each entry, so it can be interrupted. `build` then resumes.
"""

import argparse
import dataclasses
import json
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from library_recipes import RECIPES, Recipe

import kforest
from kforest import library
from kforest.checker import check_edges
from kforest.core.errors import InputError, InvalidSolutionError, KForestError
from kforest.core.runner import Checked, Outcome
from kforest.core.tolerance import exceeds
from kforest.core.validation import require_choice
from kforest.formats.forests import read_forest
from kforest.formats.writing import write_instance, write_text
from kforest.generators.families import RANDOM_FAMILIES
from kforest.instance import Instance
from kforest.labelled import LabelledInstance
from kforest.library import Entry
from kforest.solvers import RUNNER, SOLVERS

# All seconds are processor time.
PROOF_SECONDS = {"easy": 1, "hard": 8}
OPEN_SECONDS, OPEN_BOUND_SECONDS = 60, 20  # in all, and for `exact`; `local_search` gets the rest
CONFIRM_SECONDS = 4  # for each of the second solvers
PROVE_AGAIN_SECONDS = 300

# The stored costs come from seed 0, which so takes no part in choosing the hard tier.
CHOICE_SEEDS, LEAST_MISSES = range(100, 106), 4
SEEDS_PER_RECIPE = 20  # of the generator, for each half
COUNTING = "counting_argument"  # a constructed family's own proof (docs/generators.md)
SECOND_SOLVERS = ("ilp", "branch_and_bound", "branch_and_cut")
STRONGEST = "local_search(effort=10)"
STORED_SOLVERS: dict[str, dict[str, Any]] = {
    "dkn": {},
    "dkn_fast": {},
    "gupta_sqrt_n_fast": {},
    "gupta_sqrt_k_fast": {},
    "greedy": {},
    "primal_dual": {},
    "maximal_forest": {},
    "local_search(effort=1)": {"effort": 1},
    STRONGEST: {"effort": 10},
}


class Knowledge(NamedTuple):
    """What a search found out about one instance."""

    forest: Checked
    found_by: str
    lower_bound: float
    proved_by: str
    seconds: float
    costs: tuple[tuple[str, list[float]], ...] = ()  # of the stored solvers that took part


def solve(
    name: str, instance: Instance, seed: int = 0, limit: float | None = None, **parameters: Any
) -> Outcome:
    return RUNNER.run(SOLVERS.build(name, parameters), instance, seed, limit)


def method_of(solver: str, outcome: Outcome) -> str:
    return str(outcome.stats.get("bound_from", solver))


def planted_optimum(labelled: LabelledInstance) -> Knowledge | None:
    if not (labelled.planted and labelled.planted.proved_optimal):
        return None
    forest = check_edges(labelled.to_instance(), labelled.planted.edges)
    return Knowledge(forest, "generator", forest.cost, COUNTING, 0.0)


def exact_optimum(instance: Instance, limit: float, seed: int = 0) -> Knowledge | None:
    outcome = solve("exact", instance, seed, limit)
    if outcome.status != "optimal" or outcome.seconds > limit:
        return None
    method = method_of("exact", outcome)
    return Knowledge(outcome.pruned, "exact", outcome.pruned.cost, method, outcome.seconds)


def meet_easy_rule(labelled: LabelledInstance) -> Knowledge | None:
    return planted_optimum(labelled) or exact_optimum(labelled.to_instance(), PROOF_SECONDS["easy"])


def meet_hard_rule(labelled: LabelledInstance) -> Knowledge | None:
    instance = labelled.to_instance()
    costs = [solve("local_search", instance, seed).raw.cost for seed in CHOICE_SEEDS]
    known = planted_optimum(labelled)
    # Where most seeds agree on the least cost it is nearly always optimal, so no proof is tried.
    if known is None and costs.count(min(costs)) <= len(costs) / 2:
        known = exact_optimum(instance, PROOF_SECONDS["hard"])
    print("   ", costs, known and known[2:5], flush=True)
    if known is None or sum(exceeds(cost, known.forest.cost) for cost in costs) < LEAST_MISSES:
        return None
    return known


def meet_open_rule(labelled: LabelledInstance) -> Knowledge | None:
    instance = labelled.to_instance()
    exact = solve("exact", instance, 1, OPEN_BOUND_SECONDS)
    if exact.status == "optimal":
        return None
    # The slowest of the stored runs serves twice, as it is also a search for the record.
    fixed = solve("local_search", instance, **STORED_SOLVERS[STRONGEST])
    left = OPEN_SECONDS - exact.seconds - fixed.seconds
    timed = solve("local_search", instance, 1, max(left, 0) + 1)
    local = min(fixed.pruned, timed.pruned, key=lambda forest: forest.cost)
    forests = {"local_search": local, "exact": exact.pruned}
    if labelled.planted:
        forests["generator"] = check_edges(instance, labelled.planted.edges)
    finder = min(forests, key=lambda name: forests[name].cost)
    bound, seconds = exact.lower_bound or 0.0, exact.seconds + fixed.seconds + timed.seconds
    if not exceeds(forests[finder].cost, bound):
        return None
    costs = ((STRONGEST, [fixed.raw.cost, fixed.pruned.cost]),)
    return Knowledge(forests[finder], finder, bound, method_of("exact", exact), seconds, costs)


RULES = {"easy": meet_easy_rule, "hard": meet_hard_rule, "open": meet_open_rule}


def generated(family: str, settings: dict[str, Any]) -> LabelledInstance:
    """With its k. A constructed family loses its drawing, which would give the plant away."""
    parameters = dict(settings)
    share = parameters.pop("k_fraction", None)
    labelled = kforest.generate(family, **parameters)
    positions = labelled.positions if family in RANDOM_FAMILIES else None
    return dataclasses.replace(
        labelled,
        k=labelled.to_instance(k_fraction=share).k,
        labels=range(1, labelled.arrays.n + 1),
        positions=None if positions is None else np.round(positions, 4),
    )


def candidates(recipe: Recipe, split: str) -> Iterator[dict[str, Any]]:
    """The generator's settings to try, in order. No two entries of a family share a seed."""
    half = library.SPLITS.index(split)
    parameters = {
        key: value[half] if isinstance(value, tuple) else value
        for key, value in recipe.parameters.items()
    }
    place = recipe.number * len(library.TIERS) + library.TIERS.index(recipe.tier)
    first = (2 * place + half) * SEEDS_PER_RECIPE
    return (parameters | {"seed": seed} for seed in range(first, first + SEEDS_PER_RECIPE))


def make_entry(recipe: Recipe, split: str) -> Entry:
    """The recipe's first instance that meets the rule of its tier."""
    for settings in candidates(recipe, split):
        labelled = generated(recipe.family, settings)
        if known := RULES[recipe.tier](labelled):
            break
    else:
        raise InputError(f"no seed of {recipe.name(split)} meets the rule of its tier")
    instance = labelled.to_instance()
    entry = Entry(
        name=recipe.name(split),
        tier=recipe.tier,
        split=split,
        family=recipe.family,
        n=instance.graph.n,
        m=instance.graph.m,
        pairs=len(instance.pairs),
        k=instance.k,
        best=known.forest.cost,
        lower_bound=known.lower_bound,
        found_by=known.found_by,
        proved_by=known.proved_by,
        confirmed_by=[],
        seconds=round(known.seconds, 2),
        generated_with=settings,
        digest=instance.digest,
        costs=dict(known.costs),
        edges=(instance.graph.ends(known.forest.solution) + 1).tolist(),
    )
    write_instance(entry.path, labelled)
    return entry


def stored() -> dict[str, dict[str, Any]]:
    """Read from the file each time, since `library.entries` remembers its first reading."""
    lines = library.INDEX.read_text(encoding="utf-8").splitlines()
    return {fields["name"]: fields for fields in map(json.loads, lines)}


def save(name: str, changes: dict[str, Any]) -> None:
    entries = stored()
    entries[name] = entries.get(name, {}) | changes
    order = sorted(entries.values(), key=lambda each: each["name"])
    write_text(library.INDEX, (json.dumps(each, separators=(",", ":")) + "\n" for each in order))


def offer(entry: Entry, instance: Instance, forest: Checked, found_by: str) -> bool:
    """Make the forest the entry's record if it is cheaper."""
    if exceeds(entry.lower_bound, forest.cost):
        raise InvalidSolutionError(
            f"{entry.name}: {found_by} found {forest.cost}, below the bound {entry.lower_bound}"
        )
    if not exceeds(stored()[entry.name]["best"], forest.cost):
        return False
    edges = (instance.graph.ends(forest.solution) + 1).tolist()
    save(entry.name, {"best": forest.cost, "found_by": found_by, "edges": edges})
    print(f"{entry.name}: the record is now {forest.cost:.12g}", flush=True)
    return True


def selected(given: argparse.Namespace) -> list[Entry]:
    return [entry for entry in library.entries() if given.only in entry.name]


def build(given: argparse.Namespace) -> None:
    """Add the entries that tools/library_recipes.py lists and the library lacks."""
    for recipe in RECIPES:
        for split in library.SPLITS:
            if given.only in recipe.name(split) and recipe.name(split) not in stored():
                entry = make_entry(recipe, split)
                save(entry.name, dataclasses.asdict(entry))
                print(entry, flush=True)


def confirm(given: argparse.Namespace) -> None:
    """Try to prove each optimum that has only one proof by a second method."""
    for entry in selected(given):
        if entry.optimum is None or entry.confirmed_by:
            continue
        instance = entry.load().to_instance()
        for solver in ("exact",) * (entry.proved_by == COUNTING) + SECOND_SOLVERS:
            try:
                outcome = solve(solver, instance, 0, CONFIRM_SECONDS)
            except (kforest.TimeLimitError, InputError, MemoryError):  # too slow or too large
                continue
            if outcome.status == "optimal" and method_of(solver, outcome) != entry.proved_by:
                require_same_optimum(entry, outcome.raw.cost, solver)
                save(entry.name, {"confirmed_by": [method_of(solver, outcome)]})
                break
        print(entry.name, entry.proved_by, stored()[entry.name]["confirmed_by"], flush=True)


def prove(given: argparse.Namespace) -> None:
    """Prove every stored optimum again, with another seed and without the stored forest."""
    proved = [entry for entry in selected(given) if entry.optimum is not None]
    for entry in proved:
        if entry.proved_by == COUNTING:
            labelled = generated(entry.family, dict(entry.generated_with))
            is_same = labelled.to_instance().digest == entry.digest
            known = planted_optimum(labelled) if is_same else None
        else:
            known = exact_optimum(entry.load().to_instance(), PROVE_AGAIN_SECONDS, seed=1)
        if known is None:
            raise InvalidSolutionError(f"{entry.name}: the optimum was not proved again")
        require_same_optimum(entry, known.forest.cost, known.proved_by)
        print(f"{entry.name}: {entry.best:.12g} by {known.proved_by}, {known.seconds:.1f} s")
    print(f"proved all {len(proved)} optima again")


def require_same_optimum(entry: Entry, cost: float, method: str) -> None:
    if exceeds(cost, entry.best) or exceeds(entry.best, cost):
        raise InvalidSolutionError(f"{entry.name}: {method} proves {cost}, not {entry.best}")


def costs(given: argparse.Namespace) -> None:
    """Run the built-in solvers (all, or those named) and store their costs."""
    for name in given.solvers or STORED_SOLVERS:
        require_choice("stored solver", name, STORED_SOLVERS)
        started = time.process_time()
        for entry in selected(given):
            if given.missing and name in entry.costs:
                continue
            instance = entry.load().to_instance()
            outcome = solve(name.partition("(")[0], instance, **STORED_SOLVERS[name])
            offer(entry, instance, outcome.pruned, name.partition("(")[0])
            known = stored()[entry.name]["costs"] | {name: [outcome.raw.cost, outcome.pruned.cost]}
            save(entry.name, {"costs": {key: known[key] for key in STORED_SOLVERS if key in known}})
        print(f"{name}: {time.process_time() - started:.0f} s", flush=True)


def record(given: argparse.Namespace) -> None:
    """Check a contributed forest, and make it an entry's record."""
    entry = library.entry(given.name)
    labelled = entry.load()
    instance = labelled.to_instance()
    forest = check_edges(instance, read_forest(given.forest, labelled.labels).rows(labelled.labels))
    if not offer(entry, instance, forest, given.by):
        raise InputError(f"the forest costs {forest.cost:.12g}, and the record {entry.best:.12g}")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    commands, parsers = parser.add_subparsers(required=True), {}
    for command in build, confirm, prove, costs, record:
        parsers[command] = commands.add_parser(command.__name__, help=command.__doc__)
        parsers[command].set_defaults(command=command)
    for command in build, confirm, prove, costs:
        parsers[command].add_argument("--only", default="", help="a part of the entries' names")
    parsers[costs].add_argument("solvers", nargs="*", help=", ".join(STORED_SOLVERS))
    parsers[costs].add_argument("--missing", action="store_true", help="keep the stored costs")
    parsers[record].add_argument("name")
    parsers[record].add_argument("forest", type=Path)
    parsers[record].add_argument("--by", required=True, help="who or what found the forest")
    return parser.parse_args()


if __name__ == "__main__":
    # Time limits then count processor time, so a busy machine does not cut searches short.
    time.perf_counter = time.process_time
    arguments = parse_arguments()
    try:
        arguments.command(arguments)
    except KForestError as error:
        sys.exit(f"error: {error}")
