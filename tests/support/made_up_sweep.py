"""Output folders with made-up costs, so that reports can be tested with no solving."""

import csv

from kforest.experiments.report.build import build_report
from kforest.experiments.store.encoding import run_id_of
from kforest.experiments.store.journal import Journal
from kforest.experiments.store.plans import (
    LibraryValues,
    Plan,
    PlannedGrid,
    PlannedInstance,
    PlannedSolver,
    Published,
    write_plan,
)
from kforest.experiments.store.records import InstanceRecord, ReferenceRecord, RunRecord


class MadeUpSweep:
    """Add the instances, then the solvers with what each run gave."""

    def __init__(self, folder, name="made_up", problem="k_forest"):
        self.folder, self.name, self.problem = folder, name, problem
        self.instances, self.hashes, self.solvers, self.records = [], [], [], []
        self.stored = False

    def instance(self, best, bound=None, family="grid", n=10, content=None, published=None, **axes):
        """Proved optimal at `best`, unless `bound` is lower. Each has its own `seed` by default."""
        seed, file = axes.pop("seed", len(self.instances)), axes.pop("file", None)
        library = axes.pop("library", None)
        key = f"key{len(self.instances)}"
        content = content or f"hash{len(self.instances)}"
        planned = PlannedInstance(
            key=key,
            entry=family,
            family=None if file else family,
            file=file,
            parameters={"n": n, **axes},
            axes={},
            seed=seed,
            published=[Published(sizes={}, **published)] if published else [],
            library=library,
        )
        self.instances.append(planned)
        self.hashes.append(content)
        sizes = {"n": n, "m": 2 * n, "pairs": axes.get("pairs", n // 2)}
        sizes["k"] = axes.get("k", n // 4)
        shared = {"problem": self.problem, "instance_hash": content}
        self.records += [
            InstanceRecord(key=key, sizes=sizes, unrestricted=True, **shared),
            ReferenceRecord(
                fingerprint="",
                time_limit=1,
                lower_bound=best if bound is None else bound,
                cost=best,
                **shared,
            ),
        ]
        return self

    def entry(self, tier, best, bound, costs, split="test", family="grid"):
        """An instance of the library, with the built-in solvers' stored costs by name."""
        name = f"{tier}_{len(self.instances)}"
        values = LibraryValues(
            name=name,
            version=1,
            tier=tier,
            split=split,
            family=family,
            best=best,
            lower_bound=bound,
            costs={solver: [cost, cost] for solver, cost in costs.items()},
        )
        return self.instance(best, bound, file=name, library=values)

    def optima(self, *values):
        for value in values:
            self.instance(value)
        return self

    def solver(self, entry, outcomes, solver=None, time_limit=None, **parameters):
        """Per instance: a cost, a failure, a record's fields, None for no run, or one per seed."""
        by_seed = [each if isinstance(each, list) else [each] for each in outcomes]
        key, solver = f"solver{len(self.solvers)}", solver or entry
        seeds = list(range(len(by_seed[0])))
        self.solvers.append(
            PlannedSolver(
                key=key,
                setting=key,
                entry=entry,
                solver=solver,
                parameters=parameters,
                sources={},
                time_limit=time_limit,
                seeds=seeds,
            )
        )
        self.records += [
            RunRecord(
                run_id=run_id_of(content, key, seed),
                problem=self.problem,
                instance_hash=content,
                solver=solver,
                parameters=parameters,
                fingerprint="",
                seed=seed,
                **_fields(outcome),
            )
            for content, runs in zip(self.hashes, by_seed, strict=True)
            for seed, outcome in zip(seeds, runs, strict=True)
            if outcome is not None
        ]
        return self

    def store(self):
        if not self.stored:
            grid = PlannedGrid(
                config={"name": self.name}, instances=self.instances, solvers=self.solvers
            )
            write_plan(self.folder, Plan(name=self.name, problem=self.problem, grids=[grid]))
            with Journal(self.folder) as journal:
                for record in self.records:
                    journal.append(record)
            self.stored = True
        return self.folder

    def report(self, figures=False):
        build_report(self.store(), figures=figures)
        return self

    def rows(self, name, *columns):
        """Of a written CSV file such as "tables/ratios": whole, or only these columns' cells."""
        with (self.folder / f"{name}.csv").open(newline="", encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        return [[row[column] for column in columns] for row in rows] if columns else rows

    def written(self, folder):
        return {path.stem for path in (self.folder / folder).glob("*.csv")}

    def text(self, name):
        return (self.folder / name).read_text(encoding="utf-8")


def _fields(outcome):
    if isinstance(outcome, str):
        return {"status": outcome, "message": f"made-up {outcome}"}
    fields = outcome if isinstance(outcome, dict) else {"cost": outcome}
    if "cost" not in fields:
        return fields
    usual = {"status": "feasible", "pruned_cost": fields["cost"], "seconds": 1.0, "peak_mb": 1.0}
    return usual | fields
