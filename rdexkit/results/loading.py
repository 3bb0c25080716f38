"""A store as a notebook or a report sees it: runs by label, study and problem."""

import os
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import RdexkitError, unknown
from rdexkit.core.names import problem_named
from rdexkit.core.runs import Runs
from rdexkit.results.history import inner_studies, trials_apart, with_past
from rdexkit.results.labels import Entry, by_meaning, resolve
from rdexkit.results.records import read_records
from rdexkit.results.schema import RUNS
from rdexkit.results.store import Store

Names = str | Iterable[str] | None
Problems = str | int | Iterable[str | int] | None
"""A problem goes by its name or its number: "C06" or 6."""

_FINAL_COLUMNS = (
    *("problem", "dim", "budget", "instance", "revision"),
    *("run", "seed", "fun", "violation", "nfev", "seconds"),
)


def load(path: str | os.PathLike[str]) -> "Results":
    """Open a result store for reading. It is left as it is."""
    store = Store(path, must_exist=True)
    return Results(store, trials_apart(store.entries()))


class Results:
    """The runs of a store, or a selection of them. Traces are read when they are asked for."""

    def __init__(self, store: Store, history: list[Entry], problems: set[str] | None = None) -> None:
        self.path = store.path
        self._store = store
        self._history = history
        self._problems = problems

    @cached_property
    def _resolved(self) -> tuple[list[Entry], list[str]]:
        groups = {entry.group_key for entry in self._history}
        stored = {group: self._store.finals(group).keys() for group in groups}
        entries, notes = resolve(self._history, stored.__getitem__)
        entries = with_past(entries, self._history, stored.__getitem__)
        # The newest code is chosen over all problems first, so that a selection never brings older code back.
        entries = [entry for entry in entries if self._problems is None or entry.problem in self._problems]
        order = {label: i for i, label in enumerate(dict.fromkeys(entry.label for entry in entries))}
        return sorted(entries, key=lambda entry: (order[entry.label], entry.conditions)), notes

    @property
    def entries(self) -> list[Entry]:
        """One for each label, problem and set of conditions, with the keys of its stored runs."""
        return list(self._resolved[0])

    @property
    def labels(self) -> list[str]:
        """The labels that have runs, in the order of their first use."""
        return list(dict.fromkeys(entry.label for entry in self._resolved[0]))

    @property
    def studies(self) -> list[str]:
        return list(dict.fromkeys(entry.study for entry in self._history if entry.study))

    @property
    def inner_studies(self) -> set[str]:
        """Those of the studies that are steps of another, such as a design's search."""
        return inner_studies(self._history)

    @property
    def notes(self) -> list[str]:
        """What a reader must know: changed code, missing runs, damaged files."""
        notes = self._resolved[1]
        if strays := set(self._store.groups()) - {entry.group_key for entry in self._store.entries()}:
            count = sum(len(self._store.finals(group)) for group in strays)
            notes = [*notes, f"No label points at {count:,} of the stored runs; their command restores it."]
        return notes + self._store.damage_notes()

    def select(self, label: Names = None, *, study: Names = None, problem: Problems = None) -> "Results":
        """Narrow down, by one name or several. `study=""` stands for the runs outside any study."""
        if label is None and study is None and problem is None:
            return self
        history = self._history
        if study is not None:
            wanted = _known("study", study, [*self.studies, ""])
            history = [entry for entry in history if entry.study in wanted]
        if label is not None:
            meanings = by_meaning(history)
            names = _known("label", label, meanings)
            history = [replace(entry, label=name) for name in names for entry in meanings[name]]
        problems = self._problems
        if problem is not None:
            present = problems or {entry.problem for entry in self._history}
            problems = {problem_named(name, present) for name in _listed(problem)}
        return Results(self._store, history, problems)

    def runs(
        self, label: Names = None, *, study: Names = None, problem: Problems = None, telemetry: bool = True
    ) -> list[Runs]:
        """Return the traces, as one `Runs` for each label, problem and set of conditions.

        The filters are those of `select`. `telemetry=False` skips the components' series and the records, and
        is quicker. Imported runs may have final values only: see `Runs.has_trace`.
        """
        scope = self.select(label, study=study, problem=problem)
        return [read_runs(self._store, entry, telemetry=telemetry) for entry in scope._resolved[0]]

    def table(
        self, label: Names = None, *, study: Names = None, problem: Problems = None, columns: Names = None
    ) -> pa.Table:
        """Return an Arrow table with a row for each label and run; `.to_pandas()` makes a data frame of it.

        It has the final values. `columns` adds others of the store, such as "x" or "config".
        """
        extra = [] if columns is None else _known("column", columns, RUNS.names)
        names = list(dict.fromkeys([*_FINAL_COLUMNS, *extra]))
        parts = [RUNS.empty_table().select(names).add_column(0, "label", pa.array([], pa.string()))]
        for entry in self.select(label, study=study, problem=problem)._resolved[0]:
            rows = _rows(self._store, entry, names)
            parts.append(rows.add_column(0, "label", pa.array([entry.label] * len(rows), pa.string())))
        return pa.concat_tables(parts).combine_chunks()

    def __repr__(self) -> str:
        count = sum(len(entry.keys) for entry in self._resolved[0])
        return f"<Results of {self.path}: {count:,} runs under {len(self.labels):,} labels>"


