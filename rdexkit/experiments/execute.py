"""Do the runs that a store lacks, and put each into it as soon as it ends."""

import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cache
from typing import Protocol

import numpy as np

from rdexkit.experiments.jobs import Failure, Finals, Outcome
from rdexkit.experiments.local import LocalRunner as LocalRunner
from rdexkit.experiments.planning import Plan, PlannedRun
from rdexkit.parallel.progress import ProgressBar
from rdexkit.results.code import keep_code
from rdexkit.results.labels import Entry
from rdexkit.results.locating import replay_commands
from rdexkit.results.store import Store
from rdexkit.results.versions import warnings_before


class Runner(Protocol):
    """Where runs are done: on this machine, or in a launcher's jobs."""

    def checked(self, work: Plan) -> Plan:
        """Refuse runs that cannot be done here, and correct the estimates of their time."""

    def describe(self, work: Plan) -> str:
        """Count a plan's runs, and say how long they will take here."""

    def run(self, store: Store, runs: Sequence[PlannedRun], bar: ProgressBar) -> list[Failure]:
        """Put the runs into the store, and return those that are known to have failed."""

    def close(self) -> None:
        """End whatever `run` has left running."""


def execute(work: Plan, runner: Runner, *, quiet: bool = False) -> Outcome:
    """Do a plan's missing runs."""
    work = begin(work, runner)
    work.store.record(work.all_entries)
    if not quiet:
        print(runner.describe(work), file=sys.stderr, flush=True)
    with closing(runner), ProgressBar(len(work.missing), "runs", cost=work.seconds, quiet=quiet) as bar:
        failures = runner.run(work.store, work.missing, bar)
    return conclude(work, failures)


def begin(work: Plan, runner: Runner) -> Plan:
    """Check the runs, say what they will hide, then create the store and keep their code in it."""
    work, store = runner.checked(work), work.store
    warn(warnings_before(store, work.all_entries) + store.create())
    for group in dict.fromkeys(run.group for run in work.missing):
        keep_code(store, group.entry, group.config, group.algorithm.value, group.problem.value)
    return work


def conclude(work: Plan, failures: Iterable[Failure] = ()) -> Outcome:
    """Tidy the store and read the final values. A run that is still missing counts as failed."""
    store, stored = work.store, {}
    for group in {entry.group_key for entry in work.all_entries}:
        store.pack(group)
        store.records.pack(group)
        stored[group] = store.finals(group)
    warn(store.set_aside())
    known, done = {failure.key: failure for failure in failures}, cache(lambda group: group.done(store))
    command, failed = replay_commands(store), []
    for run in work.missing:
        if run.key not in done(run.group):
            failure = known.get(run.key) or run.failure("Its job ended without a result.", kind="died")
            failed.append(replace(failure, replay=command(run.entry, run.number, run.key)))

    def finals(entry: Entry) -> Finals:
        done = [stored[entry.group_key][key] for key in entry.keys if key in stored[entry.group_key]]
        fun, violation = (np.array([final[i] for final in done], np.float64) for i in (0, 1))
        seeds = tuple(final.seed or 0 for final in done)  # Only imported runs have none.
        return Finals(entry.label, *entry.conditions, seeds, fun, violation)

    values = tuple(tuple(map(finals, entries)) for entries in work.entries)
    made = Counter(run.is_replay for run in work.missing if run.key in done(run.group))
    return Outcome(store.path, values, tuple(failed), made[False], work.stored, replayed=made[True])


def warn(notes: list[str]) -> None:
    for note in notes:
        print(f"rdexkit: {note}", file=sys.stderr, flush=True)
