"""The order of events in a generation, as components see it."""

import numpy as np
import pytest

import rdexkit
from rdexkit.components.catalog import lookup
from rdexkit.engine import Engine, run
from tests.engine.support import Logged, algorithm, assert_invariants

RULES = lookup("constraint_handler", "feasibility_rules")()


def ranked(population):
    return np.lexsort((np.where(population.violation > 0, 0, population.f), population.violation))


@pytest.mark.parametrize(
    ("size", "most", "fewest", "batches"),
    [(300, 8, 16, 8), (50, 8, 16, 3), (31, 8, 16, 1), (10, 8, 16, 1), (10, 99, 1, 10)],
)
def test_batches_are_of_near_equal_size(size, most, fewest, batches):
    problem = Logged()
    run(algorithm(size=size, max_batches=most, min_trials=fewest), problem, budget=2 * size, seed=1)
    sizes = [len(x) for x, *_ in problem.batches[1:]]
    assert (len(sizes), sum(sizes)) == (batches, size)
    assert max(sizes) - min(sizes) <= 1


def test_a_generation_against_a_plain_replay():
    """Replay acceptance, the ring, Eq. 17, the elite and the success rate with lists of (φ, f) pairs."""

    class Recording(lookup("replacement", "ring")):
        def choose_slots(self, targets, accepted, state):
            self.batch = targets.tolist()
            return super().choose_slots(targets, accepted, state)

    def pairs(population):
        return list(zip(population.violation.tolist(), population.f.tolist(), strict=True))

    problem = Logged(equalities=0)
    engine = Engine(algorithm(RULES, Recording(), size=30, min_trials=4), problem, budget=600, seed=5)

    def step():
        f, g, h = problem.evaluate(engine.ask())
        engine.tell(f, g, h)
        return list(zip(np.maximum(g[:, 0], 0).tolist(), f.tolist(), strict=True))

    front = step()
    elite, cursor, spent = list(front), 0, 30
    while spent + len(front) < 600:
        successes, end = [], spent + len(front)
        while spent < end:
            trials, before = step(), list(front)
            spent += len(trials)
            for trial, target in zip(trials, engine.algorithm.replacement.batch, strict=True):
                if trial <= before[target]:
                    front[cursor], cursor = trial, (cursor + 1) % len(front)
                    successes.append(trial)
        assert engine.state.success_rate == len(successes) / len(front)
        size = (30 * 600 - 26 * spent) // 600
        front = [front[row] for row in sorted(sorted(range(len(front)), key=front.__getitem__)[:size])]
        elite, cursor = sorted(elite + successes)[:size], cursor if cursor < size else 0
        assert pairs(engine.state.front) == front
        assert sorted(pairs(engine.state.elite)) == elite
    assert len(front) == 4


def test_a_mutation_sees_current_rankings_and_progress():
    class Watching(lookup("mutation", "ranked_pbest")):
        def mutate(self, targets, F, state):
            np.testing.assert_array_equal(state.front_order, ranked(state.front))
            np.testing.assert_array_equal(state.elite_order, ranked(state.elite))
            seen.append(state.progress)
            return super().mutate(targets, F, state)

    seen, problem = [], Logged()
    run(
        algorithm(RULES, Watching(), lookup("branching", "single")(), min_trials=3),
        problem,
        budget=200,
        seed=1,
    )
    assert seen == (np.cumsum([len(x) for x, *_ in problem.batches])[:-1] / 200).tolist()


def test_a_sampler_learns_from_its_own_branch_and_the_memory_from_all():
    seen = {"sampler": set(), "memory": set()}

    def listening(kind, name):
        def learn(self, trials, state):
            seen[kind].update(trials.branch.tolist())

        return type("Listening", (lookup(kind, name),), {"learn": learn})()

    both = lookup("branching", "gain_share")(after=0)
    chosen = algorithm(both, listening("sampler", "success_rate"), listening("memory", "success_history"))
    run(chosen, Logged(), budget=200, seed=1)
    assert seen == {"sampler": {0}, "memory": {0, 1}}


