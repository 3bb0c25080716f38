"""The base class of the kind `crossover`."""

from abc import ABC, abstractmethod

from rdexkit.components import Component
from rdexkit.core.arrays import FloatArray
from rdexkit.core.state import State


class Crossover(Component, ABC):
    """Mixes each parent with its donor."""

    kind = "crossover"

    @abstractmethod
    def cross(
        self, parents: FloatArray, donors: FloatArray, CR: FloatArray, state: State
    ) -> tuple[FloatArray, FloatArray]:
        """Return the trials (n, D), and for each the fraction of its coordinates that came from the donor.

        A crossover that blends reports the donor's weight, and waives the properties that ask for whole
        coordinates. The memory of RDEx-CSOP learns CR from that share.
        """

    def basis(self, state: State) -> FloatArray | None:
        """Declare the coordinates that `cross` swaps: orthonormal columns (D, D), or None for the axes."""
        return None
