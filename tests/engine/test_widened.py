"""What the published algorithms ask of the engine, as components see it."""

import pickle
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import rdexkit
from rdexkit.config import build_algorithm, compose
from rdexkit.engine import Engine, run
from tests.components.rivals_support import make
from tests.engine.support import Logged, algorithm, assert_invariants, assert_same_run

RULES, CONSTANT = make("constraint_handler", "feasibility_rules"), make("reducer", "constant")
BOX = [(-5, 5)] * 2


def watched(chosen, budget=300):
    """Return the problem's log, and copies of each generation's trials and of the front after it."""
    problem, seen = Logged(), []
    engine = Engine(chosen, problem, budget=budget, seed=1)

    def watch(trials, state):
        copy = trials.take(np.arange(len(trials)))
        seen.append((copy.read_only(), state.front.copy()))

    engine._search.watchers = (watch,)
    engine.solve(problem)
    assert_invariants(engine.result(), problem, budget)
    return problem, seen


@pytest.mark.parametrize(
    "contest",
    [make("contest", "none"), make("contest", "race", feasible=0, near=99), make("contest", "second_try")],
)
def test_every_comparison_names_its_members(contest):
    class Witness(rdexkit.ConstraintHandler):
        def score(self, population, state):
            return population.f

        def accept(self, targets, trials, before, after, state):
            in_front = np.isin(targets.serial, state.front.serial)
            assert (state.front.serial[targets.members] == targets.serial)[in_front].all()
            calls.append(in_front.all())
            return after < before

    calls = []
    watched(algorithm(Witness(), contest, min_trials=4))
    assert (False in calls) == (type(contest).__name__ == "Race") and True in calls


def test_a_branch_uses_and_teaches_its_own_crossover_and_repair():
    class Marking(rdexkit.Crossover):
        def cross(self, parents, donors, CR, state):
            return np.column_stack([parents[:, :2], 99 + CR]), np.zeros(len(CR))

        def learn(self, trials, state):
            assert (trials.branch == 1).all()

    chosen = algorithm(make("branching", "fixed_shares"), make("perturbation", "none"), min_trials=4)
    own = replace(chosen.branches[1], crossover=Marking(), repair=make("repair", "wrap"))
    for trials, _ in watched(replace(chosen, branches=(chosen.branches[0], own)))[1]:
        marked = np.column_stack([trials.parents.x[:, :2], trials.CR - 1])
        assert np.isclose(trials.x, marked)[trials.branch == 1].all()
        assert ((trials.donor_share == 0) == (trials.branch == 1)).all()


def test_a_group_makes_the_generation_alone():
    class Peeking(type(make("mutation", "rand_1"))):
        def mutate(self, targets, F, state):
            assert len(state.front) == len(state.elite) == len(state.front_order) == 5
            return super().mutate(targets, F, state)

    seen = watched(algorithm(RULES, CONSTANT, Peeking(), make("replacement", "subpopulation", size=5)))[1]
    for (_, before), (trials, after) in pairwise(seen):
        winners = dict(
            zip(trials.parents.serial[trials.accepted], trials.points.serial[trials.accepted], strict=True)
        )
        assert len(set(trials.parents.serial) & set(before.serial)) == 5
        assert after.serial.tolist() == [winners.get(serial, serial) for serial in before.serial]


def test_survivors_are_the_best_of_members_and_trials():
    survival = make("replacement", "infeasibility_driven", infeasible=0)
    problem = Logged(inequalities=0, equalities=0)
    engine = Engine(algorithm(RULES, CONSTANT, survival, min_trials=4), problem, budget=200, seed=1)
    engine.solve(problem, until=12 * 10)
    assert sorted(engine.state.front.f) == sorted(problem.log()[1])[:12]


