"""What a verdict must know of a label's past: how its runs were chosen, and what else was tried.

It goes into `Runs.variant`, which would otherwise describe the last command alone.
"""

import json
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache
from typing import Any

from rdexkit.results.labels import IMPORTED, Entry, by_meaning, grouped
from rdexkit.results.schema import to_json

Details = dict[str, Any]


def next_trial(history: list[Entry], name: str) -> Details:
    """Return a tuning's name, its place among those of the store, and the number of its next trial."""
    trials = [trial for text in dict.fromkeys(entry.variant for entry in history) if (trial := _trial(text))]
    names = list(dict.fromkeys([*(tuning for tuning, _ in trials), name]))
    numbers = (number for tuning, number in trials if tuning == name)
    return {"name": name, "place": names.index(name) + 1, "trial": max(numbers, default=-1) + 1}


def trial_label(tuning: Details) -> str:
    """Name a trial by its number, as its values are long: trial 7, or in the second tuning trial 2.7."""
    return f"trial {tuning['place']}.{tuning['trial']}" if tuning["place"] > 1 else f"trial {tuning['trial']}"


def trials_apart(history: list[Entry]) -> list[Entry]:
    """Rename a tuner's trial if its label has another use, so that their runs are never pooled."""
    trials = {text: _trial(text) for text in {entry.variant for entry in history}}
    uses = {
        label: list(dict.fromkeys(trials[entry.variant] for entry in entries))
        for label, entries in grouped(history, lambda entry: entry.label).items()
    }

    def named(entry: Entry) -> Entry:
        trial, others = trials[entry.variant], uses[entry.label]
        if trial is None or (None not in others and trial == others[-1]):
            return entry
        name, number = trial
        is_clear = all(other is None or other[0] == name for other in others)
        return replace(entry, label=f"{entry.label} (trial {number}{'' if is_clear else f' of {name}'})")

    return list(map(named, history))


def inner_studies(history: list[Entry]) -> set[str]:
    """Return the studies that are steps of another, such as a design's search. Reports leave them out."""
    return {entry.study for entry in history if '"part_of"' in entry.variant and "part_of" in entry.details()}


def _trial(variant: str) -> tuple[str, int] | None:
    tuning = json.loads(variant).get("tuning") if '"tuning"' in variant else None
    return (tuning["name"], tuning["trial"]) if tuning else None


def with_past(
    resolved: list[Entry], history: list[Entry], stored: Callable[[str], Collection[str]]
) -> list[Entry]:
    """Complete the variants of the entries that `resolve` made from a history."""
    past = _Past(resolved, history, stored)
    return [past.completed(entry) for entry in resolved]


class _Past:
    def __init__(
        self, resolved: list[Entry], history: list[Entry], stored: Callable[[str], Collection[str]]
    ) -> None:
        self._stored = stored
        self._details: Callable[[str], Details] = cache(json.loads)
        self._current = {(entry.label, entry.conditions): entry for entry in resolved}
        self._uses = {
            label: grouped(entries, lambda entry: entry.conditions)
            for label, entries in by_meaning(history).items()
        }
        self._adding = {place: self._uses_that_added_runs(entry) for place, entry in self._current.items()}
        self._rules = {
            label: self._details(use.variant)["stopping"]
            for _, label, use in sorted(
                ((use.recorded, label, use) for (label, _), uses in self._adding.items() for use in uses),
                key=lambda row: row[0],
            )
            if "stopping" in self._details(use.variant)
        }
        trials = (entry for entry in resolved if "tuning" in self._details(entry.variant))
        self._trials = grouped({entry.label: entry for entry in trials}.values(), lambda e: e.algorithm_key)

    def completed(self, entry: Entry) -> Entry:
        last = self._details(entry.variant)
        adding = [self._details(use.variant) for use in self._adding[entry.label, entry.conditions]]
        details = {key: value for key, value in last.items() if key != "stopping"} | self._design(entry, last)
        if any("stopping" in use for use in adding):
            details["stopping"] = self._rules[entry.label]
        commands = list(dict.fromkeys(use["command"] for use in [*adding, last] if use.get("command")))
        if commands and commands != [last.get("command")]:
            details["commands"] = commands
        if count := self._earlier_versions(entry):
            details["earlier_versions"] = count
        if count := len({key for use in self._own_uses(entry) for key in use.keys}.difference(entry.keys)):
            details["unfinished_runs"] = count
        if "tuning" in last:
            details["tuning"] = last["tuning"] | self._baseline_then(entry, last["tuning"].get("against"))
        elif repeated := self._repeated_trials(entry):
            details["repeats"] = repeated
        return entry if details == last else replace(entry, variant=to_json(details))

    def _own_uses(self, entry: Entry) -> list[Entry]:
        keys = set(entry.keys)
        return [use for use in self._uses[entry.label][entry.conditions] if not keys.isdisjoint(use.keys)]

    def _uses_that_added_runs(self, entry: Entry) -> list[Entry]:
        """A fixed sweep that was given up did not decide the number of runs, so later uses still add them."""
        keys, adding = set(entry.keys), []
        unclaimed = keys.copy()
        for use in self._own_uses(entry):
            if not unclaimed.isdisjoint(use.keys):
                adding.append(use)
            if "stopping" in self._details(use.variant) or keys.issuperset(use.keys):
                unclaimed.difference_update(use.keys)
        return adding

    def _design(self, entry: Entry, last: Details) -> Details:
        """A variant keeps its place in a study or a sweep when it is later run alone, or in another."""
        kept: Details = {}
        crossing = last
        for use in self._own_uses(entry):
            details = self._details(use.variant)
            for key in ("factors", "swept"):
                if details.get(key) and not details[key].keys() < kept.get(key, {}).keys():
                    kept[key] = details[key]
                    crossing = details if key == "factors" else crossing
            if details.get("study"):
                kept.pop("baseline", None)
                kept |= {key: details[key] for key in ("study", "baseline") if key in details}
        if len(crossing.get("factors") or ()) > 1 and crossing != last:
            kept["crossed_in"] = {key: crossing[key] for key in ("study", "overrides") if key in crossing}
        return kept

    def _earlier_versions(self, entry: Entry) -> int:
        """Count the other code and settings that ran under the label on this problem."""
        keys = set(entry.keys)
        versions = {
            use.algorithm_key
            for use in self._uses[entry.label][entry.conditions]
            if keys.isdisjoint(use.keys) and any(key in self._stored(use.group_key) for key in use.keys)
        }
        return len(versions - {entry.algorithm_key, IMPORTED})

    def _baseline_then(self, trial: Entry, against: str) -> Details:
        """Count the baseline's runs that the tuner saw. They are the first ones."""
        baseline = self._current.get((against, trial.conditions))
        earlier = (
            (use for use in self._own_uses(baseline) if use.recorded < trial.recorded) if baseline else ()
        )
        seen = {key for use in earlier for key in use.keys}.intersection(baseline.keys if baseline else ())
        return {"baseline_runs": len(seen)} if seen else {}

    def _repeated_trials(self, entry: Entry) -> list[list[Any]]:
        """Return the tuning and the number of each earlier trial of the same algorithm."""
        first = min(use.recorded for use in self._own_uses(entry))
        trials = (trial for trial in self._trials.get(entry.algorithm_key, ()) if trial.recorded < first)
        tunings = (self._details(trial.variant)["tuning"] for trial in trials)
        return [[tuning["name"], tuning["trial"]] for tuning in tunings]
