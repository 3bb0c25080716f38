"""Recorders change no run, and record what they say."""

import pickle
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rdexkit
from rdexkit import ComponentError, InputError, Population, Recorder, State, Trials
from rdexkit.config.files import CONF
from rdexkit.core.registry import unregister
from rdexkit.recorders import Constraints, Decisions, Diversity, Steps, Success, registered_recorders

NAMED = sorted(path.stem for path in (CONF / "algorithm").glob("*.yaml"))
SHIPPED = ["constraints", "decisions", "diversity", "steps", "success"]


class Bowl(rdexkit.Problem):
    """It keeps every point that it is asked for. With `holes`, f is NaN in a part of the box."""

    def __init__(self, equalities=1, holes=False):
        super().__init__([-5, -5, -5], [5, 5, 5])
        self.equalities, self.holes, self.asked = equalities, holes, []

    def evaluate(self, x):
        self.asked.append(x.copy())
        f = np.where(self.holes & (x[:, 1] > 3), np.nan, (x**2 + 3 * np.cos(4 * x)).sum(1))
        return f, 1 - x[:, :1], np.tile(x[:, :1] + x[:, 2:] ** 2 - 3, self.equalities)


class Meddler(Recorder):
    """Does all that once changed a run: it draws, asks the handler, and sets attributes."""

    def learn(self, trials, state):
        state.rng.random()
        state.handler.rank(state.front, state)
        state.handler.level, state.success_rate = 1e9, 0.0
        state.stream += 1

    def record(self, trials, state):
        state.handler.prepare(state)
        return state.handler.compare(state.front, state.front, state)[0]


@cache
def built(*overrides):
    return rdexkit.build_algorithm(rdexkit.config.compose(overrides))


def watched(*record, overrides=(), budget=600, problem=None):
    return built(*overrides).run(problem or Bowl(), budget=budget, seed=1, record=record).telemetry


@pytest.mark.parametrize(
    "override",
    [
        *(f"algorithm={name}" for name in NAMED),
        "constraint_handler=stochastic_ranking",
        "constraint_handler=ensemble",
    ],
)
@settings(max_examples=3)
@given(st.integers(0, 2**32), st.integers(0, 2), st.booleans())
def test_no_recorder_changes_a_run(override, seed, equalities, holes):
    plain, seen = Bowl(equalities, holes), Bowl(equalities, holes)
    budget = max(700, 3 * built(override).initial_size(3))
    first = built(override).run(plain, budget=budget, seed=seed)
    second = built(override).run(seen, budget=budget, seed=seed, record=[*registered_recorders(), Meddler])
    np.testing.assert_array_equal(np.concatenate(seen.asked), np.concatenate(plain.asked))
    np.testing.assert_equal(vars(second.trace), vars(first.trace))
    np.testing.assert_equal({key: second.telemetry[key] for key in first.telemetry}, first.telemetry)
    assert (
        {len(values) for values in second.telemetry.values()} == {len(second.telemetry["diversity"])} != {0}
    )


def test_records_are_thinned_and_dated_by_the_telemetry():
    class Spent(Recorder):
        def record(self, trials, state):
            return {"nfev": state.nfev, "size": len(state.front), "f": state.front.f}

    telemetry = watched(Spent, budget=5000)
    assert 95 <= len(telemetry["nfev"]) <= 101
    np.testing.assert_array_equal(telemetry["spent.nfev"], telemetry["nfev"])
    np.testing.assert_array_equal(np.isfinite(telemetry["spent.f"]).sum(1), telemetry["spent.size"])
    assert telemetry["spent.size"][-1] < telemetry["spent.f"].shape[1]


def test_a_run_without_a_whole_generation_has_empty_records():
    assert watched("diversity", budget=40)["diversity"].shape == (0,)


def test_a_registered_recorder_goes_by_its_name_and_each_run_has_its_own():
    class Counter(Recorder):
        def __init__(self):
            self.generations = 0

        def learn(self, trials, state):
            self.generations += 1

        def record(self, trials, state):
            return self.generations - state.generation

    rdexkit.register("lag")(Counter)
    try:
        mine = Counter()
        assert [watched(given)["lag"].any() for given in ("lag", mine, mine)] == [False] * 3
    finally:
        unregister("recorder", "lag")


