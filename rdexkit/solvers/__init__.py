"""Solvers that others wrote, behind the same evaluator as the engine.

Importing this package registers the built-in ones. Each imports its library only when it runs.
"""

from rdexkit.solvers import nomad, pycma, pymoo_sres, scipy_de, scipy_local  # noqa: F401
from rdexkit.solvers.counted import CountedProblem, Stalled
from rdexkit.solvers.registry import build_solver, register_solver, registered_solvers, unregister_solver
from rdexkit.solvers.solver import Solver, SolverError

__all__ = [
    "CountedProblem",
    "Solver",
    "SolverError",
    "Stalled",
    "build_solver",
    "register_solver",
    "registered_solvers",
    "unregister_solver",
]
