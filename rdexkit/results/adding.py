"""Runs into a store: those that have just ended, imported ones, and those of other stores."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from rdexkit.core.errors import InputError
from rdexkit.core.result import RunResult
from rdexkit.core.runs import Runs
from rdexkit.core.trace import CHECKPOINTS
from rdexkit.results import files
from rdexkit.results.competition.archive import announced
from rdexkit.results.labels import IMPORTED, Conditions, Entry, checked_label
from rdexkit.results.loading import read_runs
from rdexkit.results.records import add_records
from rdexkit.results.schema import LABELS, RUNS, digest, key_of, telemetry_cell, to_json, versions
from rdexkit.results.shelf import Shelf
from rdexkit.results.store import MARKER, Store


def add_result(
    store: Store,
    entry: Entry,
    config: dict[str, Any],
    run: int,
    seed: int,
    recorders: Mapping[str, str],
    result: RunResult,
    seconds: float,
) -> bool:
    """Store a run that has just ended, and its records. Return False if it differs from the stored one."""
    key, telemetry = key_of(entry.group_key, seed), result.telemetry
    if recorders:
        is_replay = store.holds(entry.group_key, key)
        if is_replay and first_difference(read_runs(store, replace(entry, keys=(key,))), result) is not None:
            return False
        telemetry = add_records(store, entry.group_key, key, recorders, telemetry)
        if is_replay:
            return True
    row = {
        "key": key,
        "group_key": entry.group_key,
        "first_label": entry.label,
        **entry.conditions._asdict(),
        "run": run,
        "seed": seed,
        **{name: getattr(result, name) for name in ("fun", "violation", "x", "g", "h")},
        **{name: getattr(result, name) for name in ("nfev", "generations", "nonfinite")},
        **{f"trace_{name}": getattr(result.trace, name) for name in ("nfev", "fun", "violation")},
        "telemetry": telemetry_cell(telemetry),
        "seconds": seconds,
        "config": to_json(config),
        "versions": to_json(versions()),
    }
    store.add(entry.group_key, pa.Table.from_pylist([row], RUNS))
    return True


def first_difference(stored: Runs, result: RunResult) -> int | None:
    """Return the first entry at which a result's trace differs from that of the one run in `stored`."""
    ours, theirs = np.array([result.trace.fun, result.trace.violation]), np.r_[stored.fun, stored.violation]
    differs = ((ours != theirs) & ~(np.isnan(ours) & np.isnan(theirs))).any(axis=0)
    return int(differs.argmax()) if differs.any() else None


def add_runs(path: str | os.PathLike[str], runs: Iterable[Runs]) -> None:
    """Store runs that were made elsewhere, all or nothing. They replace earlier imports of their label."""
    store = Store(path)
    pairs = [(_entry(each), each) for each in runs]
    groups: dict[object, str] = {}
    for entry, _ in pairs:
        if (
            groups.setdefault((entry.label, entry.study, entry.conditions), entry.group_key)
            != entry.group_key
        ):
            raise InputError(f"{entry.label!r} has two sets of runs on {entry.problem}; label them apart.")
    if not pairs:
        return
    fixed = [store.path / name for name in (MARKER, "runs", "labels", "drafts")]
    made = [each for each in (store.path, *fixed) if not each.exists()]
    try:
        store.create()
        for entry, each in announced(store.path, pairs, "writing"):
            if not store.finals(entry.group_key):
                store.set_aside()
                made.append(store.path / "runs" / entry.group_key)
                made.append(store.add(entry.group_key, _table(entry, each)))
        # Until this one file appears, no label points at the new runs.
        store.record(entry for entry, _ in pairs)
    except BaseException:
        _take_back(store, made)
        raise


def _take_back(store: Store, made: list[Path]) -> None:
    entries = store.entries()
    in_use = {entry.group_key for entry in entries}
    for path in reversed(made):
        with suppress(OSError):
            if path.is_dir():
                path.rmdir()
            elif path.parent.name not in in_use and not (path.name == MARKER and entries):
                path.unlink()


