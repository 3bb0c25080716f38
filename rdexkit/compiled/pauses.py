"""Knowing when this process is in Numba's compiler, whose time is no part of a run's."""

from collections.abc import Callable


def around_compiling(begin: Callable[[], None], end: Callable[[], None]) -> None:
    """Call `begin` and `end` around each stay in the compiler. Stays may nest."""
    from numba.core import event

    class Stay(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            begin()

        def on_end(self, _: object) -> None:
            end()

    event.register("numba:compiler_lock", Stay())
