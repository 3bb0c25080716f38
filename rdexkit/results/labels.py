"""Labels point at runs, so that one stored run serves any number of labels and studies."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeVar

from rdexkit.core.errors import InputError

Item = TypeVar("Item")
Key = TypeVar("Key", bound=Hashable)

IMPORTED = "imported"
"""The settings key and the algorithm key of runs that were made elsewhere."""
MAX_LABEL = 1000


class Conditions(NamedTuple):
    """What runs must share to be compared."""

    problem: str
    dim: int
    budget: int
    instance: str
    revision: str

    def described(self) -> str:
        instance = f", instance {self.instance}" if self.instance else ""
        revision = f", revision {self.revision}" if self.revision else ""
        return f"D = {self.dim}, budget {self.budget}{instance}{revision}"


@dataclass(frozen=True)
class Entry:
    """One use of a label on one problem: a row of the `labels` table."""

    label: str
    study: str
    problem: str
    dim: int
    budget: int
    instance: str
    revision: str
    group_key: str
    keys: tuple[str, ...]
    settings_key: str
    algorithm_key: str
    problem_key: str
    variant: str
    recorded: int = 0

    @classmethod
    def of(cls, row: dict[str, Any]) -> "Entry":
        return cls(**{**row, "keys": tuple(row["keys"])})

    @property
    def conditions(self) -> Conditions:
        return Conditions(self.problem, self.dim, self.budget, self.instance, self.revision)

    def details(self) -> dict[str, Any]:
        return dict(json.loads(self.variant))


def checked_label(label: object, what: str = "label") -> str:
    if not isinstance(label, str) or not label.strip() or len(label) > MAX_LABEL:
        raise InputError(f"A {what} is text of 1 to {MAX_LABEL:,} characters, not {label!r:.60}.")
    # A shell in another locale hands over bytes that are not UTF-8, which Parquet refuses.
    return label.encode(errors="backslashreplace").decode()


def news(entries: Iterable[Entry], known: list[Entry]) -> list[Entry]:
    """Leave out the labels whose entries are all known, and not overruled since."""
    history = grouped(known, lambda entry: entry.label)
    fresh = []
    for label, wanted in grouped(dict.fromkeys(entries), lambda entry: entry.label).items():
        algorithms = {entry.algorithm_key for entry in wanted}
        groups = {entry.conditions: entry.group_key for entry in wanted}
        standing: set[Entry] = set()
        for old in history.get(label, ()):
            if old.algorithm_key in algorithms and groups.get(old.conditions, old.group_key) == old.group_key:
                standing.add(replace(old, recorded=0))
            else:
                standing.clear()
        if not standing.issuperset(wanted):
            fresh += wanted
    return fresh


def resolve(entries: list[Entry], stored: Callable[[str], Collection[str]]) -> tuple[list[Entry], list[str]]:
    """Reduce a history, oldest first, to one entry for each label and conditions, and say what is left out.

    `stored` gives the keys of a group's runs. The entries returned list stored runs only.
    """
    chosen, notes = [], []
    for label, history in by_meaning(entries).items():
        live = [entry for entry in history if not set(entry.keys).isdisjoint(stored(entry.group_key))]
        if not live:
            notes.append(f"{label!r} has no finished run.")
            continue
        newest = live[-1]
        versions = {newest.algorithm_key, *newest.details().get("continues", ())}
        notes += _change_notes(
            label, newest, [e for e in live if e.algorithm_key not in versions], history[-1]
        )
        current = [entry for entry in history if entry.algorithm_key in versions]
        missing, replaced, inherited = 0, [], []
        for uses in grouped(current, lambda entry: entry.conditions).values():
            filled = [entry for entry in uses if not set(entry.keys).isdisjoint(stored(entry.group_key))]
            last = (filled or uses)[-1]
            wanted = dict.fromkeys(k for use in uses if use.group_key == last.group_key for k in use.keys)
            present = stored(last.group_key)
            keys = tuple(key for key in wanted if key in present)
            missing += len(wanted) - len(keys)
            if any(entry.group_key != last.group_key for entry in filled):
                replaced.append(last.problem)
            if keys:
                chosen.append(replace(last, label=label, keys=keys))
            if keys and last.algorithm_key != newest.algorithm_key:
                inherited.append(last.problem)
        if inherited:
            notes.append(
                f"An earlier release of rdexkit made the runs of {label!r} on {listed(inherited)}. "
                "If the notes on upgrading say that its results have changed, sweep those problems again."
            )
        if replaced:
            what = "was imported again" if newest.algorithm_key == IMPORTED else "ran on changed code or data"
            notes.append(f"{label!r} {what} for {listed(replaced)}; only the newest runs are used.")
        if missing:
            notes.append(f"{label!r} lacks {missing:,} of its planned runs; its command would finish them.")
    return chosen, notes + _problem_notes(chosen)


def by_meaning(entries: list[Entry]) -> dict[str, list[Entry]]:
    """Group by label. Where studies give one label to different settings, each gets its study's name."""
    named: dict[str, list[Entry]] = {}
    labels = grouped(entries, lambda entry: entry.label)
    for label, history in labels.items():
        origins = grouped(history, lambda e: e.study or (IMPORTED if e.settings_key == IMPORTED else ""))
        latest = [uses[-1] for uses in origins.values()]
        if len({e.settings_key for e in latest}) == 1 or len({e.algorithm_key for e in latest}) == 1:
            named[label] = history
            continue
        for origin, uses in origins.items():
            name = f"{label} ({origin})" if origin else label
            while origin and (name in labels or name in named):
                name += "'"
            named[name] = uses
    return named


def _change_notes(label: str, newest: Entry, older: list[Entry], last: Entry) -> list[str]:
    notes = []
    if older:
        same_settings = all(entry.settings_key == newest.settings_key for entry in older)
        changed = f"The code of {label!r} has" if same_settings else f"The settings of {label!r} have"
        notes.append(f"{changed} changed; only the newest runs are used, and the older ones are left out.")
    if last.algorithm_key != newest.algorithm_key:
        notes.append(f"The newest version of {label!r} has no finished run; an older one is shown.")
    return notes


def _problem_notes(chosen: list[Entry]) -> list[str]:
    computed = [entry for entry in chosen if entry.algorithm_key != IMPORTED]
    mixed = [
        uses[0].problem
        for uses in grouped(computed, lambda entry: entry.conditions).values()
        if len({entry.problem_key for entry in uses}) > 1
    ]
    if not mixed:
        return []
    return [f"The code or data of {listed(mixed)} differs between labels; run the older labels again."]


def grouped(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def listed(names: list[str]) -> str:
    distinct = sorted(set(names))
    return ", ".join(distinct[:5]) + (f" and {len(distinct) - 5} more" if len(distinct) > 5 else "")
