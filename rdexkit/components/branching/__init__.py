"""Branchings: which branch makes which trial."""

from rdexkit.components.branching.base import Branching
from rdexkit.components.branching.competing import ByProgress, Competing, SmoothedGainShare
from rdexkit.components.branching.gain_share import GainShare
from rdexkit.components.branching.shares import FixedShares, SuccessBased
from rdexkit.components.branching.single import Single

__all__ = [
    "Branching",
    "ByProgress",
    "Competing",
    "FixedShares",
    "GainShare",
    "Single",
    "SmoothedGainShare",
    "SuccessBased",
]
