"""Reducers: how the front shrinks."""

from rdexkit.components.reducer.base import Reducer
from rdexkit.components.reducer.linear import Constant, Linear, LinearRandom
from rdexkit.components.reducer.nonlinear import Nonlinear

__all__ = ["Constant", "Linear", "LinearRandom", "Nonlinear", "Reducer"]