def test_a_handler_is_prepared_once_a_generation_before_it_scores():
    class Median(rdexkit.ConstraintHandler):
        def prepare(self, state):
            prepared.append(state.generation)
            self.level = np.median(state.front.violation)

        def score(self, population, state):
            return population.f + 1e6 * (population.violation > self.level)

    prepared = []
    result = run(algorithm(Median()), Logged(), budget=100, seed=1)
    assert prepared == list(range(result.generations + 1))


def test_an_intervention_sees_current_rankings():
    class Watching(rdexkit.Intervention):
        def propose(self, state):
            np.testing.assert_array_equal(state.front_order, ranked(state.front))
            np.testing.assert_array_equal(state.elite_order, ranked(state.elite))
            seen.append(state.generation)

    seen = []
    result = run(algorithm(RULES, Watching()), Logged(), budget=200, seed=1)
    assert seen == list(range(1, result.generations + 1))


class Doubling(rdexkit.Intervention):
    """Restart once, with twice the members."""

    done = False

    def propose(self, state):
        return None if self.done else state.rng.uniform(state.lower, state.upper, (24, state.dim))

    def receive(self, points, state):
        state.front = state.elite = points
        self.done = True


@pytest.mark.parametrize("budget", [30, 48, 200])
def test_a_restart_is_counted_and_may_enlarge_the_front(budget):
    problem = Logged()
    result = run(algorithm(Doubling(), lookup("reducer", "constant")()), problem, budget=budget, seed=1)
    assert_invariants(result, problem, budget)
    assert budget < 200 or result.telemetry["size"][-1] == 24


def test_a_restart_does_not_tie_the_elite_to_the_front():
    problem = Logged()
    engine = Engine(algorithm(Doubling(), min_trials=4), problem, budget=500, seed=1)
    while engine.state.nfev <= 48:
        engine.tell(*problem.evaluate(engine.ask()))
    assert engine.state.elite.serial.tolist() == list(range(24, 48)) != engine.state.front.serial.tolist()


def test_of_rival_trials_only_the_best_meets_the_target():
    class Thrice(rdexkit.Contest):
        def challenge(self, trials, breeding, state):
            rows = np.tile(np.arange(len(trials)), 2)
            return rows, breeding.breed(
                trials.targets[rows], trials.branch[rows], trials.F[rows], trials.CR[rows], state
            )

        def learn(self, trials, state):
            f = trials.points.f.reshape(3, -1)
            np.testing.assert_array_equal(np.sort(trials.points.f[trials.met]), np.sort(f.min(0)))
            assert not (trials.accepted & ~trials.met).any()
            rates.append(state.success_rate == trials.accepted.sum() / f.shape[1])

    rates, problem = [], Logged(inequalities=0, equalities=0)
    assert_invariants(run(algorithm(Thrice()), problem, budget=301, seed=1), problem, 301)
    assert rates and all(rates)


def test_telemetry_is_thinned_and_named_by_slot():
    telemetry = run(algorithm(), Logged(), budget=3000, seed=1).telemetry
    assert {"nfev", "size", "constraint_handler.epsilon", "branching.rho", "memory.F"} <= set(telemetry)
    assert {len(series) for series in telemetry.values()} <= {99, 100, 101}
    assert not telemetry["constraint_handler.epsilon"][telemetry["nfev"] > 2420].any()


def test_a_watcher_sees_each_generation_that_ends():
    problem, seen = Logged(), []
    engine = Engine(algorithm(lookup("reducer", "constant")()), problem, budget=12 * 4 + 5, seed=1)
    engine._search.watchers = (lambda trials, state: seen.append((state.generation, trials.x.copy())),)
    engine.solve(problem)
    np.testing.assert_equal(seen, [(number, problem.batches[number][0]) for number in (1, 2, 3)])
