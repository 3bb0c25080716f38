"""The one definition of a run, whichever method proposes its points and whoever evaluates them.

`minimize`, `Optimizer` and a sweep all make a `Run` from a `SearchBox` and a `Plan`. Its subclasses are
`EngineRun` for differential evolution, and `SolverRun` for other people's solvers.
"""

from rdexkit.running.box import SearchBox
from rdexkit.running.run import Plan, Run

__all__ = ["Plan", "Run", "SearchBox"]
