"""The other components of the published algorithms, against their equations and hand calculations."""

from itertools import permutations

import numpy as np
import pytest
from scipy import stats

from rdexkit import InputError, Population
from rdexkit.components.replacement.infeasibility_driven import crowded_order, summed_ranks
from tests.components.rivals_support import constrained, make, numbered, outcome
from tests.components.support import assert_distribution, assert_frequencies, judged, points, state_of

MANY = 4000
FIRST, HALVES = np.zeros(MANY, np.int64), np.full(MANY, 0.5)


def corners(f, violation=None):
    """Return a state whose member i lies on axis i, so that a donor shows how it was made."""
    return state_of(points(f, violation, np.eye(len(f))))


def distinct(rows):
    return set(map(tuple, np.round(rows, 9) + 0.0))


@pytest.mark.parametrize(
    ("name", "settings", "count", "formula"),
    [
        ("current_to_best_1", {}, 2, lambda e, a, b: e[0] + (e[3] - e[0] + e[a] - e[b]) / 2),
        ("current_to_best_1", {"guide": "objective"}, 2, lambda e, a, b: (e[0] + e[4] + e[a] - e[b]) / 2),
        ("rand_to_best_1", {}, 3, lambda e, a, b, c: e[a] + (e[3] - e[a] + e[b] - e[c]) / 2),
        (
            "rand_to_best_1",
            {"own_base": True},
            4,
            lambda e, a, b, c, d: e[a] + (e[3] - e[b] + e[c] - e[d]) / 2,
        ),
        ("rand_1_losers", {}, 3, lambda e, a, b, c: e[a] + (e[b] - e[c]) / 2),
    ],
)
def test_a_mutation_makes_every_donor_of_its_formula_and_no_other(name, settings, count, formula):
    state = corners([4, 3, 2, 1, 0], [0, 0, 0, 0, 1])
    expected = [formula(np.eye(5), *rows) for rows in permutations(range(1, 5), count)]
    assert distinct(make("mutation", name, **settings).mutate(FIRST, HALVES, state)) == distinct(expected)


def test_randrl_sorts_its_three_members():
    donors = make("mutation", "randrl_1").mutate(FIRST, HALVES, corners([0, 2, 3, 1]))
    assert distinct(donors) == {(0, 0.5, -0.5, 1)}


@pytest.mark.parametrize(
    ("violation", "weights"), [([1, 0, 2, 0], [0, 1, 0, 1]), ([3, 2, 1, 2], [0, 0, 1, 0])]
)
def test_the_feasible_guide_is_any_feasible_member_or_else_the_nearest(violation, weights):
    mutation, state = make("mutation", "rand_to_best_1", guide="feasible"), corners([0] * 4, violation)
    # With F = 1 the donor is b + r2 − r3, whose mean is that of b.
    mean = mutation.mutate(FIRST, 2 * HALVES, state).mean(axis=0)
    np.testing.assert_allclose(mean, np.divide(weights, sum(weights)), atol=0.06)


def test_heco_programs_members_may_repeat_the_target():
    state = corners([0, 1, 2, 3])
    assert make("mutation", "rand_1", with_target=True).mutate(FIRST, HALVES, state)[:, 0].any()
    donors = make("mutation", "current_to_best_1", any_r2=True).mutate(FIRST, HALVES, state)
    assert {(1, 0, 0, 0), (0.5, 0.5, 0, 0)} <= distinct(donors)  # r2 = r1, and r2 = x.


def test_levy_steps_follow_levys_distribution():
    state = state_of(points([1, 0], x=[[0, 0], [1, 1]]))
    assert_distribution(
        make("mutation", "levy").mutate(FIRST, HALVES, state).ravel(), stats.levy(0, 0.005).cdf
    )


def test_the_losers_archive_starts_with_those_that_left_and_keeps_its_size():
    state, mutation = (
        state_of(points(range(9), x=np.arange(9.0)[:, None])),
        make("mutation", "rand_1_losers", per_dim=5),
    )
    mutation.start(state)
    state.front, state.front_order = state.front.take(np.arange(4)), np.arange(4)
    mutation.prepare(state)
    assert mutation.archive.ravel().tolist() == [4, 5, 6, 7, 8]
    mutation.learn(
        outcome(state.front, [0, 1], [True, False], evaluated=points([0, 0], x=[[50], [60]])), state
    )
    assert len(mutation.archive) == 5 and 60 in mutation.archive and 50 not in mutation.archive
    mutation.archive[:] = 1000
    from_archive = mutation.mutate(FIRST, HALVES, state).ravel() < -100
    assert_frequencies(from_archive, [1 - 0.95 * 5 / 6, 0.95 * 5 / 6])


def test_lshade44s_archive_takes_ties():
    state = state_of()
    for ties in (False, True):
        mutation = make("mutation", "current_to_pbest_1", archive_ties=ties)
        mutation.learn(outcome(state.front, [0, 1, 2], [True, True, False], gain=[1, 0, 0]), state)
        assert mutation.count == 1 + ties


