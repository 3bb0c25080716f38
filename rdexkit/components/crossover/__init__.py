"""Crossovers: how a target and a donor become a trial."""

from rdexkit.components.crossover.base import Crossover
from rdexkit.components.crossover.binomial import Binomial
from rdexkit.components.crossover.eigenvector import Eigenvector
from rdexkit.components.crossover.exponential import Exponential
from rdexkit.components.crossover.variants import BinomialIfNone, ExponentialKept

__all__ = ["Binomial", "BinomialIfNone", "Crossover", "Eigenvector", "Exponential", "ExponentialKept"]
