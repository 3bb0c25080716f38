"""Ask and tell, with what a real problem needs besides: integers, guards, and values that come in parts."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from rdexkit.api.box import SearchBox
from rdexkit.api.plan import Plan
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.core.errors import InputError
from rdexkit.core.evaluator import Evaluator
from rdexkit.core.population import CONSTRAINTS, Population
from rdexkit.core.problem import checked_values
from rdexkit.engine import Algorithm, Engine

if TYPE_CHECKING:
    from rdexkit.api.guard import Guard

Points = tuple[FloatArray, FloatArray, FloatArray, FloatArray]
"""x, f, g and h."""
Step = Callable[[], str | None]
"""Evaluates the asked points, and returns the reason to stop if there is one."""


@dataclass(eq=False)
class PartialValues:
    """The asked points, while only those that are `told` have values."""

    x: FloatArray
    told: BoolArray
    f: FloatArray
    g: FloatArray
    h: FloatArray


class BaseRun(ABC):
    """The accounts of one run. A subclass holds the method that proposes points and learns from them."""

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
    def _learn(self, f: FloatArray, g: FloatArray, h: FloatArray) -> None:
        """Hand the method the values of the asked points."""

    @abstractmethod
    def propose(self) -> None:
        """See that points are asked."""

    @property
    def front(self) -> Population | None:
        return None

    def telemetry(self) -> dict[str, FloatArray]:
        return {"nfev": np.array([float(self.nfev)])}

    @property
    def done(self) -> bool:
        return self.evaluator.nfev == self.plan.budget

    @property
    def nfev(self) -> int:
        return self.evaluator.nfev + (0 if self.partial is None else int(self.partial.told.sum()))

    def keep_within(self, guard: "Guard") -> None:
        """From now on, evaluate only points that the guard admits."""
        self.guard, self.ledger = guard, self.ledger or copy.deepcopy(self.evaluator)

    def points(self) -> FloatArray:
        """Return the asked points as the functions get them. Do not change them."""
        if self._points is None:
            assert self.asked is not None
            x = self.box.variables.snap(self.asked)
            self._points = x if self.guard is None else self.guard.admit(x)
        return self._points

    def pending(self) -> IntArray:
        if self.partial is not None:
            return np.flatnonzero(~self.partial.told)
        return np.arange(0 if self.asked is None else len(self.asked))

    def tell(self, f: FloatArray, g: FloatArray, h: FloatArray) -> None:
        """Take the values of all the asked points."""
        if self.first is None or self.ledger is not None:
            x = self.points() if self.partial is None else self.partial.x
            f, g, h = checked_values(f, g, h, len(x), self.first and widths(*self.first[2:]))
            if self.first is None and len(rows := np.flatnonzero(finite(f, g, h))[:1]):
                self.first = x[rows], f[rows], g[rows], h[rows]
            if self.ledger is not None:
                record(self.ledger, (x, f, g, h))
            if self.guard is not None:
                g = self.guard.as_asked(g)
        self._learn(f, g, h)
        self.asked = self.partial = self._points = None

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
        known.x[rows], known.f[rows], known.g[rows], known.h[rows], known.told[rows] = x[rows], f, g, h, True
        self.partial = known
        if known.told.all():
            self.tell(known.f, known.g, known.h)

    def accounts(self) -> Evaluator:
        """Return the record of all that is told."""
        if (known := self.partial) is None:
            return self.evaluator
        evaluator, told = copy.deepcopy(self.evaluator), known.told
        record(evaluator, (known.x[told], known.f[told], known.g[told], known.h[told]))
        return evaluator


class EngineRun(BaseRun):
    """A run of the differential evolution engine. It can be saved between any two calls."""

    def __init__(self, box: SearchBox, plan: Plan, engine: Engine | None = None) -> None:
        super().__init__(box, plan)
        assert isinstance(plan.algorithm, Algorithm)
        self.algorithm = plan.algorithm
        self._size, budget = self.algorithm.initial_size(box.dim), plan.budget
        self.engine = engine or Engine(
            self.algorithm,
            box,
            budget=max(budget, self._size),
            seed=plan.seed,
            x0=plan.x0,
            batch=plan.batch,
            noisy=plan.noisy,
        )
        self.detached = False
        """Whether the engine cannot take the asked points, so that a new one must start from them."""
        if engine is None and budget < self._size:  # The few evaluations go to the population's first points.
            self.asked, self.detached = self.engine.ask()[:budget], True
            self.engine.evaluator = Evaluator(budget, budget, box.tolerance)

    @property
    def evaluator(self) -> Evaluator:
        return self.ledger or self.engine.evaluator

    @property
    def iterations(self) -> int:
        """Generations. A population's worth of evaluations between two, as in a local search, is one more."""
        return self.engine.state.generation + self.engine.state.intervention_nfev // self._size

    @property
    def front(self) -> Population | None:
        return getattr(self.engine.state, "front", None)

    def telemetry(self) -> dict[str, FloatArray]:
        return super().telemetry() if self.engine.evaluator.best is None else self.engine.result().telemetry

    def propose(self) -> None:
        if self.asked is None:
            self.asked = self.engine.ask()

    def drive(self, step: Step) -> str:
        while (reason := step()) is None:
            pass
        return reason

    def _learn(self, f: FloatArray, g: FloatArray, h: FloatArray) -> None:
        evaluator = self.engine.evaluator
        # While every point has failed, the number of constraints may still change.
        front = self.front if evaluator.nonfinite == evaluator.nfev else None
        if not self.detached and (front is None or widths(front.g, front.h) == widths(g, h)):
            self.engine.tell(f, g, h)
            return
        assert self.asked is not None
        pool, old, self.detached = record(evaluator, (self.asked, f, g, h)), self.front, False
        size = len(pool if old is None else old)
        if old is not None:
            values = (old.f, old.g, old.h) if widths(old.g, old.h) == widths(g, h) else failed(len(old), g, h)
            pool = Population.join([pool, Population.of(old.x, values[0], g=values[1], h=values[2])])
        kept = pool.take(np.lexsort([pool.f, pool.reported_violation, ~pool.finite])[:size])
        self.restart((kept.x, kept.f, kept.g, kept.h), evaluator, self.iterations)

    def restart(self, front: Points | None, evaluator: Evaluator, generation: int) -> None:
        """Go on with a new engine, from points that `evaluator` has counted. Components adapt anew."""
        if front is not None and evaluator.nfev < self.plan.budget:
            x, f, g, h = (np.array(part) for part in front)
            algorithm, budget = replace(self.algorithm, size=len(x)), max(self.plan.budget, len(x) + 1)
            self.engine = Engine(
                algorithm, self.box, budget=budget, seed=self.plan.seed + evaluator.nfev, x0=x
            )
            self.engine.ask()
            self.engine.tell(f, g, h)
        state = self.engine.state
        self.engine.evaluator, state.generation, state.initial_size = evaluator, generation, self._size
        state.count(evaluator.nfev, evaluator.best)


def widths(g: FloatArray, h: FloatArray) -> tuple[int, int]:
    return g.shape[1], h.shape[1]


def finite(f: FloatArray, g: FloatArray, h: FloatArray) -> BoolArray:
    return np.asarray(np.isfinite(f) & np.isfinite(g).all(1) & np.isfinite(h).all(1))


def failed(count: int, g: FloatArray, h: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Return f, g and h for `count` failed points, as wide as those given."""
    return np.full(count, np.nan), np.full((count, g.shape[1]), np.nan), np.full((count, h.shape[1]), np.nan)


def record(evaluator: Evaluator, points: Points) -> Population:
    """Count points that no component will judge, so that they need no measure of violation."""
    x, f, g, h = (np.ascontiguousarray(part) for part in points)
    counted = Population(x, np.empty((len(x), CONSTRAINTS + g.shape[1] + h.shape[1])), g.shape[1])
    evaluator.record(counted, f, g, h, np.zeros(len(x)))
    return counted


def __getattr__(name: str) -> NoReturn:
    if name == "Run":  # The first class that `pickle` misses in an optimiser of release 1.
        raise InputError(
            "This optimiser was pickled by rdexkit 0.1: open its file with Optimizer.load(path)."
        )
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
