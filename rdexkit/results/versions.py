"""What becomes of a label's stored runs when the label is used with other code."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from rdexkit import __version__
from rdexkit.config import build_algorithm
from rdexkit.core.errors import RdexkitError
from rdexkit.core.plurals import counted
from rdexkit.engine import Algorithm
from rdexkit.results.code import code_of
from rdexkit.results.keys import key_of_algorithm, key_of_telemetry
from rdexkit.results.labels import IMPORTED, Entry, grouped, listed, resolve
from rdexkit.results.records import TELEMETRY
from rdexkit.results.schema import versions
from rdexkit.results.store import Store
from rdexkit.solvers import Solver


def provenance(history: Sequence[Entry], algorithm: Algorithm | Solver, key: str) -> dict[str, Any]:
    """Return what a label's next entry says of its code. `history` holds the label's earlier uses."""
    found = {
        "versions": versions() | (algorithm.versions() if isinstance(algorithm, Solver) else {}),
        "continues": _earlier_releases(history, algorithm, key),
        TELEMETRY: key_of_telemetry(algorithm),
    }
    return {name: value for name, value in found.items() if value}


def _earlier_releases(history: Sequence[Entry], algorithm: object, key: str) -> list[str]:
    """Return the keys under which other releases ran this algorithm, if it is made of built-in components.

    That is so where their config, built today, has today's `key`. An edit of a user's own code cannot be told
    from an upgrade.
    """
    keys = []
    for old, entry in {entry.algorithm_key: entry for entry in history}.items():
        details = entry.details()
        if old not in (key, IMPORTED) and details.get("versions", {}).get("rdexkit") != __version__:
            with suppress(RdexkitError, KeyError):  # It names a component that is not at hand.
                if key_of_algorithm(build_algorithm(details["config"])) == key:
                    keys.append(old)
    return keys if keys and not code_of(algorithm, ()).own_names else []


def warnings_before(store: Store, planned: Sequence[Entry]) -> list[str]:
    """Say which stored runs a sweep would put out of sight, and which lack its telemetry."""
    known, notes = grouped(store.entries(), lambda entry: entry.label), []
    for label, entries in grouped(planned, lambda entry: entry.label).items():
        history = known.get(label, [])
        groups = {entry.conditions: entry.group_key for entry in entries}
        algorithm = entries[-1].algorithm_key
        same = [e for e in history if e.algorithm_key == algorithm]
        if same and same[-1].details().get(TELEMETRY) != entries[-1].details().get(TELEMETRY):
            notes.append(
                f"The telemetry of {label!r} has changed, and its stored runs keep what they have. "
                "record=[telemetry] replays them."
            )
        if all(
            e.algorithm_key == algorithm and groups.get(e.conditions) in (None, e.group_key) for e in history
        ):
            continue
        coming = {entry.group_key: set(store.finals(entry.group_key)) for entry in (*history, *entries)}
        before, _ = resolve(history, store.finals)
        for entry in entries:
            coming[entry.group_key].update(entry.keys)
        after, _ = resolve([*history, *entries], coming.__getitem__)
        shown = {key for entry in after for key in entry.keys}
        counts = {entry.conditions: len(entry.keys) for entry in after}
        lost = [e for e in before if shown.isdisjoint(e.keys) and counts.get(e.conditions, 0) < len(e.keys)]
        if lost:
            runs = counted(sum(len(entry.keys) for entry in lost), "older run")
            notes.append(
                f"The code or settings of {label!r} have changed. This sweep hides its {runs} on "
                f"{listed([entry.problem for entry in lost])}, and does not do them all again. "
                "They stay in the store; to keep them in sight, give this sweep another label."
            )
    return notes
