"""Keep linear algebra to one thread, since its rounding depends on the number of threads.

SLSQP's steps differ in their last digits even with three variables, and a run then takes another course.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

Controls = tuple[Callable[[], int], Callable[[int], object]]
"""The functions that get and set one library's number of threads."""


class _Limit:
    def __init__(self, libraries: list[Controls]) -> None:
        self.libraries, self.blocks = libraries, 0
        self.found: list[tuple[Callable[[int], object], int]] = []


class _LimitOfThread(_Limit, threading.local):
    """Each thread sees attributes of its own."""


class OneThread:
    """A `with` block in which BLAS has one thread. Blocks may nest, and overlap in several threads.

    Most libraries have one limit for the whole process, so the last block to end restores what the first one
    found. MKL and builds on OpenMP have one for each thread.
    """

    def __init__(self, libraries: list[Any]) -> None:
        shared = _Limit([_controls(blas) for blas in libraries if not _is_per_thread(blas)])
        apart = _LimitOfThread([_controls(blas) for blas in libraries if _is_per_thread(blas)])
        self._limits = [limit for limit in (shared, apart) if limit.libraries]
        self._lock = threading.Lock()

    def __enter__(self) -> None:
        with self._lock:
            for limit in self._limits:
                if not limit.blocks:
                    limit.found = []
                    for get_threads, set_threads in limit.libraries:
                        if (count := get_threads()) != 1:
                            limit.found.append((set_threads, count))
                            set_threads(1)
                limit.blocks += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            for limit in self._limits:
                limit.blocks -= 1
                if not limit.blocks:
                    for set_threads, count in limit.found:
                        set_threads(count)

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Leave the current block for a while, so that a user's function has its threads."""
        self.__exit__()
        try:
            yield
        finally:
            self.__enter__()


def _is_per_thread(blas: Any) -> bool:
    return bool(blas.internal_api == "mkl" or getattr(blas, "threading_layer", "") == "openmp")


def _controls(blas: Any) -> Controls:
    """Go to OpenBLAS itself, which is ten times as quick as threadpoolctl's way there.

    And from 3.8 on, threadpoolctl ignores every thread but the first that has set a limit.
    """
    if blas.internal_api == "openblas" and not _is_per_thread(blas):
        for name in blas.check_symbols:
            if hasattr(blas.dynlib, name):
                return getattr(blas.dynlib, name), getattr(blas.dynlib, name.replace("_get_", "_set_"))
    return blas.get_num_threads, blas.set_num_threads


@cache
def one_thread() -> OneThread:
    """Return the process's one instance. A global's changing state would become part of the runs' keys."""
    import scipy.linalg  # noqa: F401  It brings a BLAS of its own, which must be loaded to be found.
    from threadpoolctl import ThreadpoolController

    return OneThread(ThreadpoolController().select(user_api="blas").lib_controllers)
