"""Worker processes, of which any may die without harm to the others.

Loky starts them, since its workers do not run the user's script again. An executor fails all of its pending
calls when one of its workers dies, so each worker has an executor of its own.
"""

import ctypes
import gc
import math
import os
import pickle
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, Self, TypeVar

import cloudpickle
from joblib.externals import loky

from rdexkit.core.errors import RdexkitError

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_THREAD_LIMITS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMEXPR_NUM_THREADS",
    "NUMBA_NUM_THREADS",
)
_MAX_FALSE_STARTS = 3
_PR_SET_PDEATHSIG = 1
_LEAKED_BYTES, _LEAKED_FILES = 250e6, 100
"""A worker is replaced once it holds so much more than after its first call."""


def usable_cores() -> int:
    """Count the cores that this process may use, within a container's or a queue's limits."""
    cores: int = loky.cpu_count()
    with suppress(KeyError, ValueError):
        cores = min(cores, int(os.environ["SLURM_CPUS_PER_TASK"]))
    return max(cores, 1)


@dataclass(frozen=True)
class Died:
    """Takes an answer's place where the worker ended during the call."""

    cause: str
    """Such as "signal 9, Killed" or "exit code 1"."""
    overdue: bool = False
    """Whether the pool ended it, at its `timeout`."""


class Pool(Generic[Item, Answer]):
    """Calls one function in up to `size` processes, which start when needed and stay until `close`.

    The function may be a lambda or a closure, and is sent to each worker once. Workers do not get Ctrl-C, and
    end with their parent even if it is killed. `one_thread` keeps numerical libraries to one thread in each.
    A worker is ended if a call takes `timeout` seconds, its start aside, and replaced if it leaks.
    """

    def __init__(
        self,
        function: Callable[[Item], Answer],
        size: int,
        *,
        one_thread: bool = False,
        timeout: float | None = None,
    ) -> None:
        self.size, self._timeout = size, timeout
        self._function = cloudpickle.dumps(function)
        self._environment = dict.fromkeys(_THREAD_LIMITS, "1") if one_thread else {}
        self._idle: list[_Worker] = []
        self._busy: dict[Future[tuple[Answer, bool]], tuple[_Worker, int]] = {}
        self._false_starts = 0

    def map(self, items: Iterable[Item]) -> Iterator[tuple[int, Answer | Died]]:
        """Yield each item's position and answer, in the order in which they finish.

        An item is drawn only when a worker is free for it, so `items` can end early in view of the answers;
        calls under way are still answered. What the function raises is raised here.
        """
        self._end_busy_workers()  # Left by a loop that was broken off.
        waiting = enumerate(items)
        while True:
            while len(self._busy) < self.size and (drawn := next(waiting, None)):
                self._start(*drawn)
            if not self._busy:
                return
            for future in wait(self._busy, self._patience(), FIRST_COMPLETED).done:
                yield self._collect(future)
            for future, (worker, position) in list(self._busy.items()):
                if worker.seconds_at_work() >= (self._timeout or math.inf) and not future.done():
                    del self._busy[future]
                    worker.end()
                    yield position, Died(f"no answer after {self._timeout:g} s", overdue=True)

    def pairs(self, items: Iterable[Item]) -> Iterator[tuple[Item, Answer | Died]]:
        """Do as `map` does, but yield each item in place of its position."""
        waiting: dict[int, Item] = {}
        for position, answer in self.map(waiting.setdefault(*pair) for pair in enumerate(items)):
            yield waiting.pop(position), answer

    def close(self) -> None:
        """End the workers at once, with the programs that they have started."""
        self._end_busy_workers()
        while self._idle:
            self._idle.pop().end()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _patience(self) -> float | None:
        """Return the least time after which a call can be overdue."""
        if self._timeout is None:
            return None
        longest = max(worker.seconds_at_work() for worker, _ in self._busy.values())
        return min(self._timeout - longest, threading.TIMEOUT_MAX)

    def _start(self, position: int, item: Item) -> None:
        while True:
            if not self._idle:
                self._idle.append(_Worker(self._function, self._environment))
            try:
                future = self._idle[-1].executor.submit(_call, item)
            except BrokenExecutor as error:  # It died while it had nothing to do.
                self._bury(self._idle.pop(), error)
            else:
                self._idle[-1].called_at = time.monotonic()
                self._busy[future] = self._idle.pop(), position
                return

    def _collect(self, future: Future[tuple[Answer, bool]]) -> tuple[int, Answer | Died]:
        worker, position = self._busy.pop(future)
        if isinstance(error := future.exception(), BrokenExecutor):
            return position, self._bury(worker, error)
        self._idle.append(worker)
        self._false_starts = 0
        answer, has_leaked = future.result()
        if has_leaked:
            self._idle.pop().end()
        return position, answer

    def _bury(self, worker: "_Worker", error: BrokenExecutor) -> Died:
        worker.end()
        # Loky gives the exit status in its message only, as "{SIGKILL(-9)}" or "{EXIT(1)}".
        status = re.search(r"\{\w+\((-?\d+)\)", str(error))
        if status is None:
            cause = "cause unknown"
        elif (code := int(status[1])) < 0:
            cause = f"signal {-code}, {signal.strsignal(-code)}"
        else:
            cause = f"exit code {code}"
        self._false_starts += worker.pid is None
        if self._false_starts >= _MAX_FALSE_STARTS * self.size:
            raise RdexkitError(f"Worker processes end before they start work ({cause}). Try without workers.")
        return Died(cause)

    def _end_busy_workers(self) -> None:
        while self._busy:
            worker, _ = self._busy.popitem()[1]
            worker.end()


