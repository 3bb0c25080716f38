"""Algorithm 1 of the paper. The equations named here are those of RDEx-CSOP's components."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rdexkit.components.contest import Contest
from rdexkit.components.replacement import Replacement
from rdexkit.core.arrays import FloatArray
from rdexkit.core.population import Population
from rdexkit.core.state import State
from rdexkit.core.trials import Trials
from rdexkit.engine.breeder import Breeder
from rdexkit.engine.buffers import Batch, Generation
from rdexkit.engine.calls import with_out
from rdexkit.engine.contests import Contests
from rdexkit.engine.groups import Groups
from rdexkit.engine.hooks import Hooks, defines
from rdexkit.engine.interventions import Interventions
from rdexkit.engine.parts import Parts
from rdexkit.engine.populations import (
    keep_survivors,
    protect,
    rank,
    renew_elite,
    replace_members,
    shrink_front,
)
from rdexkit.engine.refinement import Refinement

FIRST_POPULATION, NEW_GENERATION, BATCHES, INTERVENTIONS, REFINING, REMATCH = range(6)
"""The phases of a search. After the first, it goes round the next three. The last two prolong a batch."""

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
    """During a generation, the one whose points were made last."""
    trials: Trials
    """Those of the generation that has just ended. The next one reuses their arrays."""
    watchers: tuple[Watcher, ...] = ()

    # What an algorithm does not use stays as it is here, and costs one test.
    groups: Groups | None = None
    refinement: Refinement | None = None
    _picks_survivors = _has_rematches = False
    _further: FloatArray
    """In the phases REFINING and REMATCH, the points to evaluate next."""

    def next_points(self, state: State) -> FloatArray:
        """Return the points to evaluate next."""
        if self.phase != BATCHES:
            if self.phase in (REFINING, REMATCH):
                return self._further
            if self.phase == INTERVENTIONS and (x := self.interventions.propose(state)) is not None:
                return x
            self._begin_generation(state)
        batch = self.batch = self.generation.batches[self.batches_done]
        self.breeder.make_trials(batch, state)  # Eqs. 11–14
        challenge = self.algorithm.contest.challenge(batch.trials, self.breeder, state)
        return batch.x_out if challenge is None else self.contests.add_rivals(challenge, batch, state)

    def receive(self, points: Population, state: State) -> None:
        """Take those points with their values."""
        if self.phase == INTERVENTIONS:
            self.interventions.receive(points, state)
        elif self.phase == FIRST_POPULATION:
            self._begin_run(points, state)
        elif self.refinement is None:
            self._select(points, state)
        else:
            self._refine(self.refinement, points, state)

    def _begin_generation(self, state: State) -> None:
        if state.front.writable is None or state.elite.writable is None:
            protect(state)
        if self.groups is not None:
            self.groups.narrow(state)
        state.handler.prepare(state)  # Eqs. 6, 7
        state.front_order, state.elite_order = rank(state.front, state), rank(state.elite, state)  # Eq. 8
        self.hooks.prepare(state)
        size = len(state.front.x)
        if size != self.generation.size:
            self.generation.resize(state.front, self.algorithm.batch_count(size, state.batch))
        self.breeder.plan(self.generation, state)  # Eq. 10
        self.breeder.repaired = 0 if self.watchers else None
        self.phase, self.batches_done, self.successes = BATCHES, 0, 0

    def _select(self, points: Population, state: State) -> None:
        """Compare each trial with its target, put the successes into the front, and move on."""
        batch = self.batch
        if self.contests.rivals is None:
            trials, replaced = batch.trials, batch.scratch.replaced_out
            self._handler.compare(batch.targets, batch.points, state, batch.compare_out)  # Eq. 9
        else:
            trials = self.contests.settle(points, self.batches_done, state)
            replaced = np.full(len(points.x), -1)
        self._replacement.choose_slots(trials.targets, trials.accepted, state, replaced)
        self.successes += replace_members(self.algorithm, trials, replaced, state)
        if self._has_rematches and self._begin_rematch(trials, state):
            return
        self.batches_done += 1
        if self.batches_done < len(self.generation.batches):
            state.front_order = rank(state.front, state)  # Eq. 8
        else:
            self._end_generation(state)

    def _end_generation(self, state: State) -> None:
        state.success_rate = self.successes / (self.generation.size + self.contests.rematched)
        trials = self.trials = self.contests.all_trials(self.generation)
        self.hooks.learn(trials, state)  # Eqs. 15, 16
        if self._picks_survivors:
            keep_survivors(self.algorithm.replacement, trials, state)
        if self.groups is not None:
            self.groups.widen(state)
        shrink_front(self.algorithm.reducer, state)  # Eq. 17
        renew_elite(self.algorithm.elite, trials, state)
        state.generation += 1
        if self.watchers:
            self._show(trials, state)
        self.phase = INTERVENTIONS if self.interventions.any_due(state) else NEW_GENERATION

    def _begin_run(self, points: Population, state: State) -> None:
        state.front, state.elite = points.read_only(), points.copy().read_only()
        state.handler.start(state)
        self.phase = NEW_GENERATION
        if self.interventions.any_opens():
            state.handler.prepare(state)
            state.front_order, state.elite_order = rank(state.front, state), rank(state.elite, state)
            self.hooks.start(state)
            if self.interventions.any_due_at_start(state):
                self.phase = INTERVENTIONS

    def _show(self, trials: Trials, state: State) -> None:
        trials.repaired = self.breeder.repaired
        for watcher in self.watchers:
            watcher(trials, state)
        trials.repaired = None  # Components get this object again, and must not learn that they are watched.

    def _refine(self, refinement: Refinement, points: Population, state: State) -> None:
        """Give the refiner its turn on evaluated trials, and then select among what it leaves."""
        rivals = self.contests.rivals
        if self.phase == REFINING:
            refinement.receive(points, state)
        elif not refinement.begin(
            points, (self.batch.trials if rivals is None else rivals[1]).targets, state
        ):
            self._select(points, state)
            return
        if (x := refinement.propose(state)) is not None:
            self.phase, self._further = REFINING, x
            return
        self.phase, refined = BATCHES, refinement.trials
        if rivals is None:
            self.batch.points_out.put(np.arange(len(refined)), refined)
        self._select(Population(refined.x, refined.values, refined.inequalities), state)

    def _begin_rematch(self, judged: Trials, state: State) -> bool:
        state.front_order = rank(state.front, state)
        if (x := self.contests.rematch(judged, self.breeder, state)) is None:
            self.phase = BATCHES
            return False
        self.phase, self._further = REMATCH, x
        return True

    def __init__(self, algorithm: Parts, state: State) -> None:
        self.algorithm, self.state = algorithm, state
        self.breeder, self.hooks = Breeder(algorithm), Hooks(algorithm)
        self.contests, self.interventions = Contests(algorithm), Interventions(algorithm.interventions)
        self._handler = with_out(algorithm.constraint_handler, "compare")
        self._replacement = with_out(algorithm.replacement, "choose_slots")
        replacement, refiner = algorithm.replacement, algorithm.refiner
        self.groups = Groups(replacement) if defines(replacement, "choose_group", Replacement) else None
        self.refinement = None if refiner is None else Refinement(refiner)
        self._picks_survivors = defines(replacement, "choose_survivors", Replacement)
        self._has_rematches = defines(algorithm.contest, "rematch", Contest)
        self.phase, self.watchers = FIRST_POPULATION, ()
        self.generation = Generation()
        self.batches_done = self.successes = 0

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("batch", "trials")}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        """Make the views again, and the marks of what is read-only. A copy keeps neither."""
        for name, value in saved.items():
            setattr(self, name, value)
        self.state.lock_arrays()
        if self.phase in (BATCHES, REFINING, REMATCH):
            self.batch = self.generation.batches[self.batches_done]
        if self.phase != FIRST_POPULATION and not self.interventions.in_turn:
            protect(self.state)
