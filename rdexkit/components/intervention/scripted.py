"""An intervention that is written as a plain function, and still works through ask and tell."""

import zlib
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from greenlet import error as GreenletError
from greenlet import getcurrent, greenlet

from rdexkit.components.intervention.base import Intervention
from rdexkit.core.arrays import FloatArray
from rdexkit.core.population import Population
from rdexkit.core.state import State
from rdexkit.core.threads import one_thread

Evaluate = Callable[[FloatArray], Population]
"""Takes points (n, D) inside the bounds, and returns them with their values."""


class Job:
    """One call of a script. It can be saved: the coroutine is then made again from `answers`."""

    wanted: FloatArray | None
    """The points that the script waits for; None once it has returned its `outcome`."""
    outcome: Any
    _coroutine: greenlet | None

    def __init__(self, script: Callable[..., Any], arguments: dict[str, Any]) -> None:
        self.arguments = arguments
        self.answers: list[tuple[int, FloatArray]] = []
        """For each call of `evaluate`: a checksum of its points, and their values."""
        self.partial: FloatArray | None = None
        """The values of the first of the wanted points, while the rest wait for a later batch."""
        self._begin(script)

    @property
    def lacking(self) -> FloatArray:
        """The wanted points that have no values yet."""
        assert self.wanted is not None
        return self.wanted if self.partial is None else self.wanted[len(self.partial) :]

    def receive(self, values: FloatArray, inequalities: int, script: Callable[..., Any]) -> None:
        assert self.wanted is not None
        values = values.copy() if self.partial is None else np.concatenate([self.partial, values])
        self.partial = values if len(values) < len(self.wanted) else None
        if self.partial is not None:
            return
        self.answers.append((zlib.crc32(self.wanted.tobytes()), values))
        if self._coroutine is not None:
            try:
                self._coroutine.parent = getcurrent()
            except (ValueError, GreenletError):  # A coroutine cannot follow its caller to another thread.
                self._coroutine = None
        if self._coroutine is not None:
            self._resume(Population(self.wanted, values.copy(), inequalities))
            return
        self._begin(script)
        for checksum, values in self.answers:
            if self.wanted is None or zlib.crc32(self.wanted.tobytes()) != checksum:
                self.wanted = self.outcome = None
                return
            self._resume(Population(self.wanted, values.copy(), inequalities))

    def _begin(self, script: Callable[..., Any]) -> None:
        # The coroutine must not refer to this object, or neither would be freed when a run ends early.
        self._coroutine = greenlet(script)
        self._resume(_evaluate, **self.arguments)

    def _resume(self, *values: Any, **keywords: Any) -> None:
        assert self._coroutine is not None
        with one_thread():
            message = self._coroutine.switch(*values, **keywords)
        self.wanted = None if self._coroutine.dead else np.array(message, np.float64)
        self.outcome = message if self._coroutine.dead else None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_coroutine": None}


class Scripted(Intervention):
    """Runs `script`, a function that calls `evaluate` whenever it likes, as a library's solver does.

    The script is a coroutine: `evaluate` suspends it until the engine has the values. A saved run holds the
    script's arguments and the values that it has had, and replays them on loading. So the script must
    depend on nothing else. If a replay asks for other points, as it may under another version of a library,
    the script is dropped and the run goes on. Linear algebra has one thread while the script runs.
    """

    fills_batch = False
    """Whether more scripts are planned while those that run leave room in the user's batch.

    The oldest script is served first. Those that have not ended with a turn go on in the next one.
    """
    _jobs: tuple[Job, ...] = ()

    @abstractmethod
    def plan(self, state: State) -> dict[str, Any] | None:
        """Return the next script's keyword arguments, as numbers and arrays; or None to end the turn."""

    @staticmethod
    @abstractmethod
    def script(evaluate: Evaluate, /, *args: Any, **arguments: Any) -> Any:
        """Search, and return numbers and arrays for `finish`. Take a seed for any random draws."""

    def finish(self, outcome: Any, state: State) -> None:
        """Take what the script returned; None if it was dropped."""

    def propose(self, state: State) -> FloatArray | None:
        while True:
            for job in self._jobs:
                if job.wanted is None:
                    self._jobs = tuple(other for other in self._jobs if other is not job)
                    self.finish(job.outcome, state)
            if self._jobs and (state.batch == 1 or not self.fills_batch):
                return self._jobs[0].lacking
            lacking = [job.lacking for job in self._jobs]
            if lacking and sum(map(len, lacking)) >= state.batch:
                return np.concatenate(lacking)[: len(lacking[0]) + -len(lacking[0]) % state.batch]
            arguments = self.plan(state)
            if arguments is None:
                return None
            self._jobs += (Job(type(self).script, arguments),)

    def receive(self, points: Population, state: State) -> None:
        _share_out(points, self._jobs, type(self).script)


def side_by_side(evaluate: Evaluate, script: Callable[..., Any], calls: list[dict[str, Any]]) -> list[Any]:
    """Within a script, run another once for each set of arguments, with their points in common batches."""
    if len(calls) == 1:
        return [script(evaluate, **calls[0])]
    jobs = [Job(script, arguments) for arguments in calls]
    while running := [job for job in jobs if job.wanted is not None]:
        _share_out(evaluate(np.concatenate([job.lacking for job in running])), running, script)
    return [job.outcome for job in jobs]


def _share_out(points: Population, jobs: Sequence[Job], script: Callable[..., Any]) -> None:
    values = points.values
    for job in jobs:
        if len(values):
            count = len(job.lacking)
            job.receive(values[:count], points.inequalities, script)
            values = values[count:]


def _evaluate(x: FloatArray) -> Population:
    caller = getcurrent().parent
    assert caller is not None
    points: Population = caller.switch(x)
    return points
