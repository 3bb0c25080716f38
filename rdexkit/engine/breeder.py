"""From targets to trials: parameters, mutation, perturbation, crossover and repair (Eqs. 10–14)."""

from typing import Any

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.core import checks
from rdexkit.core.arrays import FloatArray, IntArray, read_only
from rdexkit.core.checks import all_finite, all_inside
from rdexkit.core.population import copy_row
from rdexkit.core.state import State
from rdexkit.core.trials import Trials
from rdexkit.engine import faults
from rdexkit.engine.branches import MIXED, UNKNOWN, BranchSorter, common_branch
from rdexkit.engine.buffers import Batch, Generation, Scratch, blank_trials
from rdexkit.engine.calls import with_out
from rdexkit.engine.parts import Parts

_MAX_SORTERS = 8


class Breeder:
    """Calls the components that make trials. A contest gets it as `breeding`, to make rivals with."""

    _finishers: tuple[tuple[Any, Any], ...] = ()
    """Each branch's crossover and repair, if any branch has its own."""
    repaired: int | None = None
    """The trials that have needed a repair since this was last set to 0; None while nobody asks."""

    def __init__(self, algorithm: Parts) -> None:
        self.algorithm = algorithm
        self._replacement = with_out(algorithm.replacement, "choose_targets")
        self._branching = with_out(algorithm.branching, "choose")
        self._samplers = [with_out(branch.sampler, "sample") for branch in algorithm.used_branches]
        self._mutations = [with_out(branch.mutation, "mutate") for branch in algorithm.used_branches]
        self._perturbation = with_out(algorithm.perturbation, "perturb")
        self._crossover = with_out(algorithm.crossover, "cross")
        self._repair = with_out(algorithm.repair, "repair")
        self._finishers, self.repaired = (), None  # Python reads an instance's own attributes faster.
        if any(branch.crossover or branch.repair for branch in algorithm.used_branches):
            self._finishers = tuple(
                (
                    with_out(b.crossover or algorithm.crossover, "cross"),
                    with_out(b.repair or algorithm.repair, "repair"),
                )
                for b in algorithm.used_branches
            )
        self._sorters: dict[int, BranchSorter] = {}

    def plan(self, generation: Generation, state: State) -> None:
        """Choose each trial's target, branch, F and CR. None depends on the generation's successes.

        So a rule in t, such as the EB branch's early floor on CR, can stay in force one generation too long.
        """
        trials, out, size = generation.trials, generation.trials_out, generation.size
        self._replacement.choose_targets(state, out.targets)
        if not checks.all_below(out.targets, size):
            checks.indices(out.targets, size, size, self.algorithm.replacement, "choose_targets")
        self._branching.choose(trials.targets, state, out.branch)
        self._sample(trials.targets, trials.branch, state, (out.F, out.CR))

    def make_trials(self, batch: Batch, state: State) -> None:
        """Make a planned batch's points from the front as it stands."""
        front, trials, scratch = state.front, batch.trials, batch.scratch
        branch = _copy_targets(
            front.x,
            front.values,
            trials.targets,
            trials.branch,
            batch.parents_x_out,
            batch.parents_values_out,
        )
        if branch == MIXED:
            self._mutate_by_branch(trials, state, scratch.donors_out)
        else:
            self._mutations[branch].mutate(trials.targets, trials.F, state, scratch.donors_out)
        parents = trials.parents.x
        self._perturbation.perturb(parents, state, scratch.perturbed_out)
        if self._finishers:
            self._finish_by_branch(batch, branch, state)
        else:
            self._crossover.cross(scratch.perturbed, scratch.donors, trials.CR, state, batch.cross_out)
            self._repair.repair(scratch.crossed, parents, state, batch.x_out)
        if self.repaired is not None:
            self.repaired += _rows_outside(scratch.crossed, state.lower, state.upper)
        if not all_inside(trials.x, state.lower, state.upper):
            raise faults.trial_outside(self.algorithm, batch, state)

    def _sample(
        self, targets: IntArray, branch: IntArray, state: State, out: tuple[FloatArray, FloatArray]
    ) -> None:
        F, CR = out
        common = common_branch(branch, state.branches)
        if common >= 0:
            self._samplers[common].sample(targets, state, out)
        elif common == UNKNOWN:
            checks.indices(branch, len(branch), state.branches, self.algorithm.branching, "choose")
        else:
            sorter = self._sorters.get(len(F)) or self._new_sorter(len(F), state)
            for number, own_targets, _, own_out, _ in sorter.split(branch, targets, F):
                self._samplers[number].sample(own_targets, state, own_out)
            sorter.collect_parameters(F, CR)
        if not all_finite(F, CR):
            raise faults.parameters_not_finite(self.algorithm, branch, F, CR)

    def _mutate_by_branch(self, trials: Trials, state: State, donors: FloatArray) -> None:
        sorter = self._sorters.get(len(donors)) or self._new_sorter(len(donors), state)
        for number, targets, F, _, own_donors in sorter.split(trials.branch, trials.targets, trials.F):
            self._mutations[number].mutate(targets, F, state, own_donors)
        sorter.collect_donors(donors)

    def _finish_by_branch(self, batch: Batch, branch: int, state: State) -> None:
        """Cross and repair each branch's trials. If they are mixed, the sorter has just made their donors."""
        if branch != MIXED:
            (crossover, repair), trials, scratch = self._finishers[branch], batch.trials, batch.scratch
            crossover.cross(scratch.perturbed, scratch.donors, trials.CR, state, batch.cross_out)
            repair.repair(scratch.crossed, trials.parents.x, state, batch.x_out)
            return
        sorter = self._sorters[len(batch.x_out)]
        for number, (perturbed, donors, CR, crossed, parents), cross_out, x_out in sorter.split_again(batch):
            crossover, repair = self._finishers[number]
            crossover.cross(perturbed, donors, CR, state, cross_out)
            repair.repair(crossed, parents, state, x_out)
        sorter.collect_trials(batch)

    def _new_sorter(self, count: int, state: State) -> BranchSorter:
        if len(self._sorters) == _MAX_SORTERS:
            self._sorters.clear()
        sorter = self._sorters[count] = BranchSorter(count, state.dim, state.branches)
        return sorter

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_sorters": {}}

    # The `Breeding` protocol, for contests. What these three return is the contest's own, and writable.

    def sample(self, targets: IntArray, branch: IntArray, state: State) -> tuple[FloatArray, FloatArray]:
        """Draw F and CR from each trial's branch."""
        targets, branch = self._checked(targets, branch, state)
        drawn = np.empty(len(targets)), np.empty(len(targets))
        self._sample(read_only(targets), branch, state, drawn)
        return drawn

    def breed(
        self, targets: IntArray, branch: IntArray, F: FloatArray, CR: FloatArray, state: State
    ) -> Trials:
        """Mutate, perturb, cross and repair."""
        trials = blank_trials(len(targets), state.front)
        trials.targets[:], trials.branch[:] = self._checked(targets, branch, state)
        trials.F[:], trials.CR[:] = F, CR
        if len(targets):
            scratch = Scratch(len(targets), state.front)
            self.make_trials(Batch(trials.read_only(), trials, slice(None), scratch), state)
        return trials

    def repair(self, x: FloatArray, parents: FloatArray, state: State) -> FloatArray:
        """Bring points into the box."""
        repaired = np.empty(parents.shape)
        x = checks.array(x, checks.FLOAT, parents.shape, self.algorithm.contest, "challenge")
        if self.repaired is not None:
            self.repaired += _rows_outside(read_only(x), state.lower, state.upper)
        self._repair.repair(read_only(x), read_only(parents), state, repaired)
        return repaired

    def _checked(self, targets: IntArray, branch: IntArray, state: State) -> tuple[IntArray, IntArray]:
        contest, count = self.algorithm.contest, len(targets)
        targets = checks.indices(targets, count, len(state.front.x), contest, "challenge")
        return targets, checks.indices(branch, count, state.branches, contest, "challenge")


@kernel
def _copy_targets(
    front_x: FloatArray,
    front_values: FloatArray,
    targets: IntArray,
    branch: IntArray,
    x: FloatArray,
    values: FloatArray,
) -> int:
    """x, values = front_x[targets], front_values[targets]. Return the trials' common branch, or MIXED."""
    for i in range(len(targets)):
        copy_row(front_x, front_values, targets[i], x, values, i)
    return common_branch(branch, 1 << 30)


@kernel
def _rows_outside(x: FloatArray, lower: FloatArray, upper: FloatArray) -> int:
    """((x < lower) | (x > upper)).any(axis=1).sum()."""
    count = 0
    for i in range(x.shape[0]):
        outside = False
        for j in range(x.shape[1]):
            outside |= (x[i, j] < lower[j]) | (x[i, j] > upper[j])
        count += outside
    return count
