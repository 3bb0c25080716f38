"""Contests: several trials for one target."""

from rdexkit.components.contest.base import Breeding, Contest
from rdexkit.components.contest.every_branch import EveryBranch
from rdexkit.components.contest.none import NoContest
from rdexkit.components.contest.race import Race
from rdexkit.components.contest.second_try import SecondTry

__all__ = ["Breeding", "Contest", "EveryBranch", "NoContest", "Race", "SecondTry"]
