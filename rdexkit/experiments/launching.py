"""Doing runs in the jobs of a Hydra launcher, such as a SLURM queue's, in chunks of a size that suits it."""

import math
import os
import pickle
import shutil
import socket
import tempfile
from collections.abc import Callable, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from rdexkit.core.errors import InputError
from rdexkit.core.files import write_atomically
from rdexkit.core.parameters import integer
from rdexkit.core.plurals import counted
from rdexkit.experiments.hydra_launcher import Launcher
from rdexkit.experiments.jobs import Failure
from rdexkit.experiments.local import LocalRunner
from rdexkit.experiments.planning import Plan, PlannedRun
from rdexkit.experiments.timing import TimeTrials
from rdexkit.parallel.pool import usable_cores, when_orphaned
from rdexkit.parallel.progress import ProgressBar, duration, repeating
from rdexkit.results.labels import grouped
from rdexkit.results.store import Store

_PART_OF_TIME_LIMIT = 1 / 3
"""An estimate may be off, and a node slower than the machine that timed the stored runs."""
_MAX_QUEUE_JOBS = 1000
"""SLURM refuses larger arrays by default."""
_JOBS_PER_CORE = 4
_SHORTEST_JOB, _LONGEST_JOB = 20.0, 1200.0
_TOO_LONG = "Such a run takes longer than a job may: raise hydra.launcher.timeout_min."


def workers_in_job(launcher: Launcher, workers: int | None) -> int:
    """Jobs run side by side, so each takes only the cores that the launcher reserves for it."""
    if workers is not None:
        return max(workers, 1)  # The job's own process must stay free to answer the queue's signals.
    return integer("hydra.launcher.cpus_per_task", launcher.settings.get("cpus_per_task") or 1, 1)


def even_chunks(runs: Sequence[PlannedRun], count: int) -> list[list[PlannedRun]]:
    """Cut the runs, in order, into at most `count` chunks of about equal time."""
    total, count = sum(run.seconds for run in runs), min(count, len(runs))
    chunks: list[list[PlannedRun]] = []
    done = 0.0
    for index, run in enumerate(runs):
        full = done + run.seconds / 2 > total * len(chunks) / count
        if full or len(runs) - index <= count - len(chunks):
            chunks.append([])
        chunks[-1].append(run)
        done += run.seconds
    return chunks


def runner_for(launcher: Launcher, workers: int | None) -> "LocalRunner | LaunchingRunner":
    return LocalRunner(workers) if launcher.is_local else LaunchingRunner(launcher, workers)


class LaunchingRunner:
    """Hands runs to a launcher. The jobs' folder, with any logs, is kept only if a job failed."""

    def __init__(self, launcher: Launcher, workers: int | None) -> None:
        self._launcher, self._workers = launcher, workers_in_job(launcher, workers)
        self._trials, self._limit = TimeTrials(), launcher.usable_seconds

    def checked(self, work: Plan) -> Plan:
        work = LocalRunner(self._workers).checked(work)
        if self._limit is None or not work.missing:
            return work
        runs = work.missing if self._launcher.job_count else self._trials.corrected(work.missing)
        if (longest := max(runs, key=lambda run: run.seconds)).seconds > self._limit:
            entry, minutes = longest.entry, math.ceil(longest.seconds / _PART_OF_TIME_LIMIT / 60) + 4
            raise InputError(
                f"A run of {entry.label} on {entry.problem} takes about {duration(longest.seconds)}, and a "
                f"job has {duration(self._limit)} for it. A run that is cut off starts from zero, so set "
                f"hydra.launcher.timeout_min={minutes}, or lower the budget."
            )
        return replace(work, missing=tuple(runs))

    def chunks(self, runs: Sequence[PlannedRun]) -> list[list[PlannedRun]]:
        """Size jobs by a queue's time limit, or else so that this machine's cores finish together."""
        count = self._launcher.job_count
        runs = self._trials.corrected(runs) if count is None and self._limit else runs
        seconds = sum(run.seconds for run in runs)
        if count is None and self._limit:
            count = math.ceil(seconds / self._workers / (self._limit * _PART_OF_TIME_LIMIT))
            count = min(count, math.ceil(len(runs) / self._workers), _MAX_QUEUE_JOBS)
        elif count is None:
            each_core = min(max(int(seconds / usable_cores() / _SHORTEST_JOB), 1), _JOBS_PER_CORE)
            count = max(each_core * usable_cores(), math.ceil(seconds / self._workers / _LONGEST_JOB))
        return even_chunks(runs, count)

    def describe(self, work: Plan) -> str:
        if not (chunks := self.chunks(work.missing)):
            return work.describe()
        longest = duration(max(sum(r.seconds for r in c) / min(self._workers, len(c)) for c in chunks))
        jobs = f"{counted(len(chunks), 'job')} of {counted(self._workers, 'core')}"
        return f"{work.describe()} {jobs} to launch, each about {longest}."

    def run(self, store: Store, runs: Sequence[PlannedRun], bar: ProgressBar) -> list[Failure]:
        if not (chunks := self.chunks(runs)):
            return []
        parent = self._launcher.folder
        made = [folder for folder in (parent, *parent.parents) if not folder.exists()]
        parent.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(prefix="jobs-", dir=parent))
        for index, chunk in enumerate(chunks):
            (folder / f"{index}.pickle").write_bytes(pickle.dumps(chunk))
        job = _ChunkJob(store.path, folder, self._workers, self._limit, (socket.gethostname(), os.getpid()))
        with repeating(_watcher(Store(store.path), runs, bar, folder), 2.0):
            results = self._launcher.run(job, len(chunks), folder)
        failures = [pickle.loads(file.read_bytes()) for file in folder.glob("*.failed")]
        if errors := [result for result in results if isinstance(result, Exception)]:
            for error in errors:
                bar.say(f"rdexkit: A job failed. {type(error).__name__}: {str(error).strip()}")
            bar.say(f"rdexkit: Any job that is still queued goes on. The jobs' files are in {folder}")
        else:
            shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):
                for empty in made:
                    empty.rmdir()
        return failures + [failure for result in results if isinstance(result, list) for failure in result]

    def close(self) -> None:
        """Jobs that are still queued are left to finish."""


