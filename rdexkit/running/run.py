"""Ask and tell, with what a real problem needs besides: integers, guards, and values that come in parts."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.evaluator import Evaluator
from rdexkit.core.population import Population
from rdexkit.core.problem import Problem, checked_values
from rdexkit.core.result import Estimate, RunResult
from rdexkit.problems.function import FunctionProblem
from rdexkit.running.box import SearchBox
from rdexkit.running.guard import Guard
from rdexkit.running.points import Points, failed, finite, record, widths

Step = Callable[[], str | None]
"""Evaluates the asked points, and returns the reason to stop if there is one."""


@dataclass(frozen=True, eq=False)
class Plan:
    """All that decides a run, apart from its problem. The fields are arguments of `minimize`."""

    algorithm: Any
    """An `Algorithm` or a `Solver`."""
    budget: int
    seed: int
    x0: FloatArray | None = None
    known: Points | None = None
    """x0 with y0."""
    batch: int = 1
    noisy: bool = False
    record: dict[str, Any] = field(default_factory=dict)
    """Recorders, by name."""

    name: str = "custom"
    changes: tuple[str, ...] = ()
    """What differs from the algorithm of that name."""
    config: dict[str, Any] | None = None
    """What built the algorithm, before instances took their slots; None if it was passed whole."""
    request: dict[str, Any] = field(default_factory=dict)
    """The caller's own choices as plain data, which mean the same in every release."""


@dataclass(eq=False)
class PartialValues:
    """The asked points, while only those that are `told` have values."""

    x: FloatArray
    told: BoolArray
    f: FloatArray
    g: FloatArray
    h: FloatArray


class Run(ABC):
    """The accounts of one run. A subclass holds the method that proposes points and learns from them."""

    exhausted = False
    """Whether every point of the box has been evaluated."""
    ahead = False
    """Whether the asked points have yet to be handed out."""
    counted = 0
    """The evaluations before the batch that is being told in parts."""
    torn = False
    """True while the method is between two states, and so after an error or Ctrl-C at such a time."""

    def __init__(self, box: SearchBox, plan: Plan) -> None:
        self.box, self.plan = box, plan
        self.asked: FloatArray | None = None
        """The method's points that wait for values, before any rounding or guard."""
        self.partial: PartialValues | None = None
        self.first: Points | None = None
        """The first point with finite values. Until then, nobody knows how many constraints there are."""
        self.ledger: Evaluator | None = None
        """The record of evaluations, where the method's own would not be the true one."""
        self.guard: Guard | None = None
        self.deadline = math.inf
        """When the caller's time is up, by `time.monotonic`."""
        self._points: FloatArray | None = None

    @property
    @abstractmethod
    def evaluator(self) -> Evaluator:
        """The count, the best point and the trace, without a batch that is only partly told."""

    @property
    @abstractmethod
    def iterations(self) -> int: ...

    @abstractmethod
    def drive(self, step: Step) -> str:
        """Call `step` with points asked, until it gives a reason to stop."""

    @abstractmethod
    def propose(self) -> None:
        """See that points are asked."""

    @abstractmethod
    def _learn(self, points: Points) -> None:
        """Hand the method the values of the asked points. `points` holds them as they were evaluated."""

    @property
    def generations(self) -> int:
        """What a stored run counts: the engine's generations, or a solver's restarts."""
        return self.iterations

    @property
    def front(self) -> Population | None:
        return None

    @property
    def estimate(self) -> Estimate | None:
        return None

    @property
    def noticed_noise(self) -> float | None:
        return None

    def telemetry(self) -> dict[str, FloatArray]:
        return {"nfev": np.array([float(self.nfev)])}

    @property
    def ending(self) -> str | None:
        """Why there is nothing left to evaluate, if so."""
        return (
            "budget" if self.evaluator.nfev == self.plan.budget else "exhausted" if self.exhausted else None
        )

    @property
    def nfev(self) -> int:
        return self.evaluator.nfev + (0 if self.partial is None else int(self.partial.told.sum()))

    def step(self, problem: Problem) -> str | None:
        """Evaluate the next points, with nobody watching."""
        self.propose()
        self.tell(*problem.evaluate(self.points().copy()))
        return self.ending

    def keep_feasible(self, problem: Problem, skip_errors: bool = False) -> None:
        """From now on, evaluate only points that the problem's guards admit, if it has any."""
        if isinstance(problem, FunctionProblem) and problem.guards and self.ending is None:
            starts = self.plan.x0 if self.plan.known is None else self.plan.known[0]
            self.guard = Guard(problem, self.plan.seed, starts, skip_errors, self.deadline)
            self.ledger, self._points = self.ledger or copy.deepcopy(self.evaluator), None

    def admit(self, x: FloatArray) -> FloatArray:
        """Return points (n, D) as the functions get them: rounded, and moved to where the guards hold."""
        x = self.box.variables.snap(x)
        return x if self.guard is None else self.guard.admit(x)

    def points(self) -> FloatArray:
        """Return the asked points as the functions get them. Do not change them."""
        if self._points is None:
            assert self.asked is not None
            self._points = self.admit(self.asked)
        return self._points

    def pending(self) -> IntArray:
        if self.partial is not None:
            return np.flatnonzero(~self.partial.told)
        return np.arange(0 if self.asked is None or self.ahead else len(self.asked))

    def tell(self, f: FloatArray, g: FloatArray, h: FloatArray) -> None:
        """Take the values of all the asked points."""
        x = self.points() if self.partial is None else self.partial.x
        f, g, h = checked_values(f, g, h, len(x), self.first and widths(*self.first[2:]))
        self.torn = True
        if self.first is None and len(rows := np.flatnonzero(finite(f, g, h))[:1]):
            self.first = x[rows], f[rows], g[rows], h[rows]
        if self.ledger is not None:
            record(self.ledger, (x, f, g, h))
        self._learn((x, f, g, h))
        self.torn = False

    def tell_rows(self, rows: IntArray, f: FloatArray, g: FloatArray, h: FloatArray) -> None:
        """Take the values of some pending rows. In which order they come makes no difference to the run."""
        x = self.points()
        known = self.partial or PartialValues(x.copy(), np.zeros(len(x), np.bool_), *failed(len(x), g, h))
        like = (known.g, known.h) if self.first is None else self.first[2:]
        if widths(g, h) != (expected := widths(*like)):
            if not finite(f, g, h).any():  # A failed point needs no more than a NaN.
                f, g, h = failed(len(f), *like)
            elif self.first is not None or finite(known.f, known.g, known.h).any():
                checked_values(f, g, h, len(f), expected)
        if widths(known.g, known.h) != widths(g, h):
            known.f, known.g, known.h = failed(len(x), g, h)
        known.x[rows], known.f[rows], known.g[rows], known.h[rows] = x[rows], f, g, h
        self.counted = self.evaluator.nfev
        self.torn = len(rows) == np.count_nonzero(~known.told)
        self.partial, known.told[rows] = known, True
        if self.torn:
            self.tell(known.f, known.g, known.h)

    def result(self) -> RunResult:
        """Return the best of all that is told. Every result, by whichever door, is made from this one."""
        accounts = self.evaluator
        if (known := self.partial) is not None:
            accounts, told = copy.deepcopy(accounts), known.told
            record(accounts, (known.x[told], known.f[told], known.g[told], known.h[told]))
        estimate = self.estimate and replace(self.estimate, x=self.admit(self.estimate.x[None])[0])
        result = accounts.result(self.generations, self.telemetry(), estimate)
        return replace(result, x=self.box.variables.snap(result.x))

    def _clear(self) -> None:
        self.asked = self.partial = self._points = None
