"""A contest's further trials: rivals, of which one of each group meets the target, and rematches."""

from typing import Any

import numpy as np

from rdexkit.compiled import kernel
from rdexkit.components.contest import Breeding
from rdexkit.core import checks
from rdexkit.core.arrays import BoolArray, FloatArray, IntArray, read_only, set_writable
from rdexkit.core.checks import BOOL, FLOAT, INT, array
from rdexkit.core.population import Population
from rdexkit.core.state import State
from rdexkit.core.trials import Trials
from rdexkit.engine.buffers import Batch, Generation
from rdexkit.engine.calls import with_out
from rdexkit.engine.parts import Parts

_COLUMNS = (("targets", INT), ("F", FLOAT), ("CR", FLOAT), ("donor_share", FLOAT))


class Contests:
    """Checks the contest's rivals, and keeps them until the generation ends."""

    rematches: tuple[Trials, ...] = ()
    """Those of the current generation that have been settled."""
    rematched = 0
    """How many trials they hold."""

    def __init__(self, algorithm: Parts) -> None:
        self._contest = algorithm.contest
        self._handler = with_out(algorithm.constraint_handler, "compare")
        self.rivals: tuple[IntArray, Trials] | None = None
        """While they are being evaluated: the challenged rows, and the batch followed by its rivals.

        A rematch has no challenged rows.
        """
        self._settled: dict[int, Trials] = {}
        self.rematches, self.rematched = (), 0

    def add_rivals(self, challenge: Any, batch: Batch, state: State) -> FloatArray:
        """Return the batch's points, followed by those of the rivals."""
        contest, own = self._contest, batch.trials
        rows, rivals = checks.pair(challenge, contest, "challenge", "(rows, rivals)")
        count = self._check_columns(rivals, "challenge", state)
        rows = checks.indices(rows, count, len(own.x), contest, "challenge")
        if not count:
            return batch.x_out
        if not _sound_rivals(own.targets, rows, rivals.targets, rivals.F, rivals.CR, rivals.donor_share):
            expected = "each with its row's target, finite F and CR, and a share from 0 to 1"
            raise checks.fault(contest, "challenge", "rivals with another target, or NaN", expected)
        trials = Trials.join([own, rivals], writable=False)
        self.rivals = read_only(rows), trials
        return trials.x

    def rematch(self, judged: Trials, breeding: Breeding, state: State) -> FloatArray | None:
        """Return the points of the trials that the contest makes in answer to these verdicts, if any."""
        contest = self._contest
        more = contest.rematch(judged, breeding, state)
        if more is None or not (count := self._check_columns(more, "rematch", state)):
            return None
        targets = checks.indices(more.targets, count, len(state.front.x), contest, "rematch")
        if not _sound_rivals(targets, np.arange(count), targets, more.F, more.CR, more.donor_share):
            raise checks.fault(
                contest, "rematch", "trials with NaN", "finite F and CR, and a share from 0 to 1"
            )
        targets, branch = (read_only(column.copy()) for column in (targets, more.branch))
        F, CR, x, share = (read_only(column.copy()) for column in (more.F, more.CR, more.x, more.donor_share))
        trials = Trials(targets, state.front.take(targets).read_only(), branch, F, CR, x, share)
        self.rivals = np.empty(0, INT), trials
        return x

    def settle(self, points: Population, batch_number: int, state: State) -> Trials:
        """Let the contest pick each group's survivor, and the handler compare it with the target."""
        assert self.rivals is not None
        contest, count, (rows, trials), points = self._contest, len(points.x), self.rivals, points.read_only()
        contenders, met = points.for_members(trials.targets), None
        if len(rows):
            met = read_only(array(contest.decide(contenders, rows, state), BOOL, (count,), contest, "decide"))
        accepted, gain = out = np.empty(count, BOOL), np.empty(count)
        self._handler.compare(trials.parents.for_members(trials.targets), contenders, state, out)
        if met is not None and _reject_losers(met, accepted, gain) != len(rows):
            raise checks.fault(contest, "decide", f"{met.sum()} survivors", "one of each group")
        set_writable(accepted, False)
        set_writable(gain, False)
        trials.points, trials.met, trials.accepted, trials.gain = points, met, accepted, gain
        trials.x, self.rivals = points.x, None  # A refiner may have moved them.
        if met is None:
            self.rematches, self.rematched = (*self.rematches, trials), self.rematched + count
        else:
            self._settled[batch_number] = trials
        return trials

    def all_trials(self, generation: Generation) -> Trials:
        """Return the trials of a generation that has ended, rivals included."""
        if not (self._settled or self.rematches):
            return generation.trials
        parts = [self._settled.pop(number, batch.trials) for number, batch in enumerate(generation.batches)]
        rematches, self.rematches, self.rematched = self.rematches, (), 0
        return Trials.join([*parts, *rematches], writable=False)

    def _check_columns(self, trials: Any, method: str, state: State) -> int:
        """Require trials whose columns have the engine's types and shapes, and count them."""
        contest = self._contest
        if not isinstance(trials, Trials):
            raise checks.fault(contest, method, f"a {type(trials).__name__}", "the rivals as Trials")
        if count := len(trials):
            trials.x = checks.points(trials.x, count, state.lower, state.upper, contest, method)
            trials.branch = checks.indices(trials.branch, count, state.branches, contest, method)
            for name, dtype in _COLUMNS:
                setattr(trials, name, array(getattr(trials, name), dtype, (count,), contest, method))
            array(trials.parents.values, FLOAT, (count, state.front.values.shape[1]), contest, method)
        return count


@kernel
def _sound_rivals(
    own: IntArray, rows: IntArray, targets: IntArray, F: FloatArray, CR: FloatArray, donor_share: FloatArray
) -> bool:
    """Test that targets == own[rows], that 0 ≤ donor_share ≤ 1, and that F and CR are finite."""
    for i in range(len(rows)):
        if targets[i] != own[rows[i]] or not 0.0 <= donor_share[i] <= 1.0:
            return False
    return checks.all_finite(F, CR)


@kernel
def _reject_losers(met: BoolArray, accepted: BoolArray, gain: FloatArray) -> int:
    """accepted &= met, and gain *= met. Return how many trials did not meet their target."""
    losers = 0
    for i in range(len(met)):
        # LLVM 22 with AVX-512 miscompiles a conditional store to a byte array in this loop, so it has none.
        accepted[i] &= met[i]
        gain[i] *= met[i]
        losers += not met[i]
    return losers
