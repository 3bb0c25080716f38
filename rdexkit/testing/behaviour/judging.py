"""What a constraint handler is for: to end with the best feasible point."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.population import SERIAL, Population
from rdexkit.core.problem import Values
from rdexkit.core.state import State
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.behaviour.scenes import Smooth, set_clock, stage
from rdexkit.testing.case import Case
from rdexkit.testing.chance import generators
from rdexkit.testing.host import play
from rdexkit.testing.properties import Broken
from rdexkit.testing.watching import Call, overrides, watch

KIND = "constraint_handler"
_CASE = Case(bounds=((-1.0, 1.0),) * 4, size=16, generations=40, F=(0.5, 0.8), CR=(0.9,))
_LONG = 600
_TOLERANCE = 0.01
_HAIR = 1e-5
"""A gain in f that no sound weight trades for a breach of 4: the problem's multipliers are 2e-4."""


def _walls(x: FloatArray) -> Values:
    """Two inequalities and two equalities, all active. The first violations are far above the probes' 4."""
    return 0.01 * ((x - 1) ** 2).sum(1), 100 * x[:, :2], 100 * (x[:, 2:] + 0.2)


def _problem(case: Case) -> Smooth:
    problem = Smooth(case, _walls)
    problem.tolerance = _TOLERANCE
    return problem


class Point(NamedTuple):
    """A point's values, with f counted from the front's least."""

    f: float
    g: tuple[float, float] = (-1.0, -1.0)
    h: tuple[float, float] = (0.0, 0.0)

    def __str__(self) -> str:
        return f"(f={self.f:g}, g={list(self.g)}, h={list(self.h)})"


def _breaching(f: float, by: float) -> Point:
    return Point(f, (by, by), (by, by))


def _population(points: list[Point], state: State) -> Population:
    f, g, h = (np.array(column) for column in zip(*points, strict=True))
    x = state.front.x[np.arange(len(f)) % len(state.front)]
    total = Population.of(x, f, g=g, h=h, tolerance=state.tolerance).violation
    made = Population.of(x, state.front.f.min() + f, total / 4, g=g, h=h, tolerance=state.tolerance)
    made.values[:, SERIAL] += state.nfev
    return made


def _for_rows(points: Population, state: State) -> Population:
    return points.for_members(np.arange(len(points)) % len(state.front))


class Duel(NamedTuple):
    """How often the better of two points ranks ahead, and wins as the trial and as the target."""

    ranks: float
    enters: float
    stays: float
    random: bool


def _duel(handler: Any, state: State, better: Point, worse: Point, copies: int = 1) -> Duel:
    # Two more points give f and the violation a range, for handlers that scale them.
    others = [Point(2.0), _breaching(1.5, 80.0)]
    crowd = _population([better] * copies + [worse] * copies + others, state)
    ours, theirs, rest = np.split(np.arange(len(crowd)), [copies, 2 * copies])
    good, bad = (_for_rows(crowd.take(np.r_[rows, rest]), state) for rows in (ours, theirs))
    before = generators(state)
    shares: list[tuple[Any, Any, Any]] = []
    for _ in range(1 if copies == 1 else 6):
        order = (
            np.arange(len(crowd))
            if copies == 1
            else np.random.default_rng(len(shares)).permutation(len(crowd))
        )
        places = [np.argsort(rows[handler.rank(crowd.take(rows), state)]) for rows in (order, order[::-1])]
        ahead = np.mean([place[ours, None] < place[theirs] for place in places])
        entered, ousted = (handler.compare(*pair, state)[0][:copies] for pair in ((bad, good), (good, bad)))
        shares.append((ahead, np.mean(entered), 1 - np.mean(ousted)))
    if copies == 1 and generators(state) != before:
        return _duel(handler, state, better, worse, copies=12)
    ranks, enters, stays = np.mean(shares, axis=0)
    return Duel(ranks, enters, stays, copies > 1)