@pytest.mark.parametrize("floor", ["redraw", "raise"])
def test_floored_shade_keeps_f_above_its_floor(floor):
    F, CR = make("sampler", "floored_shade", floor=floor).sample(FIRST, state_of())
    above = F - np.sqrt((1 - CR / 2) / 4)
    assert above.min() >= 0 and (above == 0).any() == (floor == "raise")
    assert_distribution(CR, stats.norm(0.5, 0.1).cdf)


def test_skewed_shade_draws_with_one_uniform():
    u = (np.arange(100_000) + 0.5) / 100_000
    expected = 0.5 - 0.1 * np.sqrt(-2 * np.log(u)) * np.sin(2 * np.pi * u)
    assert expected.mean() == pytest.approx(0.5 - 0.031, abs=1e-3)
    assert (
        stats.ks_2samp(make("sampler", "skewed_shade").sample(FIRST, state_of())[1], expected).pvalue > 1e-3
    )


def test_a_pool_draws_its_two_lists_independently():
    F, CR = make("sampler", "pool", f=[0, 1, 2], cr=[0, 1]).sample(FIRST, state_of())
    assert_frequencies(2 * F + CR, np.ones(6))
    for bad in ([], 0.5, "0.5", [3]):
        with pytest.raises(InputError, match="f must be"):
            make("sampler", "pool", f=bad)


def test_rare_leaps_has_one_f_for_a_generation():
    sampler, state, drawn = make("sampler", "rare_leaps"), state_of(), []
    for state.generation in range(2000):
        sampler.prepare(state)
        drawn += set(sampler.sample(FIRST[:3], state)[0])
    G, leaps = np.arange(1, 2001), np.array(drawn) >= 1
    assert (leaps | (drawn == np.where((G > 950) & (G < 1000), 0.85, 0.5))).all() and max(drawn) <= 1.1
    assert_frequencies(leaps, [0.95, 0.05])


@pytest.mark.parametrize(
    ("name", "weights"),
    [
        ("binomial_if_none", [0, 0.7**3 + 3 * 0.3 * 0.7**2, 3 * 0.3**2 * 0.7, 0.3**3]),
        ("exponential_kept", [0.7**3, 0.7**2 * 0.3, 0.7 * 0.3, 0.3]),
    ],
)
def test_how_many_coordinates_come_from_the_donor(name, weights):
    trials, share = make("crossover", name).cross(
        np.zeros((MANY, 3)), np.ones((MANY, 3)), HALVES - 0.2, state_of()
    )
    assert_frequencies(trials.sum(axis=1), weights)
    np.testing.assert_allclose(share, trials.mean(axis=1))


def repaired(name, x, nfev=0, violation=(0, 0, 0, 0), **settings):
    """Repair many copies of a point in the box ±10, whose target is at 0."""
    state = state_of(points([0] * 4, violation, np.zeros((4, len(x)))), nfev=nfev)
    trials = np.tile(np.array(x, float), (MANY, 1))
    return make("repair", name, **settings).repair(trials, 0 * trials, state)


def test_repairs_near_the_bound():
    assert distinct(repaired("reflect_once", [-13, 35, 4])) == {(-7, -10, 4)}
    assert distinct(repaired("reflect_once", [-13, 35, 4], beyond="modulo")) == {(-7, 5, 4)}
    assert_distribution(abs(repaired("near_bound", [-13, 35])).ravel(), stats.uniform(9, 1).cdf)


@pytest.mark.parametrize(
    ("name", "settings", "below", "above"),
    [
        ("mirror_or_either", {"nfev": 399}, [0.2, 0.5, 0.3], [0.5, 0.5, 0]),
        ("mirror_or_either", {"nfev": 400}, [0.2, 0.5, 0.3], [0, 0.5, 0.5]),
        ("mirror_or_upper", {"nfev": 300}, [0, 0.3, 0.7], [0, 0.3, 0.7]),
        ("mirror_or_upper", {"chance": "infeasible"}, [0, 1, 7], [0, 1, 7]),
        ("mirror_or_upper", {"chance": "both", "nfev": 200}, [0, 0.8, 0.2], [0, 0.5, 0.5]),
    ],
)
def test_repairs_by_lot(name, settings, below, above):
    """The weights are those of the lower bound, the mirror image and the upper bound."""
    x = repaired(name, [-13, -13, 13, 99], violation=[0, 0, 1, 1], **settings)
    assert (x[:, 0] == x[:, 1]).all()
    assert_frequencies(np.searchsorted([-10, -7, 10], x[:, 0]), below)
    assert_frequencies(np.searchsorted([-10, 7, 10], x[:, 2]), above)
    assert (x[x[:, 2] == 7, 3] == (10 if name == "mirror_or_either" else -10)).all()


