"""Do the runs that a store lacks, and put each into it as soon as it ends."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import closing
from typing import Protocol

import numpy as np

from rdexkit.core.errors import InputError
from rdexkit.experiments.jobs import Failure, Finals, Outcome
from rdexkit.experiments.local import LocalRunner as LocalRunner
from rdexkit.experiments.planning import Plan, PlannedRun
from rdexkit.parallel.progress import ProgressBar
from rdexkit.results.labels import Entry
from rdexkit.results.store import Store


class Runner(Protocol):
    """Where runs are done: on this machine, or in a launcher's jobs."""

    in_this_process: bool

    def describe(self, work: Plan) -> str:
        """Count a plan's runs, and say how long they will take here."""

    def run(self, store: Store, runs: Sequence[PlannedRun], bar: ProgressBar) -> list[Failure]:
        """Put the runs into the store, and return those that are known to have failed."""

    def close(self) -> None:
        """End whatever `run` has left running."""


def execute(work: Plan, runner: Runner, *, quiet: bool = False) -> Outcome:
    """Do a plan's missing runs."""
    begin(work, runner)
    work.store.record(work.all_entries)
    if not quiet:
        print(runner.describe(work), file=sys.stderr, flush=True)
    with closing(runner), ProgressBar(len(work.missing), "runs", cost=work.seconds, quiet=quiet) as bar:
        failures = runner.run(work.store, work.missing, bar)
    return conclude(work, failures)


def begin(work: Plan, runner: Runner) -> None:
    """Refuse what cannot be sent to a worker, then create the store and set its damaged files aside."""
    for group in dict.fromkeys(run.group for run in work.missing):
        if not runner.in_this_process:
            group.algorithm.pickled()
            group.problem.pickled()
        elif group.timeout is not None:
            raise InputError("run_timeout ends a worker, and workers=0 has none. Set workers=1.")
    _warn(work.store.create())


def conclude(work: Plan, failures: Iterable[Failure] = ()) -> Outcome:
    """Tidy the store and read the final values. A run that is still missing counts as failed."""
    store, stored = work.store, {}
    for group in {entry.group_key for entry in work.all_entries}:
        store.pack(group)
        stored[group] = store.finals(group)
    _warn(store.set_aside())
    known = {failure.key: failure for failure in failures}
    failed = tuple(
        known.get(run.key) or run.failure("Its job ended without a result.", kind="died")
        for run in work.missing
        if run.key not in stored[run.group.key]
    )

    def finals(entry: Entry) -> Finals:
        done = [stored[entry.group_key][key] for key in entry.keys if key in stored[entry.group_key]]
        fun, violation = (np.array([final[i] for final in done], np.float64) for i in (0, 1))
        return Finals(entry.label, *entry.conditions, tuple(final.seed for final in done), fun, violation)

    values = tuple(tuple(map(finals, entries)) for entries in work.entries)
    return Outcome(store.path, values, failed, len(work.missing) - len(failed), work.stored)


def _warn(notes: list[str]) -> None:
    for note in notes:
        print(f"rdexkit: {note}", file=sys.stderr, flush=True)
