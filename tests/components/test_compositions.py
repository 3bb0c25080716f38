"""Each of the field's components in whole runs, on problems at the edge of what is allowed."""

import pickle

import numpy as np
import pytest

from rdexkit.engine import Engine, run
from tests.components.rivals_support import make
from tests.engine.support import Logged, algorithm, assert_same_run

NAMES = {
    "constraint_handler": "epsilon_schedule epsilon_acceptance stochastic_ranking static_penalty "
    "dynamic_penalty adaptive_penalty augmented_lagrangian weighted_sum",
    "violation": "max normalised",
    "mutation": "rand_1 rand_2 best_1 current_to_rand_1 current_to_pbest_1",
    "sampler": "fixed dither jde jade shade leader_shade fixed_f",
    "branching": "fixed_shares success_based",
    "crossover": "exponential eigenvector",
    "repair": "wrap resample",
    "reducer": "nonlinear",
    "initializer": "latin_hypercube sobol",
    "contest": "every_branch",
}
CASES = [(kind, name, {}) for kind, names in NAMES.items() for name in names.split()]
CASES += [("mutation", n, {"ranked": r}) for n in NAMES["mutation"].split() for r in ("leading", "all")]
PUBLISHED = {
    "constraint_handler": "helper_objectives decomposition falling_tolerance violation_first "
    "epsilon_generations",
    "mutation": "rand_1_losers randrl_1 levy",
    "sampler": "floored_shade skewed_shade pool rare_leaps",
    "branching": "competing smoothed_gain_share by_progress",
    "crossover": "binomial_if_none exponential_kept",
    "repair": "near_bound reflect_once mirror_or_either mirror_or_upper",
    "replacement": "infeasibility_driven",
    "reducer": "linear_random",
    "contest": "second_try",
}
CASES += [(kind, name, {}) for kind, names in PUBLISHED.items() for name in names.split()]
CASES += [
    ("mutation", "current_to_best_1", {"guide": "objective", "archive": 1}),
    ("mutation", "rand_to_best_1", {"guide": "feasible", "own_base": True}),
    ("mutation", "rand_to_best_1", {"guide": "member"}),
    ("repair", "reflect_once", {"beyond": "modulo"}),
    ("replacement", "subpopulation", {"size": 6}),
    ("refiner", "gradient", {"every": 1, "chance": 0.5}),
    ("intervention", "reseed", {"spread": 10}),
    ("intervention", "keep_best", {"per_dim": 2}),
]
CASES += [("intervention", "stagnation_archive", {"patience": 0, "share": 0, "spread": 0, "size": 3})]
EXTREMES = np.array([np.nan, np.inf, -np.inf, 1.7e308, -1.7e308, 1.7e308, 5e-324, 0, 0, 1, -1, 1e-200, 1e200])


def extreme(x, *values):
    return [EXTREMES[(abs(v) * 1e6 % len(EXTREMES)).astype(int)] for v in values]


def problems():
    yield Logged([-5], [5], inequalities=0, equalities=0)
    yield Logged([2, -5, 0], [2, 5, 0])
    yield Logged([1, 1], [1, 1])
    yield Logged([-1e150] * 2, [1e150] * 2)
    yield Logged([0, 0], [1e-310, 1e-310])
    yield Logged(inequalities=2, spoil=extreme)
    yield Logged(spoil=lambda x, f, g, h: (f * np.nan, g, h))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("kind", "name", "settings"), CASES)
def test_runs_on_hard_problems_down_to_the_smallest_front(kind, name, settings):
    for replacement, min_trials in (("ring", 3), ("one_to_one", 16)):
        parts = [make("reducer", "linear", minimum=1), make("replacement", replacement)]
        parts += [make("branching", "gain_share", after=0.5), make(kind, name, **settings)]
        for problem in problems():
            assert run(algorithm(*parts, min_trials=min_trials), problem, budget=250, seed=1).nfev == 250


@pytest.mark.parametrize(("kind", "name", "settings"), CASES)
def test_a_pickled_run_goes_on_the_same(kind, name, settings):
    chosen, problem = algorithm(make(kind, name, **settings), min_trials=4), Logged()
    engine = Engine(chosen, problem, budget=150, seed=2)
    while not engine.done:
        engine = pickle.loads(pickle.dumps(engine))
        engine.tell(*problem.evaluate(engine.ask()))
    assert_same_run(engine.result(), run(chosen, problem, budget=150, seed=2))
