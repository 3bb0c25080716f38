"""Repairs: what happens to coordinates out of bounds."""

from rdexkit.components.repair.base import Repair
from rdexkit.components.repair.by_lot import MirrorOrEither, MirrorOrUpper
from rdexkit.components.repair.clip import Clip
from rdexkit.components.repair.midpoint import Midpoint
from rdexkit.components.repair.near import NearBound, ReflectOnce
from rdexkit.components.repair.reflect import Reflect
from rdexkit.components.repair.resample import Resample
from rdexkit.components.repair.wrap import Wrap

__all__ = [
    "Clip",
    "Midpoint",
    "MirrorOrEither",
    "MirrorOrUpper",
    "NearBound",
    "Reflect",
    "ReflectOnce",
    "Repair",
    "Resample",
    "Wrap",
]