def test_competing_branches_count_successes_until_one_starves():
    branching, state = make("branching", "competing"), state_of()
    branching.start(state)
    branching.learn(judged([0] * 37, accepted=[True] * 36 + [False]), state)
    assert_frequencies(branching.choose(FIRST, state), [38, 2])
    branching.learn(judged([1]), state)
    assert_frequencies(branching.choose(FIRST, state), [1, 1])


def test_the_smoothed_share_follows_the_gains():
    branching, state = make("branching", "smoothed_gain_share"), state_of()
    for gain, q in (([1, 3], 0.6875), ([0, 0], 0.6875), ([1, 0], 0.171875)):
        branching.learn(judged(gain, branch=[0, 1]), state)
        assert branching.q == q
    assert_frequencies(branching.choose(FIRST, state), [1 - q, q])
    for _ in range(9):
        branching.learn(judged([1, 0], branch=[0, 1]), state)
    assert branching.q == 0.001


def test_the_second_branch_grows_with_progress():
    assert_frequencies(make("branching", "by_progress").choose(FIRST, state_of(nfev=300)), [7, 3])


def test_random_members_leave_but_never_the_best():
    reducer, state = make("reducer", "linear_random"), state_of(points([0, 5, 4, 9], [1, 0, 0, 0]))
    kept = np.concatenate([reducer.choose_kept(np.arange(4), 2, state) for _ in range(600)])
    assert np.count_nonzero(kept == 2) == 600
    assert_frequencies(kept[kept != 2], [1, 1, 0, 1])


def test_crowded_order_against_peeling():
    objectives = np.random.default_rng(0).random((60, 2))
    left, expected = list(range(60)), []
    while left:
        layer = [i for i in left if not any((objectives[j] < objectives[i]).all() for j in left)]
        layer.sort(key=lambda i: objectives[i, 0])
        room = dict.fromkeys(layer, np.inf)
        for before, i, after in zip(layer, layer[1:], layer[2:], strict=False):
            room[i] = (abs(objectives[after] - objectives[before]) / np.ptp(objectives[layer], axis=0)).sum()
        expected += sorted(layer, key=lambda i: -room[i])
        left = [i for i in left if i not in layer]
    assert crowded_order(*objectives.T).tolist() == expected
    assert summed_ranks(np.array([[0, 5], [3, 5], [9, 0], [1, 7]])).tolist() == [1, 3, 3, 3]


@pytest.mark.parametrize(("share", "rows"), [(0, [0, 1, 2, 3]), (0.5, [1, 2, 5, 6]), (1, [1, 4, 5, 6])])
def test_idea_keeps_its_share_of_undominated_infeasible_points(share, rows):
    pool = constrained([3, 1, 2, 4, 0, -5, -1, np.nan], g=[0, 0, 0, 0, 3, 4, 1, 0])
    survival = make("replacement", "infeasibility_driven", infeasible=share)
    assert survival.choose_survivors(pool, state_of()).tolist() == rows


def refined(x, g, h, **settings):
    """Return the trial that gradient repair leaves, and the sizes of the batches that it asked for."""

    def evaluate(x):
        return numbered(Population.of(x, x[:, 0], g=g(x), h=h(x)), 0)

    refiner = make("refiner", "gradient", **{"chance": 1, "every": 1, "give_up": 0} | settings)
    trials, state, asked = evaluate(np.array([x], float)), state_of(points([0], x=[x])), []
    assert refiner.due(trials, state)
    while (x := refiner.propose(trials, state)) is not None:
        asked.append(len(x))
        assert (abs(x) <= 10).all()
        refiner.receive(evaluate(x), trials, state)
    return trials.x[0], asked


def test_gradient_repair_takes_newton_steps_on_the_broken_constraints():
    x, asked = refined([10, 0, 0], lambda x: x[:, 2] - 5, lambda x: x[:, 0] + x[:, 1] + x[:, 2] - 4)
    np.testing.assert_allclose(x, [8, -2, -2], atol=1e-6)
    assert asked == [3, 1]
    x, asked = refined([8], lambda x: x**2 - 1, lambda x: 0 * x, repeats=2)
    np.testing.assert_allclose(x, (65 / 16 + 16 / 65) / 2, atol=1e-6)
    assert asked == [1] * 4


def test_gradient_repair_stops_without_a_slope_or_by_lot():
    assert refined([1, 2], lambda x: 1 + 0 * x, lambda x: 0 * x)[1] == [2]
    assert refined([1, 2], lambda x: x[:, 0], lambda x: 0 * x, give_up=1)[1] == []
    assert refined([1, 2], lambda x: x, lambda x: 0 * x, give_up=1)[1][:2] == [2, 1]


@pytest.mark.parametrize(
    ("violation", "due"), [([1, 1 + 1e-6], True), ([1, 1 + 2e-6], False), ([0, 0], False)]
)
def test_reseeding_waits_for_an_infeasible_stall(violation, due):
    assert make("intervention", "reseed").due(state_of(points([0, 1], violation))) == due
