"""HECO-DE's generations, each made by a few random members."""

from typing import Annotated

from rdexkit.components.replacement.slots import OneToOne
from rdexkit.core.arrays import IntArray
from rdexkit.core.parameters import Range
from rdexkit.core.registry import register
from rdexkit.core.state import State


@register("subpopulation")
class Subpopulation(OneToOne):
    """Each generation is made by `size` random members, in random order, which draw on each other alone.

    Each of them is a target once, and a success replaces its own target. The size is raised to what the
    mutations need.

    HECO-DE: Xu, He and Shang, "Helper and equivalent objectives", arXiv:1903.04886. `size` is its λ.
    """

    def __init__(self, *, size: Annotated[int, Range(1, search=(8, 100), log=True)] = 20) -> None:
        super().__init__(targets="each")
        self.size = size

    def choose_group(self, state: State) -> IntArray:
        return state.rng.permutation(len(state.front.x))[: max(self.size, state.min_size)]
