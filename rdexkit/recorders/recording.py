"""The records of one run."""

import copy
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from rdexkit.components import Component
from rdexkit.core import checks
from rdexkit.core.arrays import FloatArray, Stream
from rdexkit.core.population import Population
from rdexkit.core.state import Judge, State
from rdexkit.core.thinning import next_sample
from rdexkit.core.trials import Trials
from rdexkit.recorders.base import Recorder, recorders_for


class Recording:
    """Shows each generation to its own copies of the recorders, and keeps what they return.

    It keeps the generations that the telemetry keeps, so `telemetry["nfev"]` dates the records too.
    """

    def __init__(self, record: Any) -> None:
        self.recorders = copy.deepcopy(recorders_for(record))
        self._learning = [one for one in self.recorders.values() if type(one).learn is not Component.learn]
        self._rng, self._stream = np.random.default_rng(0), np.ones(1, np.uint64)
        self._samples: list[dict[str, FloatArray]] = []
        self._next_sample = 0

    def observe(self, trials: Trials, state: State) -> None:
        """Take a generation that has just ended."""
        due = state.nfev >= self._next_sample
        if not (due or self._learning):
            return
        view: Any = _View(state, self._rng, self._stream)
        if not self._samples:
            for recorder in self.recorders.values():
                recorder.start(view)
        for recorder in self._learning:
            recorder.learn(trials, view)
        if due:
            self._next_sample = next_sample(state.nfev, state.budget)
            sample: dict[str, FloatArray] = {}
            for name, recorder in self.recorders.items():
                sample |= _series(name, recorder, recorder.record(trials, view))
            self._samples.append(sample)

    __call__ = observe

    def telemetry(self) -> dict[str, FloatArray]:
        """Return each record: (samples,) for numbers, and (samples, length) for vectors."""
        if not self._samples:  # No generation has ended.
            return {name: np.empty(0) for name in self.recorders}
        keys = dict.fromkeys(key for sample in self._samples for key in sample)
        return {key: _stack([sample.get(key) for sample in self._samples]) for key in keys}


class _View:
    """A run's state, through which a recorder cannot change the run."""

    def __init__(self, state: State, rng: np.random.Generator, stream: Stream) -> None:
        self._state, self.rng, self.stream = state, rng, stream

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Or `copy.deepcopy` would look for its hooks before there is a state.
            raise AttributeError(name)
        value = getattr(self._state, name)
        return value.read_only() if isinstance(value, Population) else value

    @cached_property
    def handler(self) -> Judge:
        """A copy, since a handler may learn from what it is asked to rank or compare."""
        return copy.deepcopy(self._state.handler)


def _series(name: str, recorder: Recorder, reading: Any) -> dict[str, FloatArray]:
    if isinstance(reading, Mapping):
        return {f"{name}.{key}": _numbers(value, recorder) for key, value in reading.items()}
    return {name: _numbers(reading, recorder)}


def _numbers(value: Any, recorder: Recorder) -> FloatArray:
    expected = "a number, a vector, or a dict of those"
    try:
        numbers = np.asarray(value)
    except (TypeError, ValueError):
        raise checks.fault(recorder, "record", f"a ragged {type(value).__name__}", expected) from None
    if numbers.dtype.kind not in "biuf":
        raise checks.fault(recorder, "record", f"{value!r:.60}", expected)
    if numbers.ndim > 1:
        raise checks.fault(recorder, "record", f"values of shape {numbers.shape}", expected)
    return numbers.astype(np.float64)


def _stack(samples: list[FloatArray | None]) -> FloatArray:
    present = {row: values for row, values in enumerate(samples) if values is not None}
    table = np.full((len(samples), max(values.size for values in present.values())), np.nan)
    for row, values in present.items():
        table[row, : values.size] = values
    return table if any(values.ndim for values in present.values()) else table[:, 0]
