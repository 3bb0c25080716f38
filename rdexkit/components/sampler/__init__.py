"""Samplers: how F and CR are drawn, and how they learn."""

from rdexkit.components.sampler.base import Sampler
from rdexkit.components.sampler.constant import Dither, Fixed, FixedF
from rdexkit.components.sampler.jde import Jde
from rdexkit.components.sampler.memory_cauchy import MemoryCauchy
from rdexkit.components.sampler.pools import Pool, RareLeaps
from rdexkit.components.sampler.shade import Jade, LeaderShade, Shade
from rdexkit.components.sampler.shade_variants import FlooredShade, SkewedShade
from rdexkit.components.sampler.success_rate import SuccessRate

__all__ = [
    "Dither",
    "Fixed",
    "FixedF",
    "FlooredShade",
    "Jade",
    "Jde",
    "LeaderShade",
    "MemoryCauchy",
    "Pool",
    "RareLeaps",
    "Sampler",
    "Shade",
    "SkewedShade",
    "SuccessRate",
]
