"""A progress bar on standard error, or occasional plain lines where that is not a terminal."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Self

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar as Bar
from rich.table import Table
from rich.text import Text

_FIRST_LINE_AFTER = 5.0
_LONGEST_SILENCE = 60.0


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    minutes = round(seconds / 60)
    return f"{minutes} min" if minutes < 90 else f"{minutes // 60:,} h {minutes % 60} min"


@contextmanager
def repeating(action: Callable[[], None], seconds: float) -> Iterator[None]:
    """Call `action` at intervals from another thread while the block runs, and once at its end."""
    stop = threading.Event()

    def repeat() -> None:
        while not stop.wait(seconds):
            action()
        action()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


class ProgressBar:
    """Counts `total` things called `unit`, and says how long the rest will take. Use it in a `with` block.

    Args:
        total: How many there are.
        unit: Their name in the plural, such as "runs".
        done: How many were finished earlier.
        cost: Where they differ in cost, the sum of the costs that `advance` will be given.
        quiet: Show nothing.
    """

    def __init__(
        self, total: int, unit: str, *, done: int = 0, cost: float | None = None, quiet: bool = False
    ) -> None:
        self.note = ""
        """Text after the count."""
        self.heading: RenderableType | None = None
        """What a terminal shows above the bar."""
        self.done = done
        self._unit, self._quiet = unit, quiet
        self._spent = 0.0
        self.expect(total - done, total - done if cost is None else cost)
        self._start = self._last_line = time.monotonic()
        self._first: tuple[float, float] | None = None
        self._end: float | None = None
        self._said: set[str] = set()
        self._live: Live | None = None
        console = Console(stderr=True)
        if not quiet and (console.is_jupyter or (console.is_interactive and sys.stderr.isatty())):
            # What the user's code prints must stay on standard output.
            self._live = Live(
                console=console, get_renderable=self._draw, refresh_per_second=4, redirect_stdout=False
            )

    @property
    def is_live(self) -> bool:
        return self._live is not None

    def __enter__(self) -> Self:
        if self._live:
            self._live.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._end = time.monotonic()
        if self._live:
            self._live.stop()
        elif self._total:
            self.say(self._status())

    def expect(self, count: int, cost: float) -> None:
        """Correct how much is still to come."""
        self._total, self._cost = self.done + count, self._spent + cost

    def advance(self, count: int = 1, cost: float | None = None) -> None:
        now = time.monotonic()
        self.done += count
        self._spent += count if cost is None else cost
        if self._first is None and self._spent:
            self._first = now, self._spent
        pause = min(max(_FIRST_LINE_AFTER, (now - self._start) / 4), _LONGEST_SILENCE)
        if not (self._live or self._quiet) and now - self._last_line >= pause and self.done < self._total:
            self._last_line = now
            print(self._status(), file=sys.stderr, flush=True)

    def say(self, text: str) -> None:
        """Print a line above the bar, once."""
        if not self._quiet:
            self.warn(text)

    def warn(self, text: str) -> None:
        """Say something that even a quiet bar must not keep back."""
        if text in self._said:
            return
        self._said.add(text)
        if self._live:
            self._live.console.print(Text(text), soft_wrap=True)
        else:
            print(text, file=sys.stderr, flush=True)

    def _draw(self) -> RenderableType:
        row = Table.grid(padding=(0, 1))
        row.add_row(Bar(self._cost, self._spent, width=30), Text(self._status()))
        if not self._total:
            return self.heading or Group()
        return row if self.heading is None else Group(self.heading, row)

    def _status(self) -> str:
        text = f"{self.done:,}/{self._total:,} {self._unit}"
        now = time.monotonic()
        if self._end is not None:
            text += f" in {duration(self._end - self._start)}"
        elif self._first and self.done < self._total:
            # Start-up and compilation end with the first step, so later they are left out of the pace.
            since, before = self._first if now - self._first[0] > _FIRST_LINE_AFTER else (self._start, 0.0)
            pace = (now - since) / ((self._spent - before) or self._spent)
            text += f", {duration(pace * (self._cost - self._spent))} left"
        return f"{text}, {self.note}" if self.note else text
