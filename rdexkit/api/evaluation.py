"""Calling a problem's functions on the pieces of a batch: here, in worker processes, or through a `map`."""

import math
import pickle
import traceback
import warnings
from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from rdexkit.core import parameters
from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError, RdexkitError
from rdexkit.core.problem import Problem
from rdexkit.problems.function import FunctionProblem, Reading

MAX_WORKERS = 1024
_ROUNDS_BEFORE_JUDGING = 20


class CallTimeout(RdexkitError, TimeoutError):
    """A call of the functions outlasted `timeout`."""


class Caller:
    """`workers` is the argument of `minimize`. A piece is a point, or some rows for vectorized functions."""

    def __init__(self, problem: FunctionProblem, workers: Any, timeout: float | None, batch: int) -> None:
        self.problem, self._timeout, self._batch = problem, timeout, batch
        self.stopping = False
        """Once set, no more calls start; those under way are still answered."""
        self.pieces = 2**31 if callable(workers) else 1  # Only a map knows its workers.
        """How many pieces a vectorized batch is cut into, at most."""
        self._map, self._call = workers if callable(workers) else None, _Call(problem)
        self._pool: Any = None
        self._points = self._rounds = 0
        if not callable(workers) and (workers != 1 or timeout is not None):
            from rdexkit.parallel.pool import Pool, usable_cores

            self.pieces = usable_cores() if workers == -1 else workers
            self._pool = Pool(self._call, self.pieces, timeout=timeout)
            if 1 < batch < self.pieces:
                self._warn_of_idling(f"With batch={batch}, some of the {self.pieces} workers will be idle")

    @classmethod
    def of(
        cls, problem: Problem, workers: Any, skip_errors: bool, timeout: Any, batch: int
    ) -> "Caller | None":
        """Return None where `problem.evaluate` can take each batch whole."""
        if not callable(workers) and parameters.integer("workers", workers, -1, MAX_WORKERS) == 0:
            raise InputError("workers must be 1 or more, or -1 for one a core, not 0.")
        timeout = None if timeout is None or timeout == math.inf else parameters.positive("timeout", timeout)
        if timeout is not None and callable(workers):
            raise InputError("timeout cannot end a call that a map has made: pass a number as workers.")
        whole_batches = workers == 1 and not skip_errors and timeout is None
        if isinstance(problem, FunctionProblem) and type(problem).evaluate is FunctionProblem.evaluate:
            return None if whole_batches and problem.vectorized else cls(problem, workers, timeout, batch)
        if whole_batches:
            return None
        bounds = np.column_stack([problem.lower, problem.upper])
        return cls(FunctionProblem(problem.evaluate, bounds, vectorized=True), workers, timeout, batch)

    def answers(self, pieces: Sequence[FloatArray]) -> Iterator[tuple[int, Reading | BaseException]]:
        """Yield each piece's number, with its reading or with what a function raised, in any order."""
        if self._pool is not None:
            self._watch_workers(len(pieces))
            for index, answer in self._pool.map(takewhile(lambda _: not self.stopping, pieces)):
                if isinstance(answer, tuple | BaseException):
                    yield index, answer
                elif answer.overdue:
                    yield index, CallTimeout(f"The call was ended at its timeout of {self._timeout:g} s.")
                else:
                    yield index, RdexkitError(f"The function ended its worker ({answer.cause}).")
        elif self._map is not None:
            count = 0
            for count, answer in enumerate(self._map(self._call, list(pieces)), 1):
                yield count - 1, answer
            if count != len(pieces):
                raise InputError(f"workers gave {count} results for {len(pieces)} points; it must be a map.")
        else:
            for index in range(len(pieces)):
                if not self.stopping:
                    yield index, self._call(pieces[index])

    def close(self) -> None:
        if self._pool is not None:
            self._pool.close()

    def _watch_workers(self, count: int) -> None:
        self._points, self._rounds = self._points + count, self._rounds + math.ceil(count / self.pieces)
        busy = self._points / self._rounds
        if self._rounds >= _ROUNDS_BEFORE_JUDGING and busy <= self.pieces / 2 and self._batch < self.pieces:
            self._warn_of_idling(f"Of {self.pieces} workers, all but {busy:.1f} have been idle on average")

    def _warn_of_idling(self, finding: str) -> None:
        self._batch = self.pieces  # Once is enough.
        warnings.warn(
            f"{finding}. The run depends on batch, not on workers: pass batch={self.pieces} to fill them. "
            "An outside solver takes no batch.",
            stacklevel=4,
        )


class _Call:
    """Reads a piece, wherever it is sent. The standard pickle can send it, lambdas and closures included."""

    def __init__(self, problem: FunctionProblem | None, packed: bytes = b"") -> None:
        self._problem, self._packed = problem, packed
        self._sent = problem is None

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        try:
            self._packed = self._packed or cloudpickle.dumps(self._problem)
        except (TypeError, AttributeError, pickle.PicklingError) as error:
            raise InputError(
                f"The functions cannot be sent to workers ({error}). Open files and connections inside the "
                "function, or pass workers=ThreadPoolExecutor(n).map."
            ) from None
        return _Call, (None, self._packed)

    def __call__(self, piece: FloatArray) -> Reading | BaseException:
        if self._problem is None:
            self._problem = pickle.loads(self._packed)
        try:
            return self._problem.read(piece)
        except BaseException as error:
            return _sendable(error) if self._sent else error


def _sendable(error: BaseException) -> BaseException:
    """Keep the traceback as text, and stand in for an error that would not survive the way back."""
    import cloudpickle

    note = "In the worker:\n" + "".join(traceback.format_exception(error)).rstrip()
    try:
        pickle.loads(cloudpickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(note)
    return error
