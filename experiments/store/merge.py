"""Several output folders as one, with the rows of all of them.

Records are copied as they are. Plans are not, since one folder's would replace another's rows: the
merged folder has a single plan, which lists the rows that each folder has now.

Folders are taken in order. Where one uses a name for other code or other instances than the
folders before it, its entry is renamed to NAME@FOLDER, so that a table never pools the two. An
earlier merge may have given that name away, so the new name is checked like the old one.

An instance's or solver's `entry` is its name in the config, and an instance's `family` names its
generator. An instance's `identity` and a solver's `setting` cover what the config says of them.
Their `key` also covers their code, and a solver's limits. A solver has a digest for each of its
`sources`, and one `fingerprint` of them all. A *reference* is a search for an instance's optimum.
"""

import itertools
import os
import shutil
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from kforest.core.errors import InputError
from kforest.core.files import replacing, temporary_name

from ..console import number
from ..problems.plugins import build_generator, parameters_of
from ..problems.protocol import problem_named
from .array_files import KINDS
from .encoding import key_of, next_name, plain_parameters, valid_text
from .errors import writing_to
from .folder import Folder
from .journal import record_files
from .plans import Plan, PlannedGrid, PlannedInstance, PlannedSolver, write_plan
from .records import InstanceRecord, Record, ReferenceRecord, RunRecord, to_line
from .rows import Row, current_rows, distinct


def merge_folders(paths: Sequence[Path], output: Path) -> list[str]:
    """Write the merged folder, whole or not at all. Gives a line for each conflict."""
    if output.exists() and (not output.is_dir() or any(output.iterdir())):
        raise InputError(f"{output} is not empty: merge into a new folder")
    folders = [Folder(path) for path in paths]
    first = folders[0]
    merged = _Merged(first.problem_name)
    for folder, label in zip(folders, _labels(folders), strict=True):
        if folder.problem_name != first.problem_name:
            raise InputError(
                f"{first.path} holds {first.problem_name} runs, "
                f"but {folder.path} holds {folder.problem_name} runs"
            )
        merged.add(folder, label)
    _write(merged, folders, output)
    return list(dict.fromkeys(merged.conflicts))


