"""Refiners: changes to a trial between its evaluation and its comparison."""

from rdexkit.components.refiner.base import Refiner
from rdexkit.components.refiner.gradient import GradientRepair
from rdexkit.components.refiner.none import NoRefiner

__all__ = ["GradientRepair", "NoRefiner", "Refiner"]
