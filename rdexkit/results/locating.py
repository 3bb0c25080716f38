"""From a label, a problem and a number to one run, finished or not, and back."""

import shlex
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from rdexkit.core.errors import InputError, unknown
from rdexkit.core.names import problem_named
from rdexkit.core.parameters import integer
from rdexkit.results.history import trials_apart
from rdexkit.results.keys import run_seed
from rdexkit.results.labels import IMPORTED, Entry, by_meaning, grouped
from rdexkit.results.schema import key_of
from rdexkit.results.store import Store

_KEY_DIGITS = 10
_MAX_LISTED = 12


class Located(NamedTuple):
    entry: Entry
    """The latest use of the label that asked for the run."""
    key: str
    seed: int


def locate(store: Store, label: str, problem: str | int, run: int, key: str | None = None) -> Located:
    """Find a run. `key` is the start of its key, which tells apart the runs that the rest may mean."""
    run, history = integer("run", run, 0), store.entries()
    labels = grouped(history, lambda entry: entry.label) | by_meaning(trials_apart(history))
    if not isinstance(label, str) or label not in labels:
        raise unknown("label", label, labels)
    name = problem_named(problem, {entry.problem for entry in labels[label]})
    uses = [entry for entry in labels[label] if entry.problem == name and entry.algorithm_key != IMPORTED]
    if not uses:
        raise InputError(f"The runs of {label!r} were imported, so rdexkit cannot do them again.")
    if key is not None:  # It may belong to any meaning of the label.
        uses += [entry for entry in history if (entry.label, entry.problem) == (label, name)]
    else:
        newest = {entry.conditions: entry.group_key for entry in uses}
        uses = [entry for entry in uses if entry.group_key in newest.values()]
    found = {}
    for entry in uses:
        seed = run_seed(_sweep_seed(entry), name, run)
        if (own := key_of(entry.group_key, seed)) in entry.keys and own.startswith(key or ""):
            found[own] = Located(entry, own, seed)
    if not found:
        which = "" if key is None else f" whose key starts with {key!r}"
        raise InputError(
            f"{label!r} has no run {run}{which} on {name}. "
            f"Runs count from 0, and its largest sweep has {max(len(entry.keys) for entry in uses):,}."
        )
    if len(found) > 1:
        choices = [f"\n  {one.key[:_KEY_DIGITS]}: {_described(one.entry)}" for one in found.values()]
        raise InputError(
            f"{label!r} has run {run} on {name} {len(found)} times. Choose one with --key, or in Python key=:"
            + "".join(choices[:_MAX_LISTED])
        )
    return next(iter(found.values()))


def replay_commands(store: Store) -> Callable[[Entry, int, str], str]:
    """Make a function from an entry, a run's number and its key to the command that replays the run."""
    uses = cache(lambda: grouped(store.entries(), lambda entry: (entry.label, entry.problem)))

    @cache
    def is_plain(label: str, problem: str) -> bool:
        return len({(entry.group_key, _sweep_seed(entry)) for entry in uses().get((label, problem), ())}) < 2

    def command(entry: Entry, run: int, key: str) -> str:
        options = {"--label": entry.label, "--problem": entry.problem, "--run": str(run)}
        if not is_plain(entry.label, entry.problem):
            options["--key"] = key[:_KEY_DIGITS]
        words = ["rdexkit", "replay", str(store.path)]
        for option, value in options.items():
            words += [f"{option}={value}"] if value.startswith("-") else [option, value]
        return shlex.join(words)

    return command


def _sweep_seed(entry: Entry) -> int:
    return int(entry.details().get("config", {}).get("seed", 1))


def _described(entry: Entry) -> str:
    return f"{entry.conditions.described()}, seed={_sweep_seed(entry)}"
