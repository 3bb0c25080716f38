"""Strategies: a package for each kind, with its base class, and a module for each strategy."""

from typing import Any, ClassVar

from rdexkit.core.parameters import enforce_declarations
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


class Component:
    """What every kind shares. The constructor takes keyword arguments only; each run works on its own copy.

    A method leaves its arguments as they are, and draws only from `state.rng` or `state.stream`. The engine
    reuses its arrays, so copy what you keep. For speed, a kind's method may take a last argument `out=None`,
    as in NumPy: the engine then passes the array (or the pair) that the method must fill, in place of
    copying the result.
    """

    kind: ClassVar[str]
    slow: ClassVar[bool] = False
    """Whether it makes a run several times as long. A design tries such a one only if asked to."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        enforce_declarations(cls)

    def start(self, state: State) -> None:
        """Called once, before the first `prepare`, when the first population has been evaluated."""

    def prepare(self, state: State) -> None:
        """Called at the start of each generation; for the constraint handler, before the rankings."""

    def learn(self, trials: Trials, state: State) -> None:
        """Called with a generation's trials at its end; a mutation or sampler gets its own branch's."""

    def telemetry(self) -> dict[str, float]:
        """Return adaptive state worth plotting. It is read about 100 times a run."""
        return {}