def _require_win(handler: Any, state: State, better: Point, worse: Point, fault: str) -> None:
    duel = _duel(handler, state, better, worse)
    if duel.ranks < (0.47 if duel.random else 1):
        raise Broken(f"{fault}: at the end of a run, {better} does not rank ahead of {worse}.")
    _require_accepted(duel, better, worse, fault)


def _require_accepted(duel: Duel, better: Point, worse: Point, fault: str) -> None:
    if duel.enters + duel.stays < (0.9 if duel.random else 2):
        what = f"{worse} is accepted against the target {better}"
        if duel.enters < duel.stays:
            what = f"{better} is rejected against the target {worse}"
        raise Broken(f"{fault}: at the end of a run, the trial {what}.")


def _at_the_end(handler: Any, seed: int, probe: Callable[[Any, State], None]) -> None:
    """Probe the handler after a short run, and if that fails after a long one: it may count generations."""
    for generations in _CASE.generations, _LONG:
        case = replace(_CASE, generations=generations, seed=seed)
        engine = play(handler, case, _problem(case)).engine
        own, state = engine.algorithm.constraint_handler, engine.state
        state.count(state.budget - 1, state.best)
        own.prepare(state)
        try:
            probe(own, state)
            return
        except Broken:
            if generations == _LONG:
                raise


def _has_own_rule(handler: Any) -> bool:
    return any(overrides(handler, method) for method in ("rank", "accept", "compare"))


@of_behaviour(KIND, when=_has_own_rule)
def accept_agrees_with_the_ranking(handler: Any, seed: int) -> None:
    """Where one point is plainly better and ranks ahead, `accept` sides with it too.

    `before` (the targets) and `after` (the trials) are swapped, or keys are compared with all() or any().
    """
    pairs = [
        (Point(0.0), Point(1.0)),
        (_breaching(0.0, 4.0), _breaching(1.0, 40.0)),
        (_breaching(_HAIR, 4.0), _breaching(0.0, 40.0)),
        (Point(_HAIR), _breaching(0.0, 4.0)),
    ]

    def probe(own: Any, state: State) -> None:
        best, worst = Point(0.0), Point(1000.0)
        if (duel := _duel(own, state, best, worst)).ranks > 0.8 and min(duel.enters, duel.stays) < 0.3:
            _require_accepted(duel._replace(random=False), best, worst, "accept() goes against the ranking")
        for better, worse in pairs:
            duel = _duel(own, state, better, worse)
            if duel.ranks > 0.8:
                _require_accepted(duel, better, worse, "accept() goes against the ranking")

    _at_the_end(handler, seed, probe)
    if not handler.stochastic:
        (_, early), *_, (_, late) = _as_time_passes(handler, seed, _let_in)
        if late > early + 15:
            raise Broken(
                f"It accepts ever more worse trials: {early} of 200 at the start, and {late} at the end."
            )
    refused: list[str] = []

    def look(call: Call) -> None:
        """Early on, a worse trial may be let in on purpose. One that is better in every way still must be."""
        if call.method == "compare" and not (handler.stochastic or handler.has_multipliers):
            (targets, trials), accepted = call.arguments, call.result()[0]
            better = (trials.f < targets.f) & (trials.excess(0.0) < targets.excess(0.0) + 1e-300).all(1)
            scores = call.component.safe_score(Population.join([targets, trials]), call.state)
            before, after = np.split(scores.reshape(len(scores), -1), 2)
            for i in np.flatnonzero(better & ~accepted & (after <= before).all(1) & (after < before).any(1)):
                values = [f"(f={p.f[i]:.3g}, violation={p.violation[i]:.3g})" for p in (trials, targets)]
                refused.append(f"At t = {call.state.progress:.2f}, the trial {' loses to '.join(values)}")

    case = replace(_CASE, seed=seed)
    watch(handler, case, look, _problem(case))
    if len(refused) > 3:
        raise Broken(f"{refused[0]}, though it is better in f, in every constraint and in its score.")


