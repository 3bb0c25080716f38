"""Work between generations: local search, rescue from stagnation, restarts."""

from rdexkit.components.intervention.base import Intervention
from rdexkit.components.intervention.covariance import Covariance
from rdexkit.components.intervention.keep_best import KeepBest
from rdexkit.components.intervention.local_search import LocalSearch
from rdexkit.components.intervention.multistart import Multistart
from rdexkit.components.intervention.neighbours import Neighbours
from rdexkit.components.intervention.noise import Noise
from rdexkit.components.intervention.none import NoIntervention
from rdexkit.components.intervention.reseed import Reseed
from rdexkit.components.intervention.restart import Restart
from rdexkit.components.intervention.scripted import Scripted
from rdexkit.components.intervention.stagnation_archive import StagnationArchive
from rdexkit.components.intervention.surrogate import Surrogate

__all__ = [
    "Covariance",
    "Intervention",
    "KeepBest",
    "LocalSearch",
    "Multistart",
    "Neighbours",
    "NoIntervention",
    "Noise",
    "Reseed",
    "Restart",
    "Scripted",
    "StagnationArchive",
    "Surrogate",
]