def test_only_losers_get_a_second_try():
    parts = RULES, CONSTANT, make("contest", "second_try"), make("replacement", "one_to_one")
    for trials, front in watched(algorithm(*parts))[1]:
        assert trials.targets[12:].tolist() == np.flatnonzero(~trials.accepted[:12]).tolist()
        assert (front.x[trials.targets[trials.accepted]] == trials.x[trials.accepted]).all()


def test_a_contest_may_have_a_judge_of_its_own():
    contest = make("contest", "every_branch", judge="objective_only")
    for trials, _ in watched(algorithm(RULES, CONSTANT, contest))[1]:
        assert (
            trials.points.f[trials.met].sum() - trials.points.f.reshape(2, 12).min(axis=0).sum()
        ) == pytest.approx(0)


@pytest.mark.parametrize("contest", ["none", "every_branch", "second_try"])
def test_the_refined_trial_is_the_one_that_competes(contest):
    refiner = make("refiner", "gradient", chance=1, every=1, give_up=0)
    trials, front = watched(algorithm(RULES, CONSTANT, refiner, make("contest", contest)), 500)[1][0]
    assert (trials.x == trials.points.x).all()
    assert np.mean(abs(trials.points.h) < 1e-4) > 0.8 and np.mean(abs(front.h) < 1e-4) > 0.5


def test_an_intervention_can_cut_the_first_population():
    problem, seen = watched(algorithm(RULES, CONSTANT, make("intervention", "keep_best", per_dim=2), size=50))
    _, _, g, h = problem.batches[0]
    best = np.argsort(np.maximum(g, 0).ravel() + abs(h).ravel())[:6]
    assert len(seen[0][0]) == 6 and set(seen[0][0].parents.serial) <= set(best)


@pytest.mark.parametrize("name", ["heco_de", "lshade44", "colshade", "decode", "c2ode", "eps_deag"])
def test_a_published_algorithm_resumes_and_works_through_ask_and_tell(name, tmp_path):
    def fun(x):
        return x[0] * x[0] + x[1] * x[1], [1 - x[0]], [x[0] + x[1] - 3]

    chosen, problem = build_algorithm(compose([f"algorithm={name}"])), Logged([-5] * 2, [5] * 2)
    engine = Engine(chosen, problem, budget=500, seed=2)
    while not engine.done:
        engine = pickle.loads(pickle.dumps(engine))
        engine.tell(*problem.evaluate(engine.ask()))
    assert_same_run(engine.result(), run(chosen, Logged([-5] * 2, [5] * 2), budget=500, seed=2))

    optimizer, asks = rdexkit.Optimizer(BOX, algorithm=name, budget=500, seed=2), 0
    while not optimizer.done:
        if (asks := asks + 1) % 7 == 0:
            optimizer.save(tmp_path / "run.npz")
            optimizer = rdexkit.Optimizer.load(tmp_path / "run.npz")
        optimizer.tell(*zip(*map(fun, optimizer.ask()), strict=True))
    np.testing.assert_equal(vars(optimizer.result().trace), vars(engine.result().trace))


@pytest.mark.parametrize("name", ["heco_de", "lshade44", "colshade", "decode", "c2ode", "eps_deag"])
def test_a_published_algorithm_solves_an_equality_problem(name):
    overrides = ["constraint_handler.generations=100"] if name == "eps_deag" else []
    result = build_algorithm(compose([f"algorithm={name}", *overrides])).run(Logged(), budget=9000, seed=1)
    assert result.violation == 0 and result.fun == pytest.approx(4.5, abs=0.02)


def test_an_intervention_can_grow_the_front():
    class Growing(rdexkit.Intervention):
        def propose(self, state):
            return state.rng.uniform(-5, 5, (1, 3)) if len(state.front) < 12 + state.generation else None

        def receive(self, points, state):
            state.front, state.elite = (
                rdexkit.Population.join([x, points]) for x in (state.front, state.elite)
            )

    seen = watched(algorithm(make("constraint_handler", "decomposition"), CONSTANT, Growing()), 100)[1]
    assert [len(trials) for trials, _ in seen] == [12, 13, 14, 15, 16]
