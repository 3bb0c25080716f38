"""Refiners: changes to a trial between its evaluation and its comparison."""

from rdexkit.components.refiner.base import Refiner
from rdexkit.components.refiner.none import NoRefiner

__all__ = ["NoRefiner", "Refiner"]
