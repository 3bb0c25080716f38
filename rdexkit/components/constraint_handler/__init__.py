"""Constraint handlers: the rules that say which of two points is better."""

from rdexkit.components.constraint_handler.adaptive_epsilon import AdaptiveEpsilon
from rdexkit.components.constraint_handler.augmented_lagrangian import AugmentedLagrangian
from rdexkit.components.constraint_handler.base import MAX_GAIN, ConstraintHandler, is_finite
from rdexkit.components.constraint_handler.composite import CompositeHandler
from rdexkit.components.constraint_handler.decomposition import Decomposition
from rdexkit.components.constraint_handler.ensemble import Ensemble
from rdexkit.components.constraint_handler.epsilon_acceptance import EpsilonAcceptance
from rdexkit.components.constraint_handler.epsilon_generations import EpsilonGenerations
from rdexkit.components.constraint_handler.epsilon_schedule import EpsilonSchedule
from rdexkit.components.constraint_handler.falling_tolerance import FallingTolerance
from rdexkit.components.constraint_handler.helper_objectives import HelperObjectives
from rdexkit.components.constraint_handler.level import FeasibilityRules, LevelHandler
from rdexkit.components.constraint_handler.objective_only import ObjectiveOnly
from rdexkit.components.constraint_handler.penalties import AdaptivePenalty, DynamicPenalty, StaticPenalty
from rdexkit.components.constraint_handler.relaxed_epsilon import RelaxedEpsilon
from rdexkit.components.constraint_handler.stochastic_ranking import StochasticRanking
from rdexkit.components.constraint_handler.switch import Switch
from rdexkit.components.constraint_handler.violation_first import ViolationFirst
from rdexkit.components.constraint_handler.weighted_sum import WeightedSum

__all__ = [
    "MAX_GAIN",
    "AdaptiveEpsilon",
    "AdaptivePenalty",
    "AugmentedLagrangian",
    "CompositeHandler",
    "ConstraintHandler",
    "Decomposition",
    "DynamicPenalty",
    "Ensemble",
    "EpsilonAcceptance",
    "EpsilonGenerations",
    "EpsilonSchedule",
    "FallingTolerance",
    "FeasibilityRules",
    "HelperObjectives",
    "LevelHandler",
    "ObjectiveOnly",
    "RelaxedEpsilon",
    "StaticPenalty",
    "StochasticRanking",
    "Switch",
    "ViolationFirst",
    "WeightedSum",
    "is_finite",
]
