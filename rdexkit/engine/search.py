"""Algorithm 1 of the paper. The equations named here are those of RDEx-CSOP's components."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.population import Population
from rdexkit.core.state import State
from rdexkit.core.trials import Trials
from rdexkit.engine.algorithm import Algorithm
from rdexkit.engine.breeder import Breeder
from rdexkit.engine.buffers import Batch, Generation
from rdexkit.engine.calls import with_out
from rdexkit.engine.contests import Contests
from rdexkit.engine.hooks import Hooks
from rdexkit.engine.interventions import Interventions
from rdexkit.engine.populations import protect, rank, renew_elite, replace_members, shrink_front

FIRST_POPULATION, NEW_GENERATION, BATCHES, INTERVENTIONS = range(4)
"""The phases of a search. After the first, it goes round the other three."""

Watcher = Callable[[Trials, State], object]
"""Reads a generation's trials and the state once that generation has ended, before any intervention.

It must draw no random numbers and call no component: a handler's `rank` may do both. `state.front_order` may
be one batch out of date. The generation that the budget cuts short never ends, so it is not shown.
"""


class Search:
    """The search, cut where points are evaluated: call `next_points` and `receive` in turn."""

    phase: int
    generation: Generation
    batches_done: int
    batch: Batch
    """In the phase BATCHES, the one whose points were made last."""
    watchers: tuple[Watcher, ...] = ()

    def next_points(self, state: State) -> FloatArray:
        """Return the points to evaluate next."""
        if self.phase == INTERVENTIONS:
            x = self.interventions.propose(state)
            if x is not None:
                return x
            self.phase = NEW_GENERATION
        if self.phase == NEW_GENERATION:
            self._begin_generation(state)
        batch = self.batch = self.generation.batches[self.batches_done]
        self.breeder.make_trials(batch, state)  # Eqs. 11–14
        challenge = self.algorithm.contest.challenge(batch.trials, self.breeder, state)
        return batch.x_out if challenge is None else self.contests.add_rivals(challenge, batch, state)

    def receive(self, points: Population, state: State) -> None:
        """Take those points with their values."""
        if self.phase == BATCHES:
            self._select(points, state)  # Eq. 9
            self.batches_done += 1
            if self.batches_done < len(self.generation.batches):
                state.front_order = rank(state.front, state)  # Eq. 8
            else:
                self._end_generation(state)
        elif self.phase == INTERVENTIONS:
            self.interventions.receive(points, state)
        else:
            state.front, state.elite = points.read_only(), points.copy().read_only()
            state.handler.start(state)
            self.phase = NEW_GENERATION

    def _begin_generation(self, state: State) -> None:
        if state.front.writable is None or state.elite.writable is None:
            protect(state)
        state.handler.prepare(state)  # Eqs. 6, 7
        state.front_order, state.elite_order = rank(state.front, state), rank(state.elite, state)  # Eq. 8
        self.hooks.prepare(state)
        size = len(state.front.x)
        if size != self.generation.size:
            self.generation.resize(state.front, self.algorithm.batch_count(size))
        self.breeder.plan(self.generation, state)  # Eq. 10
        self.phase, self.batches_done, self.successes = BATCHES, 0, 0

    def _end_generation(self, state: State) -> None:
        trials = self.contests.all_trials(self.generation)
        state.success_rate = self.successes / self.generation.size
        self.hooks.learn(trials, state)  # Eqs. 15, 16
        shrink_front(self.algorithm.reducer, state)  # Eq. 17
        renew_elite(self.algorithm.elite, trials, state)
        state.generation += 1
        for watcher in self.watchers:
            watcher(trials, state)
        self.phase = INTERVENTIONS if self.interventions.any_due(state) else NEW_GENERATION

    def _select(self, points: Population, state: State) -> None:
        """Compare each trial with its target, and put the successes into the front."""
        batch = self.batch
        if self.contests.rivals is None:
            trials, replaced = batch.trials, batch.scratch.replaced_out
            self._handler.compare(trials.parents, trials.points, state, batch.compare_out)
        else:
            trials = self.contests.settle(points, self.batches_done, state)
            replaced = np.full(len(points.x), -1)
        self._replacement.choose_slots(trials.targets, trials.accepted, state, replaced)
        self.successes += replace_members(self.algorithm, trials, replaced, state)

    def __init__(self, algorithm: Algorithm, state: State) -> None:
        self.algorithm, self.state = algorithm, state
        self.breeder, self.hooks = Breeder(algorithm), Hooks(algorithm)
        self.contests, self.interventions = Contests(algorithm), Interventions(algorithm.interventions)
        self._handler = with_out(algorithm.constraint_handler, "compare")
        self._replacement = with_out(algorithm.replacement, "choose_slots")
        self.phase = FIRST_POPULATION
        self.generation = Generation()
        self.batches_done = self.successes = 0

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "batch"}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        """Make the views again, and the marks of what is read-only. A copy keeps neither."""
        for name, value in saved.items():
            setattr(self, name, value)
        self.state.lock_arrays()
        if self.phase == BATCHES:
            self.batch = self.generation.batches[self.batches_done]
        if self.phase != FIRST_POPULATION and not self.interventions.in_turn:
            protect(self.state)
