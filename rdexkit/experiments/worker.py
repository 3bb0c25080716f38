"""One run of one algorithm on one problem, here or in a worker. Workers import neither Hydra nor Arrow."""

import traceback
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rdexkit.core.errors import RdexkitError
from rdexkit.core.result import RunResult
from rdexkit.core.threads import one_thread
from rdexkit.parallel.portable import Portable
from rdexkit.parallel.stopwatch import Stopwatch


class Order(NamedTuple):
    key: str
    algorithm: Portable
    problem: Portable
    budget: int
    seed: int
    timeout: float | None


class Finished(NamedTuple):
    result: RunResult
    seconds: float


class Failed(NamedTuple):
    message: str
    traceback: str = ""
    kind: str = "raised"


class Worker:
    """The function that each process of a sweep's pool calls. They take turns at compiling kernels."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.compiling_flag = folder / "compiling"
        """A file that a worker touches whenever it has to compile."""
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
            with one_thread(), self._stopwatch.timing(order.timeout, self.folder / order.key):
                result = algorithm.run(problem, budget=order.budget, seed=order.seed)
            return Finished(result, self._stopwatch.seconds)
        except RdexkitError as error:
            return Failed(str(error))
        except (Exception, SystemExit) as error:
            return Failed(f"{type(error).__name__}: {error}", traceback.format_exc())

    def _raise_flag(self) -> None:
        with suppress(OSError):
            self.compiling_flag.touch()
