"""The default of `minimize`, on problems of the kinds that simulators pose."""

import numpy as np
import pytest
from scipy.optimize import linprog, rosen

import rdexkit

WIDTHS = np.array([10, 12, 16, 25, 40, 63, 100])


def spaced_rosenbrock(seed, **options):
    return rdexkit.minimize(rosen, [(0, 15)] * 4, ineq=lambda x: 0.2 - np.diff(x), seed=seed, **options)


def beam(seed, **options):
    def limits(x):
        b, h = WIDTHS[int(x[0])], x[1]
        return [120_000 - b * h**2, h - 6 * b]

    def area(x):
        return WIDTHS[int(x[0])] * x[1]

    return rdexkit.minimize(area, [(0, 6), (10, 400)], ineq=limits, integrality=[1, 0], seed=seed, **options)


@pytest.mark.parametrize("seed", range(2))
# Narrower beams than b = 16 break h ≤ 6b, and the area at the strength limit is √(120,000·b).
@pytest.mark.parametrize(("solve", "least"), [(spaced_rosenbrock, 0.886063), (beam, (120_000 * 16) ** 0.5)])
def test_the_front_is_not_trapped(solve, least, seed):
    result = solve(seed, budget=3000)
    assert result.success
    assert result.fun == pytest.approx(least, rel=1e-6)


def test_a_good_start_is_searched_from_at_once():
    assert rdexkit.minimize(rosen, [(-50, 50)] * 6, x0=[1.1] * 6, budget=500, seed=1).fun < 1e-6


def reaches(goal, fun, bounds, seed=1, **options):
    result = rdexkit.minimize(fun, bounds, target=goal, seed=seed, **options)
    return result.success and result.fun <= goal


@pytest.mark.parametrize("number", [6, 10, 15])
def test_ten_evaluations_for_each_variable_come_within_a_hundredth(number):
    problem = rdexkit.problems.cec2006(number)
    goal = problem.best_known + 0.01 * abs(problem.best_known)
    assert reaches(goal, problem, None, budget=10 * (problem.dim + 1))


def test_the_models_learn_from_known_points():
    def model(x):
        return ((x - 1) ** 2).sum(), [x.sum() - 2], []

    known = np.random.default_rng(0).uniform(-5, 5, (40, 3))
    assert reaches(1 / 3 + 1e-3, model, [(-5, 5)] * 3, x0=known, y0=[model(x) for x in known], budget=8)


def test_switches_are_swapped():
    """Four boilers meet three demands. A linear programme for each on/off pattern gives the optimum."""
    least, most = np.array([40, 25, 15, 10]), np.array([120, 90, 60, 35])
    fixed, rate, demands = (
        np.array([420, 260, 150, 40]),
        np.array([11, 13.5, 17, 24]),
        np.array([95, 170, 240]),
    )

    def cost(on, demand):
        plan = linprog(rate, A_eq=[np.ones(4)], b_eq=[demand], bounds=np.c_[least * on, most * on])
        return plan.fun + fixed @ on if plan.success else np.inf

    def boilers(x):
        on, heat = x[:, :12].reshape(-1, 3, 4), x[:, 12:].reshape(-1, 3, 4)
        limits = np.c_[(least * on - heat).reshape(-1, 12), (heat - most * on).reshape(-1, 12)]
        return (on @ fixed + heat @ rate).sum(1), limits, heat.sum(2) - demands

    best = sum(min(cost(on, demand) for on in np.ndindex(2, 2, 2, 2)) for demand in demands)
    bounds, whole = [(0, 1)] * 12 + [(0, top) for top in most] * 3, [True] * 12 + [False] * 12
    assert reaches(1.0001 * best, boilers, bounds, integrality=whole, vectorized=True, budget=10_000)


