"""Doing runs in the jobs of a Hydra launcher, such as a SLURM queue's, in chunks of a size that suits it."""

import math
import os
import pickle
import shutil
import socket
import tempfile
import threading
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from rdexkit.core.parameters import integer
from rdexkit.core.plurals import counted
from rdexkit.experiments.jobs import Failure
from rdexkit.experiments.local import LocalRunner
from rdexkit.experiments.planning import Plan, PlannedRun
from rdexkit.parallel.pool import usable_cores
from rdexkit.parallel.progress import ProgressBar, duration, repeating
from rdexkit.results.store import Store

if TYPE_CHECKING:
    from rdexkit.experiments.hydra_launcher import Launcher

_PART_OF_TIME_LIMIT = 1 / 3
"""An estimate may be off, and a node slower than the machine that timed the stored runs."""
_MAX_QUEUE_JOBS = 1000
"""SLURM refuses larger arrays by default."""
_JOBS_PER_CORE = 4
_SHORTEST_JOB, _LONGEST_JOB = 20.0, 1200.0


def workers_in_job(launcher: "Launcher", workers: int | None) -> int:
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


def runner_for(launcher: "Launcher", workers: int | None) -> "LocalRunner | LaunchingRunner":
    return LocalRunner(workers) if launcher.is_local else LaunchingRunner(launcher, workers)


class LaunchingRunner:
    """Hands runs to a launcher. The jobs' folder, with any logs, is kept only if a job failed."""

    in_this_process = False

    def __init__(self, launcher: "Launcher", workers: int | None) -> None:
        self._launcher, self._workers = launcher, workers_in_job(launcher, workers)

    def chunks(self, runs: Sequence[PlannedRun]) -> list[list[PlannedRun]]:
        """Size jobs by a queue's time limit, or else so that this machine's cores finish together."""
        count, seconds = self._launcher.job_count, sum(run.seconds for run in runs)
        if count is None and (minutes := self._launcher.settings.get("timeout_min")):
            count = min(
                math.ceil(seconds / self._workers / (60 * minutes * _PART_OF_TIME_LIMIT)), _MAX_QUEUE_JOBS
            )
        elif count is None:
            each_core = min(max(int(seconds / usable_cores() / _SHORTEST_JOB), 1), _JOBS_PER_CORE)
            count = max(each_core * usable_cores(), math.ceil(seconds / self._workers / _LONGEST_JOB))
        return even_chunks(runs, count)

    def describe(self, work: Plan) -> str:
        if not (chunks := self.chunks(work.missing)):
            return work.describe()
        longest = duration(max(sum(run.seconds for run in chunk) for chunk in chunks) / self._workers)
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
        job = _ChunkJob(store.path, folder, self._workers, (socket.gethostname(), os.getpid()))
        with repeating(_Watcher(Store(store.path), runs, bar).count_new_runs, 2.0):
            results = self._launcher.run(job, len(chunks), folder)
        if errors := [result for result in results if isinstance(result, Exception)]:
            for error in errors:
                bar.say(f"rdexkit: A job failed. {type(error).__name__}: {str(error).strip()}")
            bar.say(f"rdexkit: Any job that is still queued goes on. The jobs' files are in {folder}")
        else:
            shutil.rmtree(folder, ignore_errors=True)
            with suppress(OSError):
                for empty in made:
                    empty.rmdir()
        return [failure for result in results if isinstance(result, list) for failure in result]

    def close(self) -> None:
        """Jobs that are still queued are left to finish."""


class _Watcher:
    """Advances the bar by the runs that other processes have stored."""

    def __init__(self, store: Store, runs: Sequence[PlannedRun], bar: ProgressBar) -> None:
        self._store, self._bar = store, bar
        self._waiting: dict[str, dict[str, float]] = defaultdict(dict)
        for run in runs:
            self._waiting[run.group.key][run.key] = run.seconds

    def count_new_runs(self) -> None:
        for group, seconds in self._waiting.items():
            with suppress(OSError):  # A shared folder may stall; the next call will do.
                for key in seconds.keys() & self._store.finals(group).keys() if seconds else ():
                    self._bar.advance(cost=seconds.pop(key))


@dataclass(frozen=True)
class _ChunkJob:
    """A chunk holds built components and problems, so its job composes nothing. Started again, it resumes."""

    store: Path
    folder: Path
    workers: int
    launched_by: tuple[str, int]
    """The host and the process."""

    def __call__(self, index: int) -> list[Failure]:
        if self.launched_by == (socket.gethostname(), os.getppid()):
            threading.Thread(target=_end_with_parent, args=(os.getppid(),), daemon=True).start()
        runs = pickle.loads((self.folder / f"{index}.pickle").read_bytes())
        store, bar = Store(self.store, must_exist=True), ProgressBar(len(runs), "runs", quiet=True)
        with closing(LocalRunner(self.workers)) as runner:
            failures = runner.run(store, runs, bar)
            # A queue warns of pre-emption with a signal, which the job survives and its workers do not.
            died = {failure.key for failure in failures if failure.kind in ("died", "skipped")}
            retried = runner.run(store, [run for run in runs if run.key in died], bar)
        return [failure for failure in failures if failure.key not in died] + retried


def _end_with_parent(parent: int) -> None:
    """Joblib's workers would outlive a sweep that is killed."""
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