class _Merged:
    """The rows of the folders so far, and the records that must prevail over any others."""

    def __init__(self, problem: str) -> None:
        self.problem = problem_named(problem)
        self.rows: list[Row] = []
        self.conflicts: list[str] = []
        self.built: dict[str, InstanceRecord] = {}  # by the key of the planned instance
        self.runs: dict[str, RunRecord] = {}  # by run id
        self.references: dict[str, list[ReferenceRecord]] = {}  # searches, by instance hash

    def add(self, folder: Folder, label: str) -> None:
        """`label` names the folder in messages and in renamed entries."""
        rows = current_rows(folder)
        instances = self._add_instances(_instances_of(rows), folder, label)
        rows = [row._replace(instance=instances[row.instance.identity]) for row in rows]
        rows = self._with_solvers_renamed(list(_under_their_own_code(rows)), label)
        self._note_other_code(rows, label)
        self._add_runs(rows, folder, label)
        self._add_references(folder)
        self.rows += rows

    def grids(self, config: dict[str, Any]) -> list[PlannedGrid]:
        """Grids of just these rows: solvers with the same seeds on the same instances share one."""
        instances = self._instances_to_list()
        solvers: dict[tuple[str, str], PlannedSolver] = {}  # by entry and key
        # Each solver's seeds on each instance.
        seeds: dict[tuple[str, str], dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        for row in self.rows:
            solver = row.solver.entry, row.solver.key
            solvers.setdefault(solver, row.solver)
            seeds[solver][row.instance.identity].add(row.seed)
        solvers_on = defaultdict(list)  # by the identities of a grid's instances
        for solver, by_instance in seeds.items():
            instances_with = defaultdict(list)  # by seeds
            for identity, some in by_instance.items():
                instances_with[tuple(sorted(some))].append(identity)
            for listed, identities in instances_with.items():
                solvers_on[tuple(identities)].append(replace(solvers[solver], seeds=list(listed)))
        return [
            PlannedGrid(config=config, instances=[instances[each] for each in shared], solvers=some)
            for shared, some in solvers_on.items()
        ]

    def _instances_to_list(self) -> dict[str, PlannedInstance]:
        """By identity: the first that was built, with published values if any folder has some."""
        instances: dict[str, PlannedInstance] = {}
        for each in (row.instance for row in self.rows):
            known = instances.setdefault(each.identity, each)
            if not self._hash(known) and self._hash(each):
                instances[each.identity] = each
            elif each.published and not known.published:
                instances[each.identity] = replace(known, published=each.published)
        return instances

    def _add_instances(
        self, planned: dict[str, PlannedInstance], folder: Folder, label: str
    ) -> dict[str, PlannedInstance]:
        """Note their records, and give each as the merged plan lists it, by its old identity."""
        listed = {identity: self._with_gained_parameters(e) for identity, e in planned.items()}
        earlier = _instances_of(self.rows)
        contents = {identity: folder.hash_of(each.key) for identity, each in planned.items()}
        while differing := self._differing_instances(listed, contents, earlier, label):
            listed |= {i: _renamed(e, label) for i, e in listed.items() if e.entry in differing}
        files = {_as_file(each, self._hash(each)): each for each in earlier.values() if each.file}
        for identity, each in listed.items():
            built, content = folder.instances.get(planned[identity].key), contents[identity]
            if content and each.file and each.identity not in earlier:  # one file in two places
                listed[identity] = each = files.get(_as_file(each, content), each)
            if built and not self._hash(each):
                self.built[each.key] = replace(built, key=each.key)
        return listed

    def _with_gained_parameters(self, planned: PlannedInstance) -> PlannedInstance:
        """With the parameters that a built-in generator has gained since, at their defaults."""
        if planned.family not in self.problem.families.targets:
            return planned
        try:
            generator = build_generator(self.problem, str(planned.family), planned.parameters)
        except InputError:
            return planned
        parameters = plain_parameters(parameters_of(generator), {}) | planned.parameters
        return replace(planned, parameters=parameters)

    def _differing_instances(
        self,
        instances: dict[str, PlannedInstance],
        contents: dict[str, str | None],  # their hashes, under the same keys
        earlier: dict[str, PlannedInstance],
        label: str,
    ) -> set[str]:
        """The entries whose files or generator give other instances than in the folders before.

        A generator's entries are judged together. Where its code differs, they may be pooled only
        if the folders have instances in common, and all of those are the same.
        """
        codes = {(each.family, each.code) for each in earlier.values() if each.code}
        # An *origin* is a generator, or an entry of files.
        entries = defaultdict(set)  # by origin
        agreements = defaultdict(set)  # by origin: whether each instance in common is the same
        edited = set()  # the generators whose code differs
        for identity, each in instances.items():
            origin, content = each.family or each.entry, contents[identity]
            entries[origin].add(each.entry)
            # An earlier folder may have built one with its identity, or one with its key.
            with_its_identity = earlier.get(each.identity, each)
            for twin in (with_its_identity, each):
                if content and (known := self._hash(twin)):
                    agreements[origin].add(content == known)
            if each.code and any(name == origin and code != each.code for name, code in codes):
                edited.add(origin)
        differing = set()
        for origin, names in entries.items():
            if False in agreements[origin] or (origin in edited and not agreements[origin]):
                differing |= names
                cause = "other instances" if agreements[origin] else "other code"
                renamed = ", ".join(f"{name}@{label}" for name in sorted(names))
                self.conflicts.append(f"{origin} has {cause} in {label}; these are now {renamed}")
            elif origin in edited:
                self.conflicts.append(
                    f"{origin} has other code in {label}, but the instances in common are the same"
                )
        return differing

    def _with_solvers_renamed(self, rows: list[Row], label: str) -> list[Row]:
        while causes := self._differing_solvers(rows, label):
            self.conflicts += (
                f"{entry} has {cause} in {label}; its rows are now {entry}@{label}"
                for entry, cause in causes.items()
            )
            renamed = {
                id(solver): replace(solver, entry=f"{solver.entry}@{label}")
                for solver in distinct(row.solver for row in rows)
                if solver.entry in causes
            }
            rows = [row._replace(solver=renamed.get(id(row.solver), row.solver)) for row in rows]
        return rows

    def _differing_solvers(self, rows: list[Row], label: str) -> dict[str, str]:
        """The entries that cannot be pooled with those of the folders before, with the cause."""
        solvers: dict[Hashable, list[PlannedSolver]] = defaultdict(list)  # the earlier, by place
        for row in self.rows:
            solvers[_place(row)].append(row.solver)
        causes, retimed = {}, set()  # another time limit needs no renaming: the table shows it
        for row in rows:
            solver, others = row.solver, solvers[_place(row)]
            if not others or any(other.key == solver.key for other in others):
                continue
            if all(other.fingerprint != solver.fingerprint for other in others):
                causes[solver.entry] = "other code"
            elif any(other.time_limit == solver.time_limit for other in others):
                causes.setdefault(solver.entry, "other limits")
            else:
                retimed.add(solver.entry)
        earlier = _digests(self.rows)  # an entry's code may differ without any place in common
        for (entry, source), digests in _digests(rows).items():
            if not digests <= earlier.get((entry, source), digests):
                causes[entry] = "other code"
        for entry in sorted(retimed - causes.keys()):
            self.conflicts.append(
                f"{entry} has another time limit in {label}; its variants say which"
            )
        return causes

    def _note_other_code(self, rows: list[Row], label: str) -> None:
        """Say so if the folder has other code for a solver that it runs under another entry."""
        earlier: dict[str, set[str]] = defaultdict(set)
        for (_, source), digests in _digests(self.rows).items():
            earlier[source] |= digests
        differing = {
            source
            for (entry, source), digests in _digests(rows).items()
            if not entry.endswith(f"@{label}") and not digests <= earlier.get(source, digests)
        }
        if differing:
            self.conflicts.append(f"{label} has other code for {', '.join(sorted(differing))}")

    def _add_runs(self, rows: list[Row], folder: Folder, label: str) -> None:
        """Of two records of one run a solved one prevails, and else the earlier folder's."""
        for run_id in dict.fromkeys(row.run_id for row in rows if row.run_id in folder.runs):
            run = folder.runs[run_id]
            known = self.runs.setdefault(run_id, run)
            if _result(known) != _result(run):
                self.conflicts.append(
                    f"run {run_id} ({run.solver}) has {_result(run)} in {label}, "
                    f"but {_result(known)} before"
                )
            if known.cost is None and run.cost is not None:
                self.runs[run_id] = run

    def _add_references(self, folder: Folder) -> None:
        """Only one version of the search counts for an instance: the one with the best bound."""
        for instance_hash in list(folder.references):
            known = self.references.get(instance_hash, [])
            found = folder.current_references(instance_hash)
            if known and found and known[-1].fingerprint == found[-1].fingerprint:
                found = known + found
            self.references[instance_hash] = max(found, known, key=_best_bound)

    def _hash(self, planned: PlannedInstance) -> str | None:
        built = self.built.get(planned.key)
        return built.instance_hash if built else None


def _labels(folders: Sequence[Folder]) -> list[str]:
    """The folders' names, numbered if two are the same."""
    full = [os.path.abspath(folder.path) for folder in folders]
    if len(set(full)) < len(full):
        raise InputError("a folder is given twice")
    labels = [os.path.basename(path) for path in full]
    if len(set(labels)) < len(labels):
        labels = [f"{label}{number}" for number, label in enumerate(labels, 1)]
    return list(map(_unused_in, folders, map(valid_text, labels)))


def _unused_in(folder: Folder, label: str) -> str:
    """Numbered if the folder, itself a merged one, has an entry that already ends in it."""
    entries = {each.entry for each in folder.planned_instances()}
    entries |= {each.entry for each in folder.planned_solvers()}
    choices = (f"{label}{count}" if count > 1 else label for count in itertools.count(1))
    return next(one for one in choices if not any(e.endswith(f"@{one}") for e in entries))


def _renamed(planned: PlannedInstance, label: str) -> PlannedInstance:
    """The new entry gives it a new identity too."""
    family, entry = planned.family and f"{planned.family}@{label}", f"{planned.entry}@{label}"
    return replace(planned, key=key_of(planned.key, label), entry=entry, family=family)


def _instances_of(rows: Iterable[Row]) -> dict[str, PlannedInstance]:
    return {row.instance.identity: row.instance for row in rows}


def _under_their_own_code(rows: Iterable[Row]) -> Iterator[Row]:
    """A row that was kept from older code gets that code as its solver's.

    The merged folder lacks the older plans, through which it would find such a record.
    """
    copies: dict[tuple[int, str], PlannedSolver] = {}  # so that rows still share their solvers
    for row in rows:
        key, sources = row.made_by.key, row.made_by.sources
        if (pair := (id(row.solver), key)) not in copies:
            copies[pair] = replace(row.solver, key=key, sources=sources, keeps=None)
        yield row._replace(solver=copies[pair])


def _as_file(planned: PlannedInstance, content: str | None) -> str:
    """What two folders have in common if they read the same file from different places."""
    options = {key: os.path.basename(str(value)) for key, value in planned.parameters.items()}
    name = os.path.basename(str(planned.file))
    return key_of(planned.entry, name, options, planned.axes, planned.seed, content)


def _place(row: Row) -> tuple[str, str, str, int]:
    """What a row is in the table, whatever its code and limits."""
    return row.instance.identity, row.solver.entry, row.solver.setting, row.seed


def _digests(rows: Iterable[Row]) -> dict[tuple[str, str], set[str]]:
    """The digests of the rows' code, by solver entry and name of the source."""
    digests = defaultdict(set)
    for solver in distinct(row.solver for row in rows):
        for source, digest in solver.sources.items():
            digests[solver.entry, source].add(digest)
    return digests


def _result(run: RunRecord) -> str:
    return f"status {run.status}" if run.cost is None else f"cost {number(run.cost)}"


def _best_bound(attempts: list[ReferenceRecord]) -> float:
    """Searches that proved nothing still rank above no search at all."""
    return max((each.lower_bound or 0.0 for each in attempts), default=-1.0)


def _write(merged: _Merged, folders: Sequence[Folder], output: Path) -> None:
    configs = [config for folder in folders for config in folder.configs]
    # Empty grids carry the other configs, so that the report can show them.
    grids = [PlannedGrid(config=config, instances=[], solvers=[]) for config in configs[:-1]]
    name = "+".join(dict.fromkeys(folder.name for folder in folders))
    plan = Plan(name=name, problem=folders[0].problem_name, grids=grids + merged.grids(configs[-1]))
    temporary = temporary_name(Path(os.path.abspath(output)))
    try:
        with writing_to(output):
            write_plan(temporary, plan)
            for folder in reversed(folders):  # the newest record wins, so the first goes last
                _copy_files(folder.path, temporary)
            if overruled := b"".join(map(to_line, _overruled(merged, Folder(temporary)))):
                with replacing(next_name(temporary / "records", ".jsonl")) as file:
                    file.write(overruled)
            temporary.replace(output)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


def _copy_files(source: Path, target: Path) -> None:
    for path in record_files(source):
        shutil.copyfile(path, next_name(target / "records", "".join(path.suffixes)))
    for kind in KINDS:  # the subfolders of array files
        for path in (source / kind).glob("*.npz"):
            (target / kind).mkdir(exist_ok=True)
            shutil.copyfile(path, target / kind / path.name)


def _overruled(merged: _Merged, copied: Folder) -> Iterator[Record]:
    """The records that must prevail, where the copied files leave another as the newest."""
    yield from (each for key, each in merged.built.items() if copied.instances.get(key) != each)
    yield from (each for run_id, each in merged.runs.items() if copied.runs.get(run_id) != each)
    for instance_hash, attempts in merged.references.items():
        current = copied.current_references(instance_hash)
        yield from (each for each in attempts if each not in current)