class _Worker:
    def __init__(self, function: bytes, environment: dict[str, str]) -> None:
        self.executor = loky.ProcessPoolExecutor(
            1, initializer=_begin, initargs=(function, os.getpid()), env=environment
        )
        self._greeting: Future[int] = self.executor.submit(os.getpid)
        self.called_at, self._ready_at = 0.0, math.inf
        self._greeting.add_done_callback(lambda _: setattr(self, "_ready_at", time.monotonic()))

    def seconds_at_work(self) -> float:
        return max(time.monotonic() - max(self.called_at, self._ready_at), 0.0)

    @property
    def pid(self) -> int | None:
        """None unless the process got ready for work."""
        ready = self._greeting.done() and self._greeting.exception() is None
        return self._greeting.result() if ready else None

    def end(self) -> None:
        self.executor.shutdown(kill_workers=True)
        if self.pid and hasattr(os, "killpg"):
            with suppress(OSError):  # A program that a crashed worker had started is still in its group.
                os.killpg(self.pid, signal.SIGKILL)


# The rest runs in the workers.

_function: Callable[[Any], Any]
_first_holdings: tuple[int, int] | None = None


def _begin(function: bytes, parent: int) -> None:
    global _function
    # Ctrl-C is for the parent, which then ends its workers. SIG_IGN would pass on to a simulator's process.
    signal.signal(signal.SIGINT, lambda *_: None)
    if sys.platform != "win32":
        os.setsid()
        when_orphaned(parent, lambda: os.killpg(0, signal.SIGKILL))
    if sys.platform == "linux":  # This also ends compiled code that never lets the thread run.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    # With psutil, loky would restart the process behind the pool's back, and count its imports as a leak.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    _function = pickle.loads(function)
    gc.freeze()  # Loky collects garbage between calls, which need not visit all that was imported.


def when_orphaned(parent: int, action: Callable[[], object]) -> None:
    """Call `action` from another thread once this process's parent has gone."""

    def wait_for_it() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        action()

    threading.Thread(target=wait_for_it, daemon=True).start()


def _call(item: Any) -> tuple[Any, bool]:
    try:
        return _function(item), _has_leaked()
    finally:
        sys.stdout.flush()  # Workers are killed, not asked to leave.


def _has_leaked() -> bool:
    global _first_holdings
    try:
        memory, files = _holdings()
    except OSError:  # It cannot even open a file.
        return True
    _first_holdings = _first_holdings or (memory, files)
    return memory - _first_holdings[0] > _LEAKED_BYTES or files - _first_holdings[1] > _LEAKED_FILES


def _holdings() -> tuple[int, int]:
    """Count the bytes in memory, on macOS at their peak, and the open files. Windows does not say."""
    if sys.platform == "linux" and os.path.isdir("/proc/self"):
        with open("/proc/self/statm", "rb") as file:
            return int(file.read().split()[1]) * os.sysconf("SC_PAGESIZE"), len(os.listdir("/proc/self/fd"))
    if sys.platform == "darwin":
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, len(os.listdir("/dev/fd"))
    return 0, 0
