"""What samplers, memories and branchings are for: to do more of what succeeded.

Two runs with one seed differ only in which trials a coach lets succeed, or in what `learn` is told.
"""

import copy
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rdexkit.components.catalog import lookup
from rdexkit.core.arrays import FloatArray, read_only
from rdexkit.core.trials import Trials
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.behaviour.scenes import Coach, Coached, Reader, by_luck
from rdexkit.testing.case import Case
from rdexkit.testing.properties import Broken, require
from rdexkit.testing.watching import Call, overrides, watch

_CASE = Case(bounds=((0.0, 1.0),) * 4, size=24, generations=30)
_LONG = 150
_MARGIN = 0.02
_HEADWAY = 0.12
"""How far apart a sampler's means must end, when opposite values succeed for 150 generations."""
_NAMES = "F", "CR"
Edit = Callable[[Trials], None]


class Lesson(NamedTuple):
    """What a component chose in each generation, and which of the trials' columns its `learn` read."""

    choices: FloatArray
    read: set[str]

    @property
    def attends(self) -> bool:
        return bool(self.read & {"accepted", "gain", "F", "CR", "branch", "points", "take"})

    @property
    def late(self) -> Any:
        return self.choices[len(self.choices) // 2 :].mean(0)


def _learns(component: Any) -> bool:
    return overrides(component, "learn")


def _teach(component: Any, case: Case, coach: Coach, edit: Edit | None = None) -> Lesson:
    choices: list[Any] = []
    read: set[str] = set()

    def look(call: Call) -> None:
        if call.method == "learn":
            trials = copy.copy(call.arguments[0])
            if edit is not None:
                edit(trials)
            call.arguments = (reader := Reader(trials),)
            call.result()
            read.update(reader.read)
            if component.kind == "memory":
                choices.append((call.component.F.mean(), call.component.CR.mean()))
        elif call.method == "sample":
            choices.append([np.mean(values) for values in call.result()])
        elif call.method == "choose":
            choices.append(np.bincount(call.result(), minlength=call.state.branches) / len(call.result()))

    problem = Coached(case, coach)
    # The shared memory stays put, so that a sampler's choices show what it has learnt itself.
    problem.parts["memory"] = lookup("memory", "frozen")(f=0.5, cr=0.5)
    problem.parts["replacement"] = lookup("replacement", "one_to_one")(targets="random")
    watch(component, case, look, problem)
    return Lesson(np.array(choices), read)


def _rewarding(weights: FloatArray) -> Coach:
    """Let the half of the trials with the higher weighted sum of F and CR succeed."""

    def coach(trials: Trials, state: Any, rng: np.random.Generator) -> FloatArray:
        order = np.argsort(weights[0] * trials.F + weights[1] * trials.CR + 1e-9 * rng.random(len(trials)))
        return np.where(np.argsort(order) >= len(order) // 2, 1.0, -1.0)

    return coach


def _relabel(trials: Trials, name: str, rows: Any, extreme: Any) -> None:
    """Give some trials the batch's highest or lowest F or CR. A pool of settings still knows those values."""
    for column in ("F",) if name == "F" else ("CR", "donor_share"):
        values = getattr(trials, column)
        setattr(trials, column, read_only(np.where(rows, extreme(values), values)))


def _varied(seed: int, generations: int) -> Case:
    F, CR = np.random.default_rng(seed).uniform(0.1, 0.9, (2, 53))
    return replace(_CASE, F=tuple(F), CR=tuple(CR), generations=generations, seed=seed)


@of_behaviour("sampler", "memory", when=_learns)
def moves_toward_what_succeeded(component: Any, seed: int) -> bool:
    """If it learns, F and CR each move toward their own values in the trials that succeeded.

    ~accepted in place of accepted, a wrong sign, F and CR swapped, or a result that is not stored or not
    read.
    """
    for generations in _CASE.generations, _LONG:
        case = _varied(seed, generations)
        lessons = [[_teach(component, case, _rewarding(sign * row)) for sign in (1, -1)] for row in np.eye(2)]
        means = np.array([[lesson.late for lesson in pair] for pair in lessons])
        moved, high = means[:, 0] - means[:, 1], lessons[0][0]
        studied = np.array(["F" in high.read, bool(high.read & {"CR", "donor_share", "share"})])
        stuck = studied & (moved.diagonal() < _HEADWAY) & (component.kind == "sampler")

        def told(i: int, j: int, means: FloatArray = means) -> str:
            return (
                f"its mean is {means[i, 0, j]:.2f} where high values of {_NAMES[i]} succeed, and "
                f"{means[i, 1, j]:.2f} where low ones do."
            )

        require(
            moved.diagonal() > -_MARGIN, lambda i: f"{_NAMES[i]} moves away from what succeeds: {told(i, i)}"
        )
        require(
            moved[[0, 1], [1, 0]] < 2 * abs(moved.diagonal()) + 3 * _MARGIN,
            lambda i: f"{_NAMES[1 - i]} learns from {_NAMES[i]}: {told(i, 1 - i)}",
        )
        if not high.attends:
            return False
        if moved.diagonal().max() > _MARGIN and not stuck.any():
            break
    if moved.any():
        require(~stuck, lambda i: f"learn() reads {_NAMES[i]}, but success hardly moves it: {told(i, i)}")
        one, other = (_teach(component, case, _rewarding(np.array([s, -s]))).late for s in (1.0, -1.0))
        if (one - other) @ [1, -1] < -_MARGIN:
            raise Broken(
                f"F and CR are swapped: their means are {one.round(2)} where a high F and a low "
                f"CR succeed, and {other.round(2)} the other way round."
            )
        return True
    many, few = (_teach(component, case, by_luck(chance)).late for chance in (0.9, 0.05))
    if np.array_equal(many, few):
        raise Broken(
            f"learn() reads the trials, but success makes no difference: (F, CR) have the means "
            f"{high.late.round(2)}, whether high or low values succeed."
        )
    return True


@of_behaviour("sampler", "memory", needs="moves_toward_what_succeeded", when=_learns)
def learns_from_successes_by_their_gain(component: Any, seed: int) -> None:
    """Failed trials do not attract it, a larger gain counts no less, and the unit of f does not matter.

    A mean over all trials, weights that belong to other rows, or weights that are not divided by their sum.
    """
    case = _varied(seed, 16)

    def after(edit: Edit | None) -> Any:
        return _teach(component, case, by_luck(0.4), edit).late

    for i, name in enumerate(_NAMES):

        def failures_at(extreme: Any, name: str = name) -> Edit:
            return lambda trials: _relabel(trials, name, ~trials.accepted, extreme)

        def gains_rising(sign: int, name: str = name) -> Edit:
            def edit(trials: Trials) -> None:
                places = np.argsort(np.argsort(sign * getattr(trials, name)))
                trials.gain = read_only(np.where(trials.accepted, 1.4**places, 0.0))

            return edit

        high, low = after(failures_at(np.max))[i], after(failures_at(np.min))[i]
        if high > low + _MARGIN / 2:
            raise Broken(
                f"Failed trials attract {name}: its mean is {high:.2f} if they had high values, "
                f"and {low:.2f} if they had low ones. The successes were the same."
            )
        high, low = after(gains_rising(1))[i], after(gains_rising(-1))[i]
        if high < low - _MARGIN / 2:
            raise Broken(
                f"Small gains count more: {name} has the mean {high:.2f} if its high values gain most, and "
                f"{low:.2f} if its low ones do."
            )

    def in_another_unit(trials: Trials) -> None:
        trials.gain = read_only(1000 * trials.gain)

    plain, scaled = after(None), after(in_another_unit)
    if abs(plain - scaled).max() > 2.5 * _MARGIN:
        raise Broken(
            f"The unit of f matters: (F, CR) have the means {plain.round(2)}, and {scaled.round(2)} if every "
            "gain is 1,000 times as large."
        )


@of_behaviour("memory", needs="moves_toward_what_succeeded")
def every_cell_follows_the_successes(memory: Any, seed: int) -> bool:
    """All cells end at the F and CR that keep succeeding, and none decays while nothing succeeds.

    The index does not advance or wraps too early, a mean's formula is wrong, or old successes are never
    dropped.
    """
    case = replace(_CASE, generations=1, budget=10**6, seed=seed)
    seen: list[Call] = []
    engine = watch(memory, case, seen.append, Coached(case, by_luck(0.5))).engine
    trials, state = copy.copy(next(c for c in seen if c.method == "learn").arguments[0]), engine.state
    own = state.memory = copy.deepcopy(memory)
    own.start(state)
    first, reader = np.array([own.F, own.CR]), Reader(trials)
    # A cell that starts apart from the others may be a fixed one, as in jSO.
    free = (first == np.median(first, axis=1, keepdims=True)).all(0)
    free |= ~free.any()

    def teach(F: float, CR: float, successes: int, generations: int) -> FloatArray:
        won, spread = np.arange(len(trials)) < successes, 0.02 * (-1) ** np.arange(len(trials))
        trials.accepted, trials.gain = won, won * np.linspace(0.5, 3.0, len(won))
        trials.F, trials.CR = np.where(won, F + spread, 0.5), np.where(won, CR + spread, 0.5)
        trials.donor_share = trials.CR
        for _ in range(generations):
            own.prepare(state)
            own.learn(reader, state)
            state.generation += 1
        return np.array([own.F, own.CR])

    for goal in (0.8, 0.2), (0.3, 0.7):
        for generations in 20, 80, 300, 40 * len(free):
            cells = teach(*goal, 6, generations)
            off = (abs(cells - np.array(goal)[:, None]) > 0.04) & free
            if not off.any():
                break
        if np.array_equal(cells, first) and not reader.read:
            return False
        if off.any():
            i, cell = np.argwhere(off)[0]
            raise Broken(
                f"Cell {cell} of {len(free)} has {_NAMES[i]} = {cells[i, cell]:.2f}, after 400 "
                f"generations in which 6 of 24 trials succeeded, all with {_NAMES[i]} = {goal[i]} ± 0.02."
            )
    if (
        free.sum() > 1
        and np.ptp((cells := teach(0.9, 0.1, 6, 1))[:, free], axis=1).max() == 0
        and cells[0, free][0] > 0.35
    ):
        raise Broken(
            f"All cells are written at once, so it remembers one generation: F = {cells[0].round(2)}."
        )
    teach(0.3, 0.7, 6, 10)
    idle = teach(0.5, 0.5, 0, 60)
    if (idle[:, free] < 0.15).any():
        raise Broken(f"Generations without a success take (F, CR) from (0.3, 0.7) to {idle.min(1).round(2)}.")
    return True


def _favouring(branch: int, share: float = 0.8, others: float = 0.2, until: float = 1.0) -> Coach:
    """Let one branch succeed more often and by more than the others; after `until`, the next branch."""

    def coach(trials: Trials, state: Any, rng: np.random.Generator) -> FloatArray:
        favoured = trials.branch == (branch + (state.progress > until)) % state.branches
        return np.where(favoured, share, others) - rng.random(len(trials))

    return coach


def _branched(branching: Any, seed: int, generations: int = 60) -> Case:
    return replace(_CASE, branches=branching.branches or 3, generations=generations, seed=seed)


@of_behaviour("branching")
def uses_every_branch(branching: Any, seed: int) -> None:
    """Each of its branches makes some trials, where all succeed alike.

    A range that is one short, or a number of branches that is assumed and not declared in `branches`.
    """
    shares = _teach(branching, _branched(branching, seed), by_luck(0.4)).choices.mean(0)
    if not shares.all():
        raise Broken(f"Branch {shares.argmin()} is never chosen: the shares are {shares.round(2).tolist()}.")


@of_behaviour("branching", needs="uses_every_branch", when=_learns)
def favours_the_branch_that_succeeds(branching: Any, seed: int) -> bool:
    """If it learns, a branch gets more trials when it succeeds more, and can come back after a bad spell.

    Failures or all trials are counted, credit goes to another branch, or the chances have no floor.
    """
    for generations in 60, _LONG:
        case = _branched(branching, seed, generations)
        lessons = [_teach(branching, case, _favouring(branch)) for branch in range(case.branches)]
        shares = np.array([lesson.late for lesson in lessons])
        if not lessons[0].attends or case.branches == 1:
            return False
        if np.ptp(shares, axis=0).any():
            break
    for branch, column in enumerate(shares.T):
        rival = int(np.argmax(np.where(np.arange(len(column)) == branch, -1, column)))
        if column[branch] <= column[rival]:
            raise Broken(
                f"Success does not help branch {branch}: it makes {column[branch]:.0%} of the trials if it "
                f"succeeds most, and {column[rival]:.0%} if branch {rival} does."
            )
    for spell in 60, 400:  # A floor may be as low as 0.001.
        case = _branched(branching, seed, 2 * spell)
        if _teach(branching, case, _favouring(0, 0.6, 0.0, until=0.5)).choices[-spell:, 1].any():
            return True
    raise Broken(f"Branch 1 failed for {spell} generations, and was never tried in {spell} more.")
