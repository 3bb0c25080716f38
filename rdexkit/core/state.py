"""What components may read of a run."""

import math
from typing import Protocol

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray, IntArray, Stream, read_only
from rdexkit.core.population import Population
from rdexkit.core.problem import EQUALITY_TOLERANCE
from rdexkit.core.result import Estimate


class Judge(Protocol):
    """The run's constraint handler, as other components see it."""

    def start(self, state: "State") -> None: ...

    def prepare(self, state: "State") -> None: ...

    def rank(self, population: Population, state: "State") -> IntArray: ...

    def best_for(self, members: IntArray, state: "State") -> IntArray: ...

    def compare(
        self, targets: Population, trials: Population, state: "State"
    ) -> tuple[BoolArray, FloatArray]: ...


class Cells(Protocol):
    """The run's shared memory, as samplers see it."""

    F: FloatArray
    CR: FloatArray


class State:
    """The run so far. The engine writes it; a component reads it, and draws from `rng` or `stream`.

    Its arrays are read-only. An intervention may write to `front` and `elite` in `propose` and `receive`,
    and the elite's keeper to `elite` in `update`.
    """

    front: Population
    """The N points that targets come from. Set, like the next three, once some are evaluated."""
    front_order: IntArray
    """Rows of the front, best first; renewed for each batch."""
    elite: Population
    """The second source of donors, as the `elite` component keeps it; fixed for a generation."""
    elite_order: IntArray
    """Rows of the elite, best first; renewed for each generation."""
    handler: Judge
    """The run's constraint handler, for components that rank or compare points of their own."""
    memory: Cells
    """The cells `F` and `CR`, each (H,), that the `memory` component keeps for samplers."""
    batch: int = 1
    """How many points the user can evaluate at once. Asking for fewer leaves workers idle."""
    noisy: bool = False
    """Whether the user has declared that two calls at one point give different values."""
    known: Population | None = None
    """Points whose values came with the run and cost nothing, failed ones too. Their serials are negative."""
    estimate: Estimate | None = None
    """Under noise, what a component has confirmed by repeats. It is the result, in the best draw's place."""
    noticed_noise: float | None = None
    """The relative size of noise that was not declared. A component that notices some writes it here."""
    repeat: bool = False
    """An intervention sets this in `propose` to have its points evaluated even if the run has seen them."""
    deadline: float = math.inf
    """When the user's time limit ends, by `time.monotonic`. Do not begin a step that would outlast it."""
    _best: Population | None = None

    def __init__(
        self,
        lower: FloatArray,
        upper: FloatArray,
        *,
        budget: int,
        initial_size: int,
        seed: int,
        tolerance: float = EQUALITY_TOLERANCE,
        min_size: int = 1,
        branches: int = 1,
        integer: BoolArray | None = None,
    ) -> None:
        self.lower = lower
        """The lower bounds, (D,)."""
        self.upper = upper
        """The upper bounds, (D,)."""
        self.dim = len(lower)
        """D: the number of variables."""
        self.integer: BoolArray = np.zeros(self.dim, np.bool_) if integer is None else integer
        """Which variables are rounded to whole numbers before a point is evaluated, (D,)."""
        self.tolerance = tolerance
        """An equality holds while abs(h) is at most this."""
        self.budget = budget
        """The evaluations that the whole run may spend."""
        self.nfev = 0
        """The evaluations spent so far."""
        self.intervention_nfev = 0
        """How many of them interventions asked for."""
        self.progress = 0.0
        """t: the share of the budget that is spent. Under restarts, of the current attempt's part."""
        self.generation = 0
        """How many generations have ended."""
        self.attempt = 0
        """How many restarts there have been."""
        self.attempt_start, self.attempt_budget = 0, budget
        """The evaluations before the current attempt, and those that its schedules are laid over."""
        self.initial_size = initial_size
        """N0: the size of the current attempt's first population."""
        self.min_size = min_size
        """The smallest front that the mutations can work with."""
        self.branches = branches
        """How many pairs of a mutation and a sampler are in use."""
        self.success_rate = 0.5
        """SR: the last generation's successes, divided by its size and any trials of a rematch."""
        for_numpy, for_kernels = np.random.SeedSequence(seed).spawn(2)
        self.rng = np.random.default_rng(for_numpy)
        """The generator for NumPy code."""
        self.stream: Stream = for_kernels.generate_state(1, np.uint64).view(np.uint64)
        """The generator for kernels; see `rdexkit.core.draws`."""

    @property
    def best(self) -> Population:
        """The best point that the run has evaluated, as one row: least reported violation, then least f."""
        if self._best is None:
            raise AttributeError("state.best is set once the first population has been evaluated.")
        return self._best.read_only()

    def count(self, nfev: int, best: Population | None) -> None:
        """Note the evaluations so far, and the best of them. It is for the engine."""
        self.nfev, self._best = nfev, best
        spent = nfev - self.attempt_start
        self.progress = spent / self.attempt_budget if spent < self.attempt_budget else 1.0

    def lock_arrays(self) -> None:
        """Make the bounds, the marks of integers and the orders read-only. It is for the engine."""
        for name in ("lower", "upper", "integer", "front_order", "elite_order"):
            if hasattr(self, name):
                setattr(self, name, read_only(getattr(self, name)))

    def restart(self, front: Population, budget: int) -> None:
        """Begin a new attempt from these points. t runs from 0 to 1 over the next `budget` evaluations."""
        self.front, self.elite, self.initial_size = front, front.copy(), len(front)
        self.attempt, self.attempt_start, self.attempt_budget = self.attempt + 1, self.nfev, max(budget, 1)
        self.progress, self.success_rate = 0.0, 0.5
