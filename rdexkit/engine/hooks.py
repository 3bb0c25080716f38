"""The calls that every component may take part in: start, prepare, learn and telemetry."""

from typing import Any

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components import Component
from rdexkit.components.mutation import Mutation
from rdexkit.core import checks
from rdexkit.core.arrays import BoolArray, FloatArray, set_writable
from rdexkit.core.state import State
from rdexkit.core.thinning import next_sample
from rdexkit.core.trials import Trials
from rdexkit.engine.parts import Parts


class Hooks:
    """Calls each hook on the components that define it, and keeps the thinned telemetry."""

    _started = False

    def __init__(self, algorithm: Parts) -> None:
        self._slots = algorithm.slots()
        # One object may fill two slots, and still hears of each event once.
        everyone = list({id(component): component for component in self._slots.values()}.values())
        if (judge := algorithm.contest.deciding_handler) is not None and judge not in everyone:
            everyone.append(judge)
        self._others = [component for component in everyone if component is not algorithm.constraint_handler]
        self._preparing = [component for component in self._others if defines(component, "prepare")]
        self._learning = [(c, _own_branches(c, algorithm)) for c in everyone if defines(c, "learn")]
        self._memory = algorithm.memory
        self._locked_cells: tuple[FloatArray, ...] = ()
        self._samples: list[dict[str, float]] = []
        self._next_sample = 0

    def start(self, state: State) -> None:
        self._started = True
        for component in self._others:
            if component is self._memory:
                self._call_memory("start", state)
            else:
                component.start(state)

    def prepare(self, state: State) -> None:
        if not (state.generation or self._started):
            self.start(state)
        for component in self._preparing:
            if component is self._memory:
                self._call_memory("prepare", state)
            else:
                component.prepare(state)

    def learn(self, trials: Trials, state: State) -> None:
        for component, own in self._learning:
            if component is self._memory:
                self._call_memory("learn", trials, state)
            else:
                component.learn(
                    trials if own is None else trials.take(own[trials.branch].nonzero()[0]), state
                )
        if state.nfev >= self._next_sample:
            self._next_sample = next_sample(state.nfev, state.budget)
            self._samples.append(self._sample(trials, state))

    def telemetry(self) -> dict[str, FloatArray]:
        names = dict.fromkeys(["nfev", *(name for sample in self._samples for name in sample)])
        return {
            name: np.array([sample.get(name, np.nan) for sample in self._samples], np.float64)
            for name in names
        }

    def __setstate__(self, saved: dict[str, Any]) -> None:
        for name, value in saved.items():
            setattr(self, name, value)
        if self._locked_cells and not self._memory.F.flags.writeable:
            # An array that was pickled while read-only can never be made writable.
            self._memory.F, self._memory.CR = self._memory.F.copy(), self._memory.CR.copy()
        self._locked_cells = ()

    def _call_memory(self, hook: str, *arguments: Any) -> None:
        """The memory's cells are writable during its own hooks alone, and checked after each."""
        memory, cells = self._memory, self._locked_cells
        if cells:
            set_writable(cells[0], True)
            set_writable(cells[1], True)
        getattr(memory, hook)(*arguments)
        F: Any = getattr(memory, "F", None)
        CR: Any = getattr(memory, "CR", None)
        known = cells and F is cells[0] and CR is cells[1]
        if not ((known or (_is_vector(F) and _is_vector(CR))) and _valid_cells(F, CR)):
            got = f"with F = {F!r:.60} and CR = {CR!r:.60}"
            expected = "float arrays of one shape (H,), H ≥ 1, with values from 0 to 1"
            raise checks.fault(memory, hook, got, expected)
        if not known:
            self._locked_cells = (F, CR) if F.flags.writeable and CR.flags.writeable else ()
        if self._locked_cells:
            set_writable(F, False)
            set_writable(CR, False)

    def _sample(self, trials: Trials, state: State) -> dict[str, float]:
        size = len(state.front)
        sample = {
            "nfev": state.nfev,
            "size": size,
            "success_rate": state.success_rate,
            "feasible_share": np.count_nonzero(state.front.reported_violation == 0) / size,
            "F": trials.F.sum() / len(trials),
            "CR": trials.CR.sum() / len(trials),
        }
        for slot, component in self._slots.items():
            readings = component.telemetry()
            try:
                sample.update({f"{slot}.{name}": float(value) for name, value in readings.items()})
            except (AttributeError, TypeError, ValueError):
                raise checks.fault(component, "telemetry", repr(readings)[:80], "a dict of numbers") from None
        return sample


@kernel
def _valid_cells(F: FloatArray, CR: FloatArray) -> bool:
    """Test that F and CR have one length, at least 1, and hold numbers from 0 to 1."""
    valid = 0
    for i in range(min(len(F), len(CR))):
        valid += (0.0 <= F[i] <= 1.0) & (0.0 <= CR[i] <= 1.0)
    return valid == len(F) == len(CR) > 0


def _is_vector(cells: Any) -> bool:
    return type(cells) is np.ndarray and cells.dtype == checks.FLOAT and cells.ndim == 1


def defines(component: Component, method: str, base: type = Component) -> bool:
    """Tell whether a component has its own version of an optional method of `base`."""
    return getattr(getattr(component, method), "__func__", None) is not getattr(base, method)


def _own_branches(component: Component, algorithm: Parts) -> BoolArray | None:
    """Mark the branches whose trials a component learns from; None means all."""
    if isinstance(component, Mutation) and component.learns_from_all:
        return None
    makers = [
        (b.mutation, b.sampler, b.crossover or algorithm.crossover, b.repair or algorithm.repair)
        for b in algorithm.used_branches
    ]
    own = np.array([any(component is maker for maker in branch) for branch in makers])
    return own if own.any() and not own.all() else None
