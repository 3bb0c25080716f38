"""Doing runs on this machine, and putting each into the store as soon as it ends."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing

from rdexkit.config.checking import MAX_WORKERS
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import integer
from rdexkit.experiments.jobs import Failure
from rdexkit.experiments.planning import Plan, PlannedRun
from rdexkit.parallel.pool import usable_cores
from rdexkit.parallel.progress import ProgressBar, duration, repeating
from rdexkit.parallel.workers import Failed, Finished, Order, Workers
from rdexkit.results.adding import add_result
from rdexkit.results.shelf import FULL_FILE
from rdexkit.results.store import Store

_PATIENCE, _OVERDUE_FACTOR = 20.0, 10
"""A run is overdue after so many seconds, if that is also so many times as long as expected."""


class LocalRunner:
    """Does runs in `workers` processes: by default one a core, and with 0 in this process."""

    def __init__(self, workers: int | None = None) -> None:
        self.workers = usable_cores() if workers is None else integer("workers", workers, 0, MAX_WORKERS)
        self._pool: Workers | None = None
        self._cleanup = ExitStack()
        self._under_way: dict[str, tuple[PlannedRun, float]] = {}
        self._longest: dict[str, float] = {}
        """For each group of runs, the longest time that one has taken so far."""
        self._given_up: set[str] = set()

    def checked(self, work: Plan) -> Plan:
        if not self.workers and any(run.timeout for run in work.missing):
            raise InputError("run_timeout ends a worker, and workers=0 has none. Set workers=1.")
        for group in dict.fromkeys(run.group for run in work.missing) if self.workers else ():
            for part in filter(None, (group.algorithm, group.problem, group.portable_recorders)):
                part.pickled()
        return work

    def describe(self, work: Plan) -> str:
        return work.describe(self.workers)

    def run(self, store: Store, runs: Sequence[PlannedRun], bar: ProgressBar) -> list[Failure]:
        failures: list[Failure] = []
        left = Counter(run.group.key for run in runs)
        self._given_up.clear()

        def count(run: PlannedRun) -> None:
            bar.advance(cost=run.seconds)
            left[run.group.key] -= 1
            if left[run.group.key] % FULL_FILE == 0:
                store.pack(run.group.key)
                store.records.pack(run.group.key)

        def orders() -> Iterator[Order]:
            for run in runs:
                group = run.group
                # Another sweep may have done it, or this job before a restart.
                if run.key in group.done(store) if group.recorder_keys else store.holds(group.key, run.key):
                    count(run)
                elif failure := self._foregone(run):
                    failures.append(failure)
                    count(run)
                else:
                    self._under_way[run.key] = run, time.time()
                    task = group.algorithm, group.problem, group.entry.budget, run.seed
                    yield Order(run.key, *task, run.timeout, group.portable_recorders)

        if self._pool is None:
            self._pool = pool = self._cleanup.enter_context(closing(Workers(self.workers)))
            self._cleanup.enter_context(repeating(lambda: self._watch(pool, bar), 0.5))
        for key, answer in self._pool.map(orders()):
            run, _ = self._under_way.pop(key)
            if isinstance(answer, Finished):
                group = run.group
                self._longest[group.key] = max(answer.seconds, self._longest.get(group.key, 0))
                about = run.entry, group.config, run.number, run.seed, group.recorder_keys
                if not add_result(store, *about, *answer):
                    answer = Failed("Its replay differs from the stored run, so its records are not kept.")
            if isinstance(answer, Failed):
                failures.append(self._failed(run, run.failure(*answer)))
                bar.note = f"{len(failures):,} failed"
                bar.say(f"A run of {run.entry.label} failed; the sweep goes on.")
            count(run)
        return failures

    def close(self) -> None:
        self._under_way.clear()
        self._cleanup.close()
        self._pool = None

    def _failed(self, run: PlannedRun, failure: Failure) -> Failure:
        if run.group.give_up:
            self._given_up.add(run.group.algorithm.id)
        return failure

    def _foregone(self, run: PlannedRun) -> Failure | None:
        """Return the failure of a run that is not worth starting."""
        if run.group.algorithm.id in self._given_up:
            return run.failure("Another run of this variant failed.", kind="skipped")
        return None

    def _watch(self, pool: Workers, bar: ProgressBar) -> None:
        """Say why nothing happens: kernels are being compiled, or a run is overdue."""
        if (compiled_at := pool.compiled_at()) and self.workers:
            bar.say("Compiling kernels; later sweeps load them from the cache.")
        for run, start in self._under_way.copy().values():
            entry, seconds = run.entry, time.time() - max(start, compiled_at)
            if seconds > max(_PATIENCE, _OVERDUE_FACTOR * self._longest.get(entry.group_key, run.seconds)):
                self._longest[entry.group_key] = seconds
                text = (
                    f"Run {run.number} of {entry.label} on {entry.problem} is overdue: it has taken "
                    f"{duration(seconds)}, against about {duration(run.seconds)}. It may hang. "
                    "run_timeout=SECONDS sets a limit, past which a run fails and says where it stood."
                )
                self._warn(run, text, bar)

    def _warn(self, run: PlannedRun, text: str, bar: ProgressBar) -> None:
        bar.warn(text)
