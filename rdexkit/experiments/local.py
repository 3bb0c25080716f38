"""Doing runs on this machine, and putting each into the store as soon as it ends."""

import tempfile
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

import pyarrow as pa

from rdexkit.core.parameters import integer
from rdexkit.experiments.jobs import Failure
from rdexkit.experiments.planning import Plan, PlannedRun, versions
from rdexkit.experiments.worker import Failed, Finished, Order, Worker
from rdexkit.parallel.pool import Died, Pool, usable_cores
from rdexkit.parallel.progress import ProgressBar, duration, repeating
from rdexkit.parallel.stopwatch import where_it_ended
from rdexkit.results.schema import RUNS, telemetry_cell, to_json
from rdexkit.results.store import FULL_FILE, Store

MAX_WORKERS = 4096
_PATIENCE, _OVERDUE_FACTOR = 20.0, 10
"""A run is overdue after so many seconds, if that is also so many times as long as expected."""


class LocalRunner:
    """Does runs in `workers` processes: by default one a core, and with 0 in this process."""

    def __init__(self, workers: int | None = None) -> None:
        self.workers = usable_cores() if workers is None else integer("workers", workers, 0, MAX_WORKERS)
        self.in_this_process = self.workers == 0
        self._pool: Pool[Order, Finished | Failed] | None = None
        self._cleanup = ExitStack()
        self._under_way: dict[str, tuple[PlannedRun, float]] = {}
        self._longest: dict[str, float] = {}
        """For each group of runs, the longest time that one has taken or was reported to take."""

    def describe(self, work: Plan) -> str:
        return work.describe(self.workers)

    def run(self, store: Store, runs: Sequence[PlannedRun], bar: ProgressBar) -> list[Failure]:
        failures: list[Failure] = []
        started: list[PlannedRun] = []
        left, given_up = Counter(run.group.key for run in runs), set()

        def count(run: PlannedRun) -> None:
            bar.advance(cost=run.seconds)
            left[run.group.key] -= 1
            if left[run.group.key] % FULL_FILE == 0:
                store.pack(run.group.key)

        def orders() -> Iterator[Order]:
            for run in runs:
                group = run.group
                if store.holds(group.key, run.key):  # Another sweep, or this job before a restart.
                    count(run)
                elif group.give_up and group.algorithm.id in given_up:
                    failures.append(run.failure("Another run of this variant failed.", kind="skipped"))
                    count(run)
                else:
                    started.append(run)
                    self._under_way[run.key] = run, time.time()
                    budget = group.conditions.budget
                    yield Order(run.key, group.algorithm, group.problem, budget, run.seed, group.timeout)

        for position, answer in self._answers(orders(), bar) if runs else ():
            run = started[position]
            del self._under_way[run.key]
            if isinstance(answer, Finished):
                store.add(run.group.key, _record(run, answer))
                self._longest[run.group.key] = max(answer.seconds, self._longest.get(run.group.key, 0))
            else:
                failures.append(
                    run.failure(*(self._cause(run, answer) if isinstance(answer, Died) else answer))
                )
                given_up.add(run.group.algorithm.id)
                bar.note = f"{len(failures):,} failed"
                bar.say(f"A run of {run.group.label} failed; the sweep goes on.")
            count(run)
        return failures

    def close(self) -> None:
        self._under_way.clear()
        self._cleanup.close()
        self._pool = None

    def _answers(
        self, orders: Iterable[Order], bar: ProgressBar
    ) -> Iterable[tuple[int, Finished | Failed | Died]]:
        if self._pool is None:
            enter = self._cleanup.enter_context
            self._worker = Worker(Path(enter(tempfile.TemporaryDirectory(prefix="rdexkit-"))))
            enter(repeating(lambda: self._watch(bar), 0.5))
            self._pool = enter(Pool(self._worker, self.workers, one_thread=True))
        return self._pool.map(orders) if self.workers else enumerate(map(self._worker.perform, orders))

    def _watch(self, bar: ProgressBar) -> None:
        """Say why nothing happens: kernels are being compiled, or a run is overdue."""
        flag = self._worker.compiling_flag
        if compiled_at := flag.exists() and flag.stat().st_mtime:
            bar.say("Compiling kernels; later sweeps load them from the cache.")
        for run, start in self._under_way.copy().values():
            group, seconds = run.group, time.time() - max(start, compiled_at)
            expected = self._longest.get(group.key, run.seconds)
            if seconds > max(_PATIENCE, _OVERDUE_FACTOR * expected):
                self._longest[group.key] = seconds
                limit = "run_timeout=SECONDS sets a limit"
                if group.timeout is not None:
                    limit = f"it is ended at run_timeout={group.timeout:g}"
                bar.warn(
                    f"Run {run.number} of {group.label} on {group.conditions.problem} is overdue: it has "
                    f"taken {duration(seconds)}, against about {duration(run.seconds)}. It may hang; {limit}."
                )

    def _cause(self, run: PlannedRun, death: Died) -> Failed:
        if (stop := where_it_ended(self._worker.folder / run.key)) is None:
            return Failed(f"Its worker died ({death.cause}).", kind="died")
        return Failed(
            f"It was ended at run_timeout={run.group.timeout:g}: {stop.place}", stop.stack, "timeout"
        )


def _record(run: PlannedRun, finished: Finished) -> pa.Table:
    group, result = run.group, finished.result
    row = {
        "key": run.key,
        "group_key": group.key,
        "first_label": group.label,
        **group.conditions._asdict(),
        "run": run.number,
        "seed": run.seed,
        **{name: getattr(result, name) for name in ("fun", "violation", "x", "g", "h")},
        **{name: getattr(result, name) for name in ("nfev", "generations", "nonfinite")},
        **{f"trace_{name}": getattr(result.trace, name) for name in ("nfev", "fun", "violation")},
        "telemetry": telemetry_cell(result.telemetry),
        "seconds": finished.seconds,
        "config": group.config,
        "versions": to_json(versions()),
    }
    return pa.Table.from_pylist([row], RUNS)
