"""Recorders watch a run without changing it: `record=[diversity,constraints]`."""

from rdexkit.recorders.base import Reading, Recorder, is_record_of, recorders_for, registered_recorders
from rdexkit.recorders.recording import Recording
from rdexkit.recorders.shipped import Constraints, Decisions, Diversity, Steps, Success

__all__ = [
    "Constraints",
    "Decisions",
    "Diversity",
    "Reading",
    "Recorder",
    "Recording",
    "Steps",
    "Success",
    "is_record_of",
    "recorders_for",
    "registered_recorders",
]
