"""Replacements: who is a target, and whom a success replaces."""

from rdexkit.components.replacement.base import Replacement
from rdexkit.components.replacement.infeasibility_driven import InfeasibilityDriven
from rdexkit.components.replacement.slots import OneToOne, Ring
from rdexkit.components.replacement.subpopulation import Subpopulation

__all__ = ["InfeasibilityDriven", "OneToOne", "Replacement", "Ring", "Subpopulation"]
