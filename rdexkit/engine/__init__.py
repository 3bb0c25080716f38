"""The one differential evolution loop. To follow a run, start with `search.py`."""

from rdexkit.engine.algorithm import Algorithm, Branch, run
from rdexkit.engine.calls import takes_out
from rdexkit.engine.loop import Engine

__all__ = ["Algorithm", "Branch", "Engine", "run", "takes_out"]