def _watcher(store: Store, runs: Sequence[PlannedRun], bar: ProgressBar, folder: Path) -> Callable[[], None]:
    """Make a function that advances the bar by the runs that jobs have stored, and passes on warnings."""
    groups = grouped(runs, lambda run: run.group)
    waiting = {group: {run.key: run.seconds for run in own} for group, own in groups.items()}

    def look() -> None:
        with suppress(OSError):  # A shared folder may stall; the next call will do.
            for group, seconds in waiting.items():
                for key in seconds.keys() & group.done(store) if seconds else ():
                    bar.advance(cost=seconds.pop(key))
            for file in folder.glob("*.warning"):
                bar.warn(file.read_text("utf-8"))

    return look


@dataclass(frozen=True)
class _ChunkJob:
    """A chunk holds built components and problems, so its job composes nothing. Started again, it resumes."""

    store: Path
    folder: Path
    workers: int
    limit: float | None
    launched_by: tuple[str, int]
    """The host and the process."""

    def __call__(self, index: int) -> list[Failure]:
        if self.launched_by == (socket.gethostname(), os.getppid()):  # Joblib's would outlive a killed sweep.
            when_orphaned(os.getppid(), lambda: os._exit(1))
        runs = pickle.loads((self.folder / f"{index}.pickle").read_bytes())
        if self.limit:
            runs = [replace(run, timeout=min(run.timeout or math.inf, self.limit)) for run in runs]
        store, bar = Store(self.store, must_exist=True), ProgressBar(len(runs), "runs", quiet=True)
        with closing(_JobRunner(self)) as runner:
            # A queue warns of pre-emption with a signal, which the job survives and its workers do not.
            failed = {failure.key for failure in runner.run(store, runs, bar)}
            return runner.run(store, [run for run in runs if run.key in failed], bar)


class _JobRunner(LocalRunner):
    """Keeps failures in the jobs' folder, so that a job which is queued again does not repeat them."""

    def __init__(self, job: _ChunkJob) -> None:
        super().__init__(job.workers)
        self._job = job

    def _failed(self, run: PlannedRun, failure: Failure) -> Failure:
        if failure.kind == "timeout" and run.timeout == self._job.limit:
            (self._job.folder / f"{run.group.key}.too_long").touch()
            failure = replace(failure, message=f"{_TOO_LONG} {failure.message}")
        if failure.kind != "died":
            write_atomically(self._job.folder / f"{run.key}.failed", pickle.dumps(failure))
        return super()._failed(run, failure)

    def _foregone(self, run: PlannedRun) -> Failure | None:
        if (file := self._job.folder / f"{run.key}.failed").exists():
            return super()._failed(run, pickle.loads(file.read_bytes()))
        if (self._job.folder / f"{run.group.key}.too_long").exists():
            return run.failure(_TOO_LONG, kind="skipped")
        return super()._foregone(run)

    def _warn(self, run: PlannedRun, text: str, bar: ProgressBar) -> None:
        write_atomically(self._job.folder / f"{run.key}.warning", text.encode())
