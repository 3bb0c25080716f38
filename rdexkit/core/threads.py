"""Keep linear algebra to one thread, since its rounding depends on the number of threads.

SLSQP's steps differ in their last digits even with three variables, and a run then takes another course.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any


class _Limit:
    def __init__(self, libraries: list[Any]) -> None:
        self.libraries, self.blocks = libraries, 0
        self.found: list[tuple[Any, int]] = []


class _LimitOfThread(_Limit, threading.local):
    """Each thread sees attributes of its own."""


def _set_threads(blas: Any, count: int) -> None:
    # From 3.8 on, threadpoolctl ignores every thread but the first that set a limit, until that is cleared.
    if hasattr(blas, "clear_controlling_thread"):
        blas.clear_controlling_thread(force=True)
        blas.set_num_threads(count)
        blas.clear_controlling_thread()
    else:
        blas.set_num_threads(count)


class OneThread:
    """A `with` block in which BLAS has one thread. Blocks may nest, and overlap in several threads.

    Most libraries have one limit for the whole process, so the last block to end restores what the first one
    found. MKL and builds on OpenMP have one for each thread.
    """

    def __init__(self, libraries: list[Any]) -> None:
        apart = [
            b for b in libraries if b.internal_api == "mkl" or getattr(b, "threading_layer", "") == "openmp"
        ]
        self._limits = _Limit([blas for blas in libraries if blas not in apart]), _LimitOfThread(apart)
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        with self._lock:
            for limit in self._limits:
                if not limit.blocks:
                    limit.found = [(blas, n) for blas in limit.libraries if (n := blas.num_threads) != 1]
                    for blas, _ in limit.found:
                        _set_threads(blas, 1)
                limit.blocks += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            for limit in self._limits:
                limit.blocks -= 1
                if not limit.blocks:
                    for blas, count in limit.found:
                        _set_threads(blas, count)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the current block for a while, so that a user's function has its threads."""
        self.__exit__()
        try:
            yield
        finally:
            self.__enter__()


@cache
def one_thread() -> OneThread:
    """Return the process's one instance. A global's changing state would become part of the runs' keys."""
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own, which must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return OneThread(ThreadpoolController().select(user_api="blas").lib_controllers)