def _listed(names: Any) -> list[Any]:
    return (
        list(dict.fromkeys(names)) if isinstance(names, Iterable) and not isinstance(names, str) else [names]
    )


def _known(what: str, names: Any, choices: Iterable[str]) -> list[str]:
    wanted, valid = _listed(names), set(choices)
    for name in wanted:
        if name not in valid:
            raise unknown(what, name, valid - {""})
    return wanted


def _rows(store: Store, entry: Entry, columns: list[str]) -> pa.Table:
    table = store.read(entry.group_key, list(dict.fromkeys(["key", *columns])))
    rows = {key: row for row, key in enumerate(table["key"].to_pylist())}
    if not rows.keys() >= set(entry.keys):
        raise RdexkitError(f"Runs of {entry.label!r} left {store.path} after it was opened; load it again.")
    return table.take([rows[key] for key in entry.keys]).select(columns)


def read_runs(store: Store, entry: Entry, *, telemetry: bool = False) -> Runs:
    """Return the runs that one entry lists, and no others that its label may have."""
    rows = _rows(
        store, entry, ["seed", "trace_fun", "trace_violation", *(["telemetry"] if telemetry else [])]
    )
    seeds = rows["seed"].to_pylist()
    series = _telemetry(rows["telemetry"]) if telemetry else ()
    if series and (records := read_records(store, entry.group_key)):
        series = tuple(own | records.get(key, {}) for key, own in zip(entry.keys, series, strict=True))
    return Runs(
        entry.label,
        *entry.conditions,
        fun=_matrix(rows["trace_fun"]),
        violation=_matrix(rows["trace_violation"]),
        seeds=None if None in seeds else tuple(seeds),
        telemetry=series,
        variant=entry.details(),
    )


def _matrix(column: pa.ChunkedArray) -> FloatArray:
    return np.array(column.combine_chunks().flatten(), dtype=np.float64).reshape(len(column), -1)


def _telemetry(column: pa.ChunkedArray) -> tuple[dict[str, FloatArray], ...]:
    if column.null_count:
        return ()
    cells = column.combine_chunks()
    names, series = cells.flatten().flatten()
    values = np.array(series.flatten(), dtype=np.float64)
    ends = np.cumsum(series.value_lengths().to_numpy())
    pairs = zip(names.to_pylist(), np.split(values, ends[:-1]), strict=False)
    return tuple(dict(islice(pairs, count)) for count in cells.value_lengths().to_pylist())