def test_choices_are_tried_in_no_order():
    """Four ties of six materials. Each area follows from its stress, so the choices can be enumerated."""
    density, price = np.array([7.8, 2.7, 4.5, 1.6, 8.9, 0.6]), np.array([1, 3.1, 9, 14, 5, 1.4])
    strength, load = np.array([250, 140, 800, 600, 200, 20]), np.array([900, 2500, 6000, 400])

    def ties(x):
        material, area = x[:, :4].astype(int), x[:, 4:]
        mass = density[material] * area
        limits = np.c_[load / area / strength[material] - 1, mass.sum(1) - 170]
        return (mass * price[material]).sum(1), limits, x[:, :0]

    every = np.array(list(np.ndindex(6, 6, 6, 6)))
    areas = np.clip(load / strength[every] * (1 + 1e-9), 1, 100)
    costs, limits, _ = ties(np.c_[every, areas])
    best, bounds = costs[(limits <= 0).all(1)].min(), [(0, 5)] * 4 + [(1, 100)] * 4
    assert reaches(1.0001 * best, ties, bounds, 2, integrality=[True] * 4 + [False] * 4, vectorized=True)


@pytest.mark.parametrize("budget", [400, 2500])
def test_wide_integers_are_searched_as_if_continuous(budget):
    centre = np.arange(10) * 6007 + 100
    assert reaches(0, lambda x: ((x - centre) ** 2).sum(), [(0, 65000)] * 10, integrality=True, budget=budget)


@pytest.mark.parametrize("declared", [True, False])
def test_a_knapsack_is_packed_whether_or_not_its_integers_are_declared(declared):
    rng = np.random.default_rng(3)
    weights = rng.integers(10, 60, 25)
    values, room = weights + rng.integers(0, 15, 25), 400
    best = np.zeros(room + 1)
    for weight, value in zip(weights, values, strict=True):  # Dynamic programming.
        best[weight:] = np.maximum(best[weight:], best[:-weight] + value)

    def packed(x):
        return -x.round() @ values - np.pi, (x.round() @ weights - room)[:, None], x[:, :0]

    goal = -0.995 * best[-1] - np.pi
    assert reaches(goal, packed, [(0, 1)] * 25, integrality=declared, vectorized=True, budget=4000)


@pytest.mark.parametrize(("budget", "short_by"), [(140, 0.03), (2000, 0.005)])
def test_the_edge_of_a_failing_region_is_approached(budget, short_by):
    slope = np.arange(1, 7.0)
    goal = -2 * np.linalg.norm(slope) * (1 - short_by)
    assert reaches(goal, lambda x: -x @ slope if x @ x <= 4 else np.nan, [(-2, 2)] * 6, budget=budget)


@pytest.mark.parametrize("sign", [1, -1])
def test_bounds_over_decades_are_searched_on_a_log_scale(sign):
    omega = 2j * np.pi * np.logspace(3, 8, 40)

    def impedance(resistance, inductance, capacity, leak):
        return 1 / (1 / (resistance + omega * inductance) + omega * capacity + 1 / leak)

    measured = impedance(2.5, 4.7e-5, 1.2e-11, 8e4)
    bounds = np.sort(sign * np.array([(1e-3, 1e3), (1e-9, 1e-1), (1e-14, 1e-5), (10, 1e8)]))
    assert reaches(1e-4, lambda x: (abs(impedance(*sign * x) / measured - 1) ** 2).sum(), bounds, budget=2000)


def test_a_rotated_valley_is_followed_with_three_digits():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(5, 5)))[0]

    def valley(x):
        return float(f"{1 + ((x - 1) @ turn) ** 2 @ np.logspace(0, 6, 5):.3g}")

    assert reaches(
        1.01, valley, [(-5, 5)] * 5, budget=5000, overrides=["algorithm=auto", "~interventions.surrogate"]
    )


