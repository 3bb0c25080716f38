"""The base class of the kind `memory`."""

from abc import ABC, abstractmethod

from rdexkit.components import Component
from rdexkit.core.arrays import FloatArray
from rdexkit.core.state import State
from rdexkit.core.trials import Trials


class Memory(Component, ABC):
    """Remembers values of F and CR that worked, for samplers to read as `state.memory`.

    Its arrays `F` and `CR` have one entry in [0, 1] for each of its cells. Set them in the constructor or
    in `start`.

    Its `learn` sees the trials of every branch, whichever samplers are in use.
    """

    kind = "memory"
    F: FloatArray
    CR: FloatArray

    @abstractmethod
    def learn(self, trials: Trials, state: State) -> None:
        """Update the cells from a generation's trials."""

    def telemetry(self) -> dict[str, float]:
        return {"F": float(self.F.mean()), "CR": float(self.CR.mean())}