@of_behaviour(KIND, needs="better_points_never_score_worse better_points_mostly_win")
def objective_counts(handler: Any, seed: int) -> None:
    """Of two feasible points, the one with the lower f wins.

    f is left out or rounded, `<` leaves out a violation of exactly 0, or state.tolerance is ignored.
    """

    def probe(own: Any, state: State) -> None:
        _require_win(own, state, Point(0.0), Point(0.01), "f does not decide between feasible points")
        _require_win(own, state, Point(0.0, g=(-50.0, -50.0)), Point(0.01), "Slack is penalised")
        inside = _TOLERANCE / 2
        better, worse = Point(0.0, h=(inside + 1e-13, 0.0)), Point(1.0, h=(inside, 0.0))
        _require_win(own, state, better, worse, f"An equality counts within its tolerance of {_TOLERANCE}")

    _at_the_end(handler, seed, probe)


@of_behaviour(KIND)
def feasible_wins_in_the_end(handler: Any, seed: int) -> None:
    """By the end of a run, a feasible point beats a clearly infeasible one whose f is a hair lower.

    f comes before the violation among the keys, ε does not reach 0, or a weight adapts the wrong way.
    """
    fault = "f outweighs the constraints"
    _at_the_end(handler, seed, lambda own, s: _require_win(own, s, Point(_HAIR), _breaching(0.0, 4.0), fault))


@of_behaviour(KIND, needs="feasible_wins_in_the_end")
def every_constraint_counts(handler: Any, seed: int) -> None:
    """Each constraint counts, on both sides of an equality, and slack in one does not pay for another.

    population.h or .g is left out, abs() is missing, or values are summed before they are cut off at 0.
    """
    breaches = {
        "The inequality g[0] does not count": Point(0.0, g=(4.0, -1.0)),
        "The inequality g[1] does not count": Point(0.0, g=(-1.0, 4.0)),
        "The equality h[0] does not count": Point(0.0, h=(4.0, 0.0)),
        "The equality h[1] does not count": Point(0.0, h=(0.0, 4.0)),
        "The equality h[0] does not count below 0": Point(0.0, h=(-4.0, 0.0)),
        "Slack in g[1] pays for the breach of g[0]": Point(0.0, g=(4.0, -400.0)),
        "Slack in g pays for the breach of h[0]": Point(0.0, g=(-400.0, -400.0), h=(4.0, 0.0)),
        "Two equalities cancel out": Point(0.0, h=(4.0, -4.0)),
    }

    def probe(own: Any, state: State) -> None:
        for fault, point in breaches.items():
            _require_win(own, state, Point(_HAIR), point, fault)

    _at_the_end(handler, seed, probe)


@of_behaviour(KIND, needs="feasible_wins_in_the_end")
def smaller_breach_is_better(handler: Any, seed: int) -> None:
    """By the end, a hair of f does not outweigh ten times the violation. The two may tie.

    The score has whether a point is infeasible, or how many constraints it breaks, and not by how much.
    """

    def probe(own: Any, state: State) -> None:
        better, worse = _breaching(_HAIR, 4.0), _breaching(0.0, 40.0)
        if _duel(own, state, better, worse).ranks < 0.4:
            raise Broken(f"f decides between infeasible points: {worse} ranks ahead of {better}.")

    _at_the_end(handler, seed, probe)


def _tolerated(handler: Any, state: State) -> int:
    """Count how many of 200 trades of violation for f, over many decades of each, beat a feasible point."""
    steps = np.arange(200)
    gains, breaches = 10 ** (steps * 0.06 - 4), 10 ** ((steps * 0.618034 % 1) * 8 - 5)
    points = [Point(0.0), *(Point(-f, (v, -1.0)) for f, v in zip(gains, breaches, strict=True))]
    return int(np.flatnonzero(handler.rank(_population(points, state), state) == 0)[0])


def _let_in(handler: Any, state: State) -> int:
    """Count how many of 200 feasible trials, worse in f by many decades, are accepted."""
    targets = _for_rows(_population([Point(0.0)] * 200, state), state)
    trials = _for_rows(_population([Point(f) for f in np.logspace(-6, 2, 200)], state), state)
    return int(np.count_nonzero(handler.compare(targets, trials, state)[0]))


