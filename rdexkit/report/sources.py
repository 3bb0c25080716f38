"""Gather runs from stores, competition files and tables of final values, and narrow them down."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import cycle
from pathlib import Path

import numpy as np

from rdexkit.analysis.pools import CONDITIONS, conditions, describe, listing
from rdexkit.core.errors import InputError, unknown
from rdexkit.core.names import problem_named
from rdexkit.core.plurals import counted
from rdexkit.core.runs import Runs
from rdexkit.results import Results, competition, finals, is_store, load
from rdexkit.results.labels import checked_label

Location = str | os.PathLike[str]


@dataclass(frozen=True)
class Selection:
    """What to take from a store. For other files, the conditions say what they are instead."""

    study: Sequence[str] = ()
    label: Sequence[str] = ()
    problem: Sequence[str] = ()
    name: Sequence[str] = ()
    dim: int | None = None
    budget: int | None = None
    instance: str | None = None
    revision: str | None = None
    suite: str | None = None
    violation: Sequence[str] = ()

    def flags(self) -> list[str]:
        return flags(**vars(self))


def flags(**options: object) -> list[str]:
    """Return the command line's flags for these keywords. A list repeats its flag."""
    arguments = []
    for key, chosen in options.items():
        flag = f"--{key.replace('_', '-')}"
        if isinstance(chosen, bool):
            arguments += [flag] if chosen else []
        elif chosen is not None:
            for value in map(str, chosen if isinstance(chosen, list | tuple) else [chosen]):
                arguments += [f"{flag}={value}"] if value.startswith("-") else [flag, value]
    return arguments


def gather(given: Sequence[Location | Results], selection: Selection) -> tuple[list[Runs], list[str]]:
    """Return the chosen runs, and what a reader must be told about them."""
    paths = [item.path if isinstance(item, Results) else Path(item).expanduser() for item in given]
    loaded = [item for item in given if isinstance(item, Results)]
    if len({store.path for store in loaded}) < len(set(loaded)):
        raise InputError("Give one selection of each store, or else their runs: [*a.runs(), *b.runs()].")
    places = [place for path in dict.fromkeys(paths) for place in _places(path)]
    files = _read_files([place for place in places if not is_store(place)], selection)
    stores = {place: load(place) for place in places if place not in files}
    stores |= {store.path: store for store in loaded}
    _check_known("study", selection.study, [study for store in stores.values() for study in store.studies])
    found: dict[Path, list[Runs]] = {}
    labels, hidden, notes = [], [], []
    for place in places:
        if place not in stores:
            found[place] = files[place]
            labels += [runs.label for runs in files[place]]
            continue
        store = stores[place]
        if selection.study:
            store = store.select(study=[study for study in selection.study if study in store.studies])
        elif store.inner_studies and not selection.label:
            store = store.select(study=[x for x in [*store.studies, ""] if x not in store.inner_studies])
        if len(store.studies) > 1 and not selection.study and not selection.label:
            notes.append(f"{place} holds several studies: {listing(store.studies)}. Choose one with --study.")
        labels += store.labels
        if selection.label:
            hidden += [label for label in store.labels if label not in selection.label]
            store = store.select([label for label in selection.label if label in store.labels])
        found[place] = store.runs()
        notes += store.notes
    _check_known("label", selection.label, labels)
    everything = [runs for group in found.values() for runs in group]
    if not everything:
        raise InputError(
            f"There are no finished runs in {listing(map(str, paths))}. {' '.join(notes)}".strip()
        )
    chosen = set(narrow(everything, selection))
    kept = _told_apart({place: [r for r in group if r in chosen] for place, group in found.items()}, notes)
    if selection.label:
        order = {label: index for index, label in enumerate(selection.label)}
        kept.sort(key=lambda runs: order.get(runs.label, len(order)))
    if hidden and len({runs.label for runs in kept}) > 1:
        notes.append(
            f"The verdicts do not allow for {counted(len(hidden), 'variant')} that --label leaves out: "
            f"{listing(hidden)}. If those shown were picked for their results, confirm them on new seeds."
        )
    return kept, notes + assumptions(kept)


def _places(path: Path) -> list[Path]:
    return [path] if is_store(path) else competition.archives(path)


