"""Doing stored runs again: one under a debugger, or a sample of a bundle that was packed for referees."""

from rdexkit.reproduce.packing import bundle
from rdexkit.reproduce.replaying import Replay, replay
from rdexkit.reproduce.verifying import Rerun, Verification, verify

__all__ = ["Replay", "Rerun", "Verification", "bundle", "replay", "verify"]