@pytest.mark.parametrize(("dim", "batch"), [(2, 32), (5, 16), (20, 4)])
def test_most_of_a_batch_is_filled(dim, batch):
    optimizer, rounds = rdexkit.Optimizer([(-3, 3)] * dim, budget=300 * batch + 9000, seed=1, batch=batch), 0
    while optimizer.result().nfev < 2000 if rounds else True:
        x = optimizer.ask()
        rounds += -(-len(x) // batch)
        optimizer.tell(rosen(x.T), (x**2).sum(1) - 2.5)
    assert optimizer.result().nfev / rounds >= 0.5 * batch


def noisy_disc(seed, spread):
    """The least x0 + x1 + 3 on the unit disc is 3 − √2."""
    rng = np.random.default_rng(seed)

    def measure(x):
        f, g = spread * rng.normal(size=(2, len(x)))
        return x.sum(1) + 3 + f, ((x**2).sum(1) - 1 + g)[:, None], x[:, :0]

    return measure


@pytest.mark.parametrize("algorithm", ["auto", "rdex_csop"])
def test_under_noise_the_point_is_truly_feasible_and_its_value_unbiased(algorithm):
    options = {"vectorized": True, "noisy": True, "budget": 1000, "algorithm": algorithm}
    results = [rdexkit.minimize(noisy_disc(s, 0.03), [(-2, 2)] * 2, seed=s, **options) for s in range(6)]
    x = np.array([result.x for result in results])
    assert ((x**2).sum(1) <= 1).all() and np.sort(x.sum(1))[-2] + 3 < 1.015 * (3 - 2**0.5)
    errors = [(result.fun - result.x.sum() - 3) / result.fun_stderr for result in results]
    assert abs(np.mean(errors)) < 3 / 6**0.5 and max(np.abs(errors)) < 3.5
    # About 150 repeats.
    assert all(result.fun_stderr == pytest.approx(0.03 / 150**0.5, rel=0.3) for result in results)


def test_under_noise_integers_race():
    options = {"vectorized": True, "noisy": True, "integrality": True, "budget": 1500, "seed": 1}
    measure = noisy_disc(1, 0.2)
    result = rdexkit.minimize(lambda x: measure(x / [3.5, 3.5]), [(-5, 5)] * 2, **options)
    assert (result.x**2).sum() <= 3.5**2 and result.x.sum() == -4


def test_under_noise_a_point_that_cannot_be_feasible_is_no_success():
    assert not rdexkit.minimize(
        noisy_disc(1, 0.3), [(0.75, 2)] * 2, vectorized=True, noisy=True, budget=600, seed=1
    ).success


@pytest.mark.parametrize(("spread", "whole"), [(0.01, False), (0.01, True), (0.0, False)])
def test_noise_that_was_not_declared_is_named(spread, whole):
    options = {
        "vectorized": True,
        "integrality": whole,
        "budget": 60,
        "seed": 1,
        "callback": lambda s: s.nfev > 20,
    }
    assert ("nois" in rdexkit.minimize(noisy_disc(1, spread), [(-50, 50)] * 2, **options).message) == (
        spread > 0
    )


@pytest.mark.parametrize(
    "options",
    [{"batch": 5}, {"noisy": True}, {"overrides": ["algorithm=auto", "~interventions.surrogate"]}],
)
def test_a_saved_optimizer_goes_on_bit_for_bit(options, tmp_path):
    results = []
    for saved_at in ((3, 9, 20), ()):
        optimizer = rdexkit.Optimizer([(-3, 3)] * 3, integrality=[1, 0, 0], budget=160, seed=1, **options)
        for call in range(1000):
            if optimizer.done:
                break
            if call in saved_at:
                optimizer.save(tmp_path / "run.npz")
                optimizer = rdexkit.Optimizer.load(tmp_path / "run.npz")
            x = optimizer.ask()
            optimizer.tell(rosen(x.T), (x**2).sum(1) - 2.5)
        results.append(optimizer.result())
    np.testing.assert_equal(*((result.x, result.trace.fun, result.nfev) for result in results))