def _entry(runs: Runs) -> Entry:
    label = checked_label(runs.label)
    fun, violation = np.asarray(runs.fun, np.float64), np.asarray(runs.violation, np.float64)
    count = len(fun) if fun.ndim else 0
    if not count or fun.shape[1:] not in ((CHECKPOINTS + 1,), (1,)) or violation.shape != fun.shape:
        raise InputError(
            f"The traces of {label!r} on {runs.problem} must have shape (runs, {CHECKPOINTS + 1}), "
            f"or (runs, 1) for final values only, not {fun.shape} and {violation.shape}."
        )
    if len(runs.seeds or fun) != count or len(runs.telemetry) not in (0, count):
        raise InputError(f"{label!r} on {runs.problem} needs seeds and telemetry for all runs, or for none.")
    conditions = Conditions(runs.problem, int(runs.dim), int(runs.budget), runs.instance, runs.revision)
    series = [np.asarray(values, np.float64) for each in runs.telemetry for values in each.values()]
    content = digest(b"".join(array.tobytes() for array in (fun, violation, *series)))
    group = key_of(IMPORTED, conditions, content, runs.seeds, [list(each) for each in runs.telemetry])
    return Entry(
        label,
        str(runs.variant.get("study") or ""),
        *conditions,
        group_key=group,
        keys=tuple(key_of(group, run) for run in range(count)),
        settings_key=IMPORTED,
        algorithm_key=IMPORTED,
        problem_key="",
        variant=to_json(runs.variant),
    )


def _table(entry: Entry, runs: Runs) -> pa.Table:
    fun, violation = np.asarray(runs.fun, np.float64), np.asarray(runs.violation, np.float64)
    rows = [
        {
            **entry.conditions._asdict(),
            "key": key,
            "group_key": entry.group_key,
            "first_label": entry.label,
            "run": run,
            "seed": runs.seeds[run] if runs.seeds else None,
            "fun": fun[run, -1],
            "violation": violation[run, -1],
            "trace_fun": fun[run],
            "trace_violation": violation[run],
            "telemetry": telemetry_cell(runs.telemetry[run]) if runs.telemetry else None,
        }
        for run, key in enumerate(entry.keys)
    ]
    return pa.Table.from_pylist(rows, RUNS)


@dataclass(frozen=True)
class Merged:
    added: int
    present: int
    """How many of the sources' runs the target had already."""
    notes: list[str]


def merge(target: str | os.PathLike[str], sources: Iterable[str | os.PathLike[str]]) -> Merged:
    """Copy the runs and labels that `target` lacks. The sources are only read."""
    others = [Store(source, must_exist=True) for source in sources]
    store = Store(target)
    for each in (store, *others):
        each.entries()  # A table of a newer format is refused before anything is written.
    notes, added, present = store.create(), 0, 0
    for other in others:
        # Labels first: after an interruption the store then says which runs it still lacks.
        for path in other.label_files():
            if not (store.path / "labels" / path.name).exists() and other.read_file(path, LABELS):
                store.add_file(store.path / "labels", files.read_bytes(path))
        new, old = _copy(other, store)
        added, present = added + new, present + old
        _copy(other.records, store.records)
        _copy(other.code, store.code)
        notes += store.set_aside() + other.damage_notes()
    return Merged(added, present, notes)


def _copy(source: Shelf[Any], target: Shelf[Any]) -> tuple[int, int]:
    """Copy the rows that `target` lacks. Count them, and those that it had."""
    added = present = 0
    for group in source.groups():
        theirs = source.rows(group)
        if lacking := theirs.keys() - target.rows(group).keys():
            table = source.read(group)
            target.add(group, table.filter([key in lacking for key in table["key"].to_pylist()]))
        target.pack(group)
        added, present = added + len(lacking), present + len(theirs) - len(lacking)
    return added, present
