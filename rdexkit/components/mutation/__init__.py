"""Mutations: how a donor is made."""

from rdexkit.components.mutation.base import Mutation
from rdexkit.components.mutation.classic import Best1, CurrentToRand1, Rand1, Rand2
from rdexkit.components.mutation.current_to_pbest import CurrentToPbest1
from rdexkit.components.mutation.guided import CurrentToBest1, Levy, RandRl1, RandToBest1
from rdexkit.components.mutation.losers import Rand1Losers
from rdexkit.components.mutation.ordered import Ordered
from rdexkit.components.mutation.ranked_pbest import RankedPbest

__all__ = [
    "Best1",
    "CurrentToBest1",
    "CurrentToPbest1",
    "CurrentToRand1",
    "Levy",
    "Mutation",
    "Ordered",
    "Rand1",
    "Rand1Losers",
    "Rand2",
    "RandRl1",
    "RandToBest1",
    "RankedPbest",
]
