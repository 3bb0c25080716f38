"""The handlers of the published algorithms, against their equations and hand calculations."""

import math

import numpy as np
import pytest

from rdexkit import ConstraintHandler
from tests.components.rivals_support import constrained, make
from tests.components.support import points, state_of


def started(name, front, nfev=0, **settings):
    handler, state = make("constraint_handler", name, **settings), state_of(front, nfev=nfev)
    handler.start(state)
    handler.prepare(state)
    return handler, state


def verdict(handler, state, targets, trials, members=None):
    if members is not None:
        targets, trials = targets.for_members(np.array(members)), trials.for_members(np.array(members))
    accepted, gain = handler.compare(targets, trials, state)
    return accepted.tolist(), gain.tolist()


def random_points(count, seed):
    rng = np.random.default_rng(seed)
    return points(rng.normal(size=count), np.maximum(rng.normal(size=count), 0))


def heco_scores(f, violation, w, t):
    e = abs(f - f[np.lexsort((f, violation))[0]])
    e, violation, f = ((a - a.min()) / (np.ptp(a) + 1e-100) for a in (e, violation, f))
    return t * w * e + (t * w + 0.1) * violation + (1 - t) * (1 - w) * f


def test_helper_objectives_scales_over_the_front_and_one_trial():
    front, trials = random_points(20, 1), random_points(20, 2)
    handler, state = started("helper_objectives", front, nfev=300)
    drops = []
    for i in range(20):
        f, violation = np.append(front.f, trials.f[i]), np.append(front.violation, trials.violation[i])
        scores = heco_scores(f, violation, (i + 1) / 20, 0.3)
        drops.append(scores[i] - scores[-1])
    accepted, gain = verdict(handler, state, front, trials, range(20))
    assert accepted == [drop > 0 for drop in drops]
    np.testing.assert_allclose(gain, np.maximum(drops, 0), atol=1e-12)
    assert verdict(handler, state, front, front, range(20))[0] == [False] * 20


@pytest.mark.parametrize("name", ["helper_objectives", "decomposition"])
def test_members_have_guides_of_their_own(name):
    front = points(-np.arange(12.0), np.arange(12.0) ** 2 / 100)
    handler, state = started(name, front, nfev=100)
    rows = handler.best_for(np.arange(12), state)
    assert len(set(rows)) > 2
    assert rows.tolist() == ConstraintHandler.best_for(handler, np.arange(12), state).tolist()


def test_decomposition_deals_its_weights_and_scales_over_both_sides():
    front = points([0, 4, 2, 2], [1, 0.5, 0.1, 2])
    handler, state = started("decomposition", front, nfev=500)
    top = 1 / (1 + math.exp(30 * (0.5 - 0.75)))
    np.testing.assert_allclose(np.sort(handler.weights), top * np.arange(4) / 4)
    handler.weights = np.array([0.75, 0.0, 0.5, 0.25])
    # f spans 0 to 8, and φ 0 to 2.
    accepted, gain = verdict(handler, state, front, points([1, 0, 2, 8], [0, 0.5, 0.1, 0]), range(4))
    assert accepted == [True, False, False, True]
    np.testing.assert_allclose(gain, [0.25 * 0.5 - 0.75 / 8, 0, 0, 0.75 - 0.25 * 0.75])


@pytest.mark.parametrize(("least", "gives_up"), [(0.99, False), (1.01, True)])
def test_decomposition_gives_up_on_f_for_good_once_nobody_is_within_epsilon(least, gives_up):
    level = 10 * 0.6 ** (-(math.log(10) + 6) / math.log(0.15))  # ε0 = 10^(D/2), and t = 0.4.
    handler, state = started("decomposition", points([0, 1], [least * level, 500]), nfev=400)
    state.front = points([0, 1], [0, 500])
    handler.prepare(state)
    assert (handler.top_weight == 1e-18) == gives_up


def test_a_tolerance_falls_only_where_a_member_meets_it():
    handler, state = started("falling_tolerance", constrained([0, 1], h=[[1, -100], [0.5, 3]]), nfev=100)
    first = np.array([1, 100]) * (1e-4 / np.array([1, 100])) ** (2 / 500)
    np.testing.assert_allclose(handler.tolerances, first)
    state.front = constrained([0, 1], h=[[2, 50], [-2, 200]])
    handler.prepare(state)
    np.testing.assert_allclose(handler.tolerances, [first[0], first[1] * (1e-4 / first[1]) ** (2 / 500)])
    state.progress = 0.6
    handler.prepare(state)
    assert not len(handler.tolerances)


def test_the_papers_tolerances_wait_for_a_share_and_fall_slowly():
    handler, state = started(
        "falling_tolerance", constrained([0, 1], h=[1, 0]), within=0.6, pace="evaluation"
    )
    np.testing.assert_allclose(handler.tolerances, [1e-4 ** (1 / 600)])
    handler.prepare(state)  # Now only one of the two is within it.
    np.testing.assert_allclose(handler.tolerances, [1e-4 ** (1 / 600)])


@pytest.mark.parametrize(("rule", "fifth"), [("always", 0.25), ("within", 0)])
def test_falling_tolerance_has_three_ways_to_win_and_spares_the_best(rule, fifth):
    front = constrained([5] * 6, g=[0, 0, 0, 0, 0, 0], h=[0, 3, 0.5, 0.5, 0.5, 1.25])
    trials = constrained([1, 9, 1, 3, 9, 9], g=[0, 0, 0, 0, 0, 0.5], h=[0.5, 1, 0.9, 0.9, 0.25, 0.25])
    handler, state = started("falling_tolerance", front, lower_violation=rule)
    handler.tolerances = np.array([1.0])
    accepted, gain = verdict(handler, state, front, trials, range(6))
    assert gain == [0, 1, 1, 0.5, 0.125, fifth]
    assert accepted == [value > 0 for value in gain]


def test_violation_first_ignores_f_between_equal_violations():
    handler, state = started("violation_first", points([0, 1]))
    targets, trials = points([1, 1, 1, 1, 1], [2, 0, 0, 0, 3]), points([9, 1, 2, 0, 9], [2, 0, 0, 1, 1])
    assert verdict(handler, state, targets, trials) == ([True, True, False, False, True], [0, 0, 0, 0, 2])


def test_epsilon_generations_follows_its_schedule():
    handler, state = started("epsilon_generations", points(np.zeros(20), np.arange(20.0) * 100))
    levels = [handler.level]
    for state.generation in range(1, 1000):
        handler.prepare(state)
        levels.append(handler.level)
    power = (-5 - math.log10(1800)) / math.log10(0.05)
    expected = [1800, 1800 * 0.5**power, 1e-5, 1800 * 0.049 ** (0.3 * power + 2.1), 0]
    np.testing.assert_allclose([levels[G - 1] for G in (1, 500, 950, 951, 1000)], expected)


def test_epsilon_generations_breaks_ties_by_the_other_value():
    handler, state = started("epsilon_generations", points([0, 0], [1, 1]))
    targets = points([5, 5, 5, 5, 5], [0.5, 0.5, 0.5, 3, 0.5])
    trials = points([4, 5, 5, 2, 0], [1, 0.25, 0.5, 3, 2])
    assert verdict(handler, state, targets, trials) == ([True, True, False, True, False], [1, 0.25, 0, 3, 0])