def _as_time_passes(
    handler: Any, seed: int, count: Callable[[Any, State], int] = _tolerated
) -> Iterator[tuple[str, int]]:
    case = replace(_CASE, seed=seed)
    own, state = stage(handler, case, problem=_problem(case))
    for progress in 0.01, 0.15, 0.3, 0.5, 0.7, 0.9, 0.999:
        set_clock(state, progress)
        own.prepare(state)
        yield f"t = {progress}", count(own, state)


def _while_none_is_feasible(handler: Any, seed: int, budget: int) -> Iterator[tuple[str, int]]:
    values = tuple(np.linspace(1.0, 2.0, 8))
    stuck = Case(f=values, g=(values[::-1], values), h=((0.0,), (0.0,)), size=8, budget=budget, seed=seed)
    for generations in 1, 5, 10:
        engine = play(handler, replace(stuck, generations=generations)).engine
        yield f"generation {generations}", _tolerated(engine.algorithm.constraint_handler, engine.state)


@of_behaviour(KIND, needs="feasible_wins_in_the_end", when=lambda handler: not handler.stochastic)
def pressure_does_not_fade(handler: Any, seed: int) -> None:
    """It does not grow steadily more lenient toward the end, nor while no point is feasible.

    t in place of 1 − t, an even power of a base that turns negative, or an update that is the wrong way
    round.
    """
    for when, series in (
        ("toward the end", _as_time_passes(handler, seed)),
        ("with no feasible point", _while_none_is_feasible(handler, seed, 10**6)),
        ("with no feasible point", _while_none_is_feasible(handler, seed, 100)),
    ):
        times, counts = zip(*series, strict=True)
        least = len(counts) - 1 - int(np.argmin(counts[::-1]))
        steps = np.diff(counts[least:])
        if (steps >= 0).all() and np.count_nonzero(steps) >= 2 and steps.sum() >= 3:
            raise Broken(
                f"It grows more lenient {when}: of 200 infeasible points with a lower f, {counts[least]} "
                f"rank ahead of a feasible one at {times[least]}, and {counts[-1]} at {times[-1]}."
            )


@of_behaviour(
    KIND,
    needs="objective_counts feasible_wins_in_the_end accept_agrees_with_the_ranking",
    when=lambda handler: not handler.stochastic and (overrides(handler, "gain") or _has_own_rule(handler)),
)
def gain_follows_the_improvement(handler: Any, seed: int) -> None:
    """A trial that is accepted as better gains something, and a still better one no less.

    after − before in place of before − after, or the drop in f where the violation decided.
    """
    series = [
        (Point(1.0), Point(0.9), Point(0.1)),
        (_breaching(0.0, 40.0), _breaching(0.0, 30.0), _breaching(0.0, 4.0)),
        (_breaching(0.0, 40.0), _breaching(_HAIR, 30.0), Point(_HAIR)),
    ]

    def probe(own: Any, state: State) -> None:
        others = [Point(0.0), Point(2.0), _breaching(1.5, 80.0)]
        for target, *trials in series:
            targets, gains = _for_rows(_population([target, *others], state), state), []
            for trial in trials:
                accepted, gain = own.compare(
                    targets, _for_rows(_population([trial, *others], state), state), state
                )
                if accepted[0] and _duel(own, state, trial, target).ranks == 1:
                    gains.append(gain[0])
                    if not gain[0] > 0:
                        raise Broken(f"The trial {trial} beats the target {target}, and gains nothing.")
            if len(gains) == 2 and gains[1] < gains[0] * (1 - 1e-9):
                raise Broken(
                    f"Against the target {target}, the trial {trials[0]} gains {gains[0]:.3g}, and the "
                    f"better {trials[1]} only {gains[1]:.3g}."
                )

    _at_the_end(handler, seed, probe)
