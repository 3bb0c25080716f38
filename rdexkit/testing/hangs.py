"""Ending a call that never returns, such as a loop that redraws until it has more members than there are."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_stack
from types import FrameType
from typing import Any

from rdexkit.testing.properties import Broken

PATIENCE = 5.0
"""CPU seconds between two looks. A call that is seen twice has hung."""


class Hang(Broken):
    """A component's method does not return."""


@contextmanager
def watchdog(component: Any) -> Iterator[None]:
    """Raise `Hang` from within a call that goes on for too long. It needs POSIX, and the main thread."""
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return
    seen: FrameType | None = None

    def look(number: int, innermost: FrameType | None) -> None:
        nonlocal seen
        frames = [frame for frame, _ in walk_stack(innermost)]
        own = [frame for frame in frames if type(frame.f_locals.get("self")) is type(component)]
        # Compiling a kernel, or importing a library, may take that long.
        busy = any(str(f.f_globals.get("__name__")).startswith(("numba", "importlib")) for f in frames)
        before, seen = seen, own[-1] if own and not busy else None
        if seen is not None and seen is before:
            raise Hang(
                f"{seen.f_code.co_name}() has not returned after {PATIENCE:g} s, and is at line "
                f"{own[0].f_lineno}. A loop that redraws may never end: too few members, or a NaN."
            )

    previous = signal.signal(signal.SIGVTALRM, look)
    signal.setitimer(signal.ITIMER_VIRTUAL, PATIENCE, PATIENCE)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
