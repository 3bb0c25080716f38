"""One run of one algorithm on one problem, here or in a worker. Workers import neither Hydra nor Arrow."""

import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rdexkit.core.errors import RdexkitError
from rdexkit.core.result import RunResult
from rdexkit.core.threads import one_thread
from rdexkit.parallel.pool import Died, Pool
from rdexkit.parallel.portable import Portable
from rdexkit.parallel.stopwatch import Stopwatch, where_it_ended


class Order(NamedTuple):
    key: str
    algorithm: Portable
    problem: Portable
    budget: int
    seed: int
    timeout: float | None = None
    recorders: Portable | None = None
    """By name."""


class Finished(NamedTuple):
    result: RunResult
    seconds: float


class Failed(NamedTuple):
    message: str
    traceback: str = ""
    kind: str = "raised"


class Workers:
    """So many processes, or with 0 this one. They take turns at compiling kernels."""

    def __init__(self, count: int) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="rdexkit-")
        self._worker = _Worker(Path(self._folder.name))
        self._pool = Pool(self._worker, count, one_thread=True)
        self._thread, self._compiled_here = threading.get_ident(), 0.0

    def map(self, orders: Iterable[Order]) -> Iterator[tuple[str, Finished | Failed]]:
        """Yield each order's key and answer, as they come."""
        if not self._pool.size:
            yield from ((order.key, self._worker.perform(order)) for order in orders)
            return
        for order, answer in self._pool.pairs(orders):
            yield order.key, self._cause(order, answer) if isinstance(answer, Died) else answer

    def compiled_at(self) -> float:
        """Return when a worker was last known to compile, or 0."""
        if not self._pool.size:
            stack = traceback.walk_stack(sys._current_frames().get(self._thread))
            if any("numba.core" in frame.f_globals.get("__name__", "") for frame, _ in stack):
                self._compiled_here = time.time()
        flag = self._worker.folder / "compiling"
        return flag.stat().st_mtime if flag.exists() else self._compiled_here

    def close(self) -> None:
        self._pool.close()
        self._folder.cleanup()

    def _cause(self, order: Order, death: Died) -> Failed:
        if stop := where_it_ended(self._worker.folder / order.key):
            return Failed(f"It was ended after {order.timeout:g} s, at {stop.place}", stop.stack, "timeout")
        return Failed(f"Its worker died ({death.cause}).", kind="died")


class _Worker:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._stopwatch = Stopwatch()
        self._loaded: dict[str, Portable] = {}

    def __call__(self, order: Order) -> Finished | Failed:
        if not self._loaded:
            from rdexkit.compiled.pauses import around_compiling
            from rdexkit.compiled.sharing import take_turns_compiling

            around_compiling(self._stopwatch.pause, self._stopwatch.resume)
            take_turns_compiling(str(self.folder / "lock"), self._raise_flag)
        # Consecutive runs mostly share both, which then need no unpickling and no check of their code.
        algorithm, problem = (self._loaded.get(part.id, part) for part in (order.algorithm, order.problem))
        self._loaded = {algorithm.id: algorithm, problem.id: problem}
        return self.perform(order._replace(algorithm=algorithm, problem=problem))

    def perform(self, order: Order) -> Finished | Failed:
        try:
            algorithm, problem = order.algorithm.fresh_copy(), order.problem.fresh_copy()
            record = {"record": order.recorders.fresh_copy()} if order.recorders else {}
            with one_thread(), self._stopwatch.timing(order.timeout, self.folder / order.key):
                result = algorithm.run(problem, budget=order.budget, seed=order.seed, **record)
            return Finished(result, self._stopwatch.seconds)
        except RdexkitError as error:
            return Failed(str(error))
        except (Exception, SystemExit) as error:
            return Failed(f"{type(error).__name__}: {error}", traceback.format_exc())

    def _raise_flag(self) -> None:
        with suppress(OSError):
            (self.folder / "compiling").touch()
