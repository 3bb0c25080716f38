"""Timing a call in a worker, and ending the worker if the call takes too long."""

import faulthandler
import sysconfig
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple, TextIO


class Stopwatch:
    """Past its limit, it writes where the process stands to a file, and ends the process.

    The watchdog is a thread of `faulthandler`, which also ends compiled code that holds the interpreter.
    """

    def __init__(self) -> None:
        self.seconds = 0.0
        self._since = 0.0
        self._pauses = 1
        self._alarm: tuple[float, TextIO] | None = None

    @contextmanager
    def timing(self, limit: float | None, stack_file: Path) -> Iterator[None]:
        with ExitStack() as cleanup:
            self.seconds, self._alarm = 0.0, None
            if limit is not None:
                cleanup.callback(stack_file.unlink)
                self._alarm = limit, cleanup.enter_context(stack_file.open("w"))
            cleanup.callback(self.pause)
            self.resume()
            yield

    def pause(self) -> None:
        """Stop the clock until `resume`. Pauses may nest."""
        self._pauses += 1
        if self._pauses == 1:
            self.seconds += time.perf_counter() - self._since
            if self._alarm:
                faulthandler.cancel_dump_traceback_later()

    def resume(self) -> None:
        self._pauses -= 1
        if self._pauses == 0:
            self._since = time.perf_counter()
            if self._alarm:
                limit, file = self._alarm
                faulthandler.dump_traceback_later(max(limit - self.seconds, 1e-3), file=file, exit=True)


class Stop(NamedTuple):
    place: str
    """The innermost frame of the user's own code, or else the innermost of all."""
    stack: str


def where_it_ended(stack_file: Path) -> Stop | None:
    """Return where a stopwatch ended its process, or None if it did not."""
    text = stack_file.read_text(errors="replace") if stack_file.exists() else ""
    stack_file.unlink(missing_ok=True)
    if not text:
        return None
    main_thread = text.rstrip().rpartition("\n\n")[2]  # The oldest thread is listed last.
    frames = [line for line in main_thread.splitlines() if line.startswith("  File ")]
    frames = list(takewhile(lambda frame: not frame.endswith(" in _process_worker"), frames)) or ["unknown"]
    libraries = (str(Path(__file__).parents[1]), "<frozen", *map(sysconfig.get_path, ("stdlib", "purelib")))
    own = [frame for frame in frames if not any(f'"{folder}' in frame for folder in libraries)]
    return Stop((own or frames)[0].strip(), "\n".join(["Stack (most recent call last):", *frames[::-1], ""]))
