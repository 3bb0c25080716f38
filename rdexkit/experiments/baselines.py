"""The runs that `against=LABEL` names, and each job's share against them."""

import os
from collections.abc import Iterable

from rdexkit.core.errors import InputError, unknown
from rdexkit.core.runs import Runs
from rdexkit.experiments.planning import Plan
from rdexkit.results.labels import Conditions, Entry, grouped
from rdexkit.results.loading import load, read_runs
from rdexkit.results.store import is_store


def require_baseline(label: str, store: str | os.PathLike[str], planned: Iterable[str] = ()) -> bool:
    """Require a label that is stored or planned, and tell whether it is stored."""
    stored = load(store).labels if is_store(store) else []
    if label not in (known := {*stored, *planned}):
        raise InputError(f"{unknown('baseline', label, known)} Run it into {store} first.")
    return label in stored


def stored_baseline(label: str, store: str | os.PathLike[str]) -> dict[Conditions, Runs]:
    found = load(store).runs(label, telemetry=False)
    if not all(runs.has_trace for runs in found):
        raise InputError(
            f"The baseline {label!r} has final values only, and a share needs traces. Choose another."
        )
    return {
        Conditions(runs.problem, runs.dim, runs.budget, runs.instance, runs.revision): runs for runs in found
    }


def require_same_conditions(baseline: str, present: set[Conditions], entries: Iterable[Entry]) -> None:
    for entry in entries:
        if entry.conditions not in present:
            raise InputError(
                f"The baseline {baseline!r} has no runs on {entry.problem} with "
                f"{entry.conditions.described()}. Run it with the same problem and budget settings first."
            )


def check_baselines(work: Plan) -> None:
    """Require the runs that each job's `against` names: in the store, or among those of this sweep."""
    planned = work.all_entries
    against = grouped(zip(work.jobs, work.entries, strict=True), lambda pair: pair[0].config["against"])
    for label in filter(None, against):
        present = {entry.conditions for entry in planned if entry.label == label}
        if require_baseline(label, work.store.path, (entry.label for entry in planned)):
            present |= stored_baseline(label, work.store.path).keys()
        require_same_conditions(label, present, (entry for _, own in against[label] for entry in own))


def print_shares(work: Plan) -> list[float]:
    """Print and return the share of each job that has `against`, under the 2026 rule."""
    totals = []
    for job, entries in zip(work.jobs, work.entries, strict=True):
        if (label := job.config["against"]) is not None:
            from rdexkit.analysis import share

            theirs = stored_baseline(label, work.store.path)
            ours = [read_runs(work.store, entry) for entry in entries]
            found = share(ours, [theirs[entry.conditions] for entry in entries])
            parts = f"accuracy {found.accuracy:.1f}%, speed {found.speed:.1f}%"
            print(f"{job.label}: {found.total:.1f}% against {label} ({parts})", flush=True)
            totals.append(found.total)
    return totals