def test_records_survive_saving():
    def finish(optimizer, until):
        while not optimizer.done and until:
            x, until = optimizer.ask(), until - 1
            optimizer.tell((x**2).sum(1), 1 - x[:, :1])
        return optimizer

    def start():
        return rdexkit.Optimizer([(-5, 5)] * 2, algorithm="rdex_csop", budget=400, seed=1, record=SHIPPED)

    resumed = finish(pickle.loads(pickle.dumps(finish(start(), 7))), -1).result()
    np.testing.assert_equal(resumed.telemetry, finish(start(), -1).result().telemetry)
    assert "steps.repaired" in resumed.telemetry


@pytest.fixture
def generation():
    """Four trials in a box of widths 10, 20 and 0. The last lost its contest."""
    state = State(np.zeros(3), np.array([10.0, 20, 0]), budget=100, initial_size=4, seed=0, branches=3)
    x = np.array([[0.0, 0, 0], [10, 0, 0], [0, 20, 0], [10, 20, 0]])
    state.front = Population.of(x, [1, 1, 1, 1], g=[-1, 1, 3, np.nan], h=[0, 5e-5, 0, 2])
    old = Population.of(x, [5, 5, 5, 5], g=[0, 2, 2, 0])
    moved = x + np.array([[1, 2, 0], [-3, 6, 0], [5, -10, 0], [-9, -18, 0]])
    trials = Trials(np.arange(4), old, np.array([0, 0, 0, 2]), np.ones(4), np.ones(4), moved, np.ones(4))
    trials.points, trials.repaired = Population.of(moved, [4, 6, 4, 9], g=[1, 1, 3, 9]), 1
    trials.accepted, trials.met = np.array([True, True, False, False]), np.array([True, True, True, False])
    return trials, state


@pytest.mark.parametrize(
    ("recorder", "expected"),
    [
        (Diversity, 0.5),
        (Constraints, {"violation": [2, 0], "satisfied": [0.25, 0.75]}),
        (Success, {"share": [0.75, 0, 0.25], "rate": [2 / 3, np.nan, 0]}),
        (Steps, {"tried": 0.4, "accepted": 0.2, "repaired": 0.25}),
        (Decisions, {"accepted": 2 / 3, "worse_f": 0.5, "greater_violation": 0.5, "lost_feasibility": 0.5}),
    ],
)
def test_a_generation_worked_by_hand(generation, recorder, expected):
    one = recorder()
    one.start(generation[1])
    one.learn(*generation)
    one.learn(*generation)
    reading = one.record(*generation)
    pairs = (
        [(reading[key], expected[key]) for key in reading]
        if recorder is not Diversity
        else [(reading, expected)]
    )
    for got, wanted in pairs:
        np.testing.assert_allclose(got, wanted)


def test_feasibility_rules_never_accept_a_greater_violation():
    strict = watched("decisions", overrides=["constraint_handler=feasibility_rules"], problem=Bowl(0))
    assert np.nanmax(strict["decisions.greater_violation"]) == 0
    assert np.nanmax(watched("decisions")["decisions.greater_violation"]) > 0


def test_repairs_are_the_trials_that_were_clipped():
    class Clipped(Steps):
        def learn(self, trials, state):
            super().learn(trials, state)
            moved_to_a_bound = (abs(trials.x) == 5) & (trials.x != trials.parents.x)
            assert (
                moved_to_a_bound.any(axis=1).sum()
                <= trials.repaired
                <= (abs(trials.x) == 5).any(axis=1).sum()
            )

    assert watched(Clipped, overrides=["repair=clip"])["clipped.repaired"].max() > 0


def returning(value):
    return type("Mine", (Recorder,), {"record": lambda self, trials, state: value})


@pytest.mark.parametrize(
    ("record", "error", "cause"),
    [
        (["diversty"], InputError, "Did you mean 'diversity'"),
        (["steps", Steps()], InputError, "'steps' twice"),
        ([print], InputError, "takes recorders or their names"),
        ([type("Size", (Diversity,), {})], InputError, "already uses the name 'size'"),
        ([type("Mine", (Diversity,), {"prepare": print})], InputError, "never be called"),
        ([returning(None)], ComponentError, r"recorder Mine: record\(\) returned None"),
        ([returning({"a": "text"})], ComponentError, "returned 'text'"),
        ([returning(np.eye(2))], ComponentError, r"shape \(2, 2\)"),
        (
            [type("Mine", (Recorder,), {"record": lambda _, __, state: state.front.x.fill(0)})],
            Exception,
            "read-only",
        ),
    ],
)
def test_a_fault_is_named(record, error, cause):
    with pytest.raises(error, match=cause):
        watched(*record)
