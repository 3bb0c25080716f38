"""Sort runs into pools that may be compared: one problem under one set of conditions."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from rdexkit.core.errors import InputError
from rdexkit.core.runs import Runs
from rdexkit.core.trace import CHECKPOINTS

CONDITIONS = ("dim", "budget", "instance", "revision")
_NOUNS = {"dim": "dimension", "budget": "budget", "instance": "instance", "revision": "revision"}

Pools = dict[str, dict[str, Runs]]
"""Problem to label to runs. A problem under several sets of conditions has an entry for each."""


def conditions(runs: Runs) -> tuple[int, int, str, str]:
    return runs.dim, runs.budget, runs.instance, runs.revision


def differing(some: Sequence[Runs]) -> list[str]:
    """Return the conditions on which the runs disagree."""
    return [key for key in CONDITIONS if len({getattr(runs, key) for runs in some}) > 1]


def describe(runs: Runs, keys: Iterable[str]) -> str:
    return ", ".join(f"{_NOUNS[key]} {getattr(runs, key) or 'none'}" for key in keys)


def check_pool(pool: Sequence[Runs]) -> None:
    """Refuse anything but whole traces, or final values, of one problem under one set of conditions."""
    if not pool:
        raise InputError("There are no runs to analyse.")
    for runs in pool:
        if runs.fun.shape != runs.violation.shape or runs.fun.shape[1:] not in ((CHECKPOINTS + 1,), (1,)):
            raise InputError(
                f"The traces of {runs.label} on {runs.problem} must have the shape (runs, 2001), "
                "or (runs, 1) for final values alone."
            )
        if not len(runs.fun):
            raise InputError(f"{runs.label} has no runs on {runs.problem}.")
        if runs.problem != pool[0].problem:
            raise InputError(f"A pool holds one problem, not {pool[0].problem} and {runs.problem}.")
        if keys := differing([pool[0], runs]):
            raise InputError(
                f"On {runs.problem}, {pool[0].label} has {describe(pool[0], keys)} and {runs.label} has "
                f"{describe(runs, keys)}, so their runs cannot be compared."
            )


def require_traces(pool: Iterable[Runs]) -> None:
    for runs in pool:
        if not runs.has_trace:
            raise InputError(
                f"This measure needs traces, and {runs.label} has only final values on {runs.problem}."
            )


def feasible_runs(runs: Runs) -> int:
    return int((runs.violation[:, -1] == 0).sum())


def by_problem(all_runs: Iterable[Runs]) -> dict[str, list[Runs]]:
    """Group runs by problem, with g2 before g10."""
    groups = defaultdict(list)
    for runs in all_runs:
        groups[runs.problem].append(runs)
    natural = {name: re.sub(r"\d+", lambda digits: digits[0].zfill(12), name) for name in groups}
    return {name: groups[name] for name in sorted(groups, key=natural.__getitem__)}


def pooled(all_runs: Iterable[Runs]) -> Pools:
    pools: Pools = {}
    for problem, group in by_problem(all_runs).items():
        keys = differing(group)
        for runs in sorted(group, key=conditions):
            check_pool([runs])
            name = f"{problem} ({describe(runs, keys)})" if keys else problem
            if pools.setdefault(name, {}).setdefault(runs.label, runs) is not runs:
                raise InputError(f"Two sets of runs on {name} have the label {runs.label!r}. Rename one.")
    return pools


def complete(pools: Pools) -> Pools:
    """Keep the problems that every variant ran."""
    labels = {label for pool in pools.values() for label in pool}
    return {name: pool for name, pool in pools.items() if len(pool) == len(labels)}


def caveats(pools: Pools, labels: Sequence[str]) -> list[str]:
    """Say what is uneven about the runs, and what the analysis does about it."""
    notes = []
    groups = by_problem(runs for pool in pools.values() for runs in pool.values())
    for key in CONDITIONS:
        if mixed := [name for name, group in groups.items() if key in differing(group)]:
            values = sorted({getattr(runs, key) for name in mixed for runs in groups[name]})
            notes.append(
                f"Runs differ in {_NOUNS[key]} ({listing(map(str, values))}) on {listing(mixed)}. Only "
                f"runs of the same {_NOUNS[key]} meet, so each one counts as a problem of its own. "
                f"Choose one with --{key}."
            )
    lacking = defaultdict(list)
    for label in labels:
        if missing := tuple(name for name, pool in pools.items() if label not in pool):
            lacking[missing].append(label)
    if lacking:
        gaps = [f"{listing(who)} on {listing(missing)}" for missing, who in lacking.items()]
        notes.append(
            f"Runs are missing: {listing(gaps, '; ')}. Two variants are compared on the problems that both "
            f"ran; U-scores, ranks and targets use the {len(complete(pools))} of {len(pools)} that all ran."
        )
    if any(len({len(runs.fun) for runs in pool.values()}) > 1 for pool in pools.values()):
        counts = defaultdict(list)
        for label in labels:
            counts[span(len(pool[label].fun) for pool in pools.values() if label in pool)].append(label)
        sizes = [f"{count} for {listing(who)}" for count, who in counts.items()]
        adaptive = any("stopping" in runs.variant for group in groups.values() for runs in group)
        notes.append(
            f"Run counts are unequal{', as runs=auto intends' if adaptive else ''}: {listing(sizes, '; ')}. "
            "Every run is used. Shares are averages, and U-scores are scaled as if each variant had the "
            "smallest count."
        )
    return notes


def listing(names: Iterable[str], separator: str = ", ", most: int = 6) -> str:
    items = list(names)
    return separator.join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def span(numbers: Iterable[int]) -> str:
    low, *others = sorted(set(numbers))
    return f"{low:,} to {others[-1]:,}" if others else f"{low:,}"