def _read_files(places: list[Path], selection: Selection) -> dict[Path, list[Runs]]:
    """Read tables of final values and sets of competition files, each with the flags meant for it."""
    stated = {key: getattr(selection, key) for key in CONDITIONS}
    tables = [place for place in dict.fromkeys(places) if finals.is_table(place)]
    for place in places:
        if not place.exists():
            raise InputError(f"{place} does not exist.")
    if (selection.suite or selection.violation) and not tables:
        raise InputError(
            "--suite and --violation describe a table of final values, and there is none. Nor are there "
            "files of CEC 2020, such as NAME_RC01_F.txt with NAME_RC01_CV.txt."
        )
    if len(selection.violation) not in (0, 1, len(tables)):
        raise InputError(f"Give one --violation for all tables, or one for each of the {len(tables)}.")
    found = {
        table: finals.read_finals(table, violation=kind, suite=selection.suite, **stated)
        for table, kind in zip(tables, cycle(selection.violation or [None]))
    }
    unnamed = [place for place in places if len({runs.label for runs in found.get(place, [])}) <= 1]
    if selection.name and len(selection.name) != len(unnamed):
        raise InputError(
            f"Give one --name for each set of competition files and each table of one algorithm: "
            f"{len(unnamed)}, not {len(selection.name)}."
        )
    names = dict(zip(unnamed, selection.name, strict=False))
    for place in places:
        if place not in tables:
            found[place] = competition.read(place, name=names.get(place), **stated)
        elif place in names:
            found[place] = [replace(runs, label=checked_label(names[place])) for runs in found[place]]
    return found


def _check_known(what: str, wanted: Sequence[str], choices: Sequence[str]) -> None:
    for name in wanted:
        if name not in choices:
            raise unknown(what, name, set(choices))


def narrow(all_runs: list[Runs], selection: Selection) -> list[Runs]:
    """Keep the chosen labels, problems and conditions."""
    present = [runs.problem for runs in all_runs]
    problems = [problem_named(name, present) for name in selection.problem]
    _check_known("label", selection.label, [runs.label for runs in all_runs])
    candidates = [
        runs
        for runs in all_runs
        if runs.label in (selection.label or [runs.label]) and runs.problem in (problems or [runs.problem])
    ]
    wanted = {key: str(getattr(selection, key)) for key in CONDITIONS if getattr(selection, key) is not None}
    kept = [
        runs
        for runs in candidates
        if all(str(getattr(runs, key)) == value for key, value in wanted.items() if key != "revision")
        and runs.revision in ("", wanted.get("revision", runs.revision))
    ]
    if all_runs and not kept:
        there = listing(dict.fromkeys(describe(runs, wanted) for runs in candidates), "; ")
        raise InputError(
            "No runs match that selection." + (f" There are runs with {there}." if there else "")
        )
    return kept


def _told_apart(found: dict[Path, list[Runs]], notes: list[str]) -> list[Runs]:
    """Where two sources give one label to different runs, add the source to the later one's label."""
    kept: dict[tuple[object, ...], Runs] = {}
    for place, group in found.items():
        clashing = {
            runs.label
            for runs in group
            if (earlier := kept.get((runs.label, runs.problem, conditions(runs))))
            and not np.array_equal(earlier.fun, runs.fun, equal_nan=True)
        }
        notes += [
            f"{place} has other runs under the label {label!r}; they are kept apart." for label in clashing
        ]
        for runs in group:
            label = f"{runs.label} ({place})" if runs.label in clashing else runs.label
            kept.setdefault((label, runs.problem, conditions(runs)), replace(runs, label=label))
    return list(kept.values())


def assumptions(all_runs: Sequence[Runs]) -> list[str]:
    """Say what was assumed when result files were read, and what their readers had to say about them."""
    notes = list(dict.fromkeys(note for runs in all_runs for note in runs.variant.get("notes", ())))
    guessed = [runs for runs in all_runs if runs.variant.get("assumed")]
    if not guessed:
        return notes
    parts: dict[str, dict[str, None]] = defaultdict(dict)
    for runs in guessed:
        for key, value in runs.variant["assumed"].items():
            parts[key][str(value)] = None
    keys = [key for key in ("suite", *CONDITIONS) if key in parts]
    labels = listing(dict.fromkeys(runs.label for runs in guessed))
    return [
        *notes,
        f"The files of {labels} do not record all of their conditions. "
        f"Assumed: {', '.join(key + ' ' + ' or '.join(parts[key]) for key in keys)}. "
        f"If that is wrong, read them with {', '.join(f'--{key}' for key in keys)}.",
    ]
