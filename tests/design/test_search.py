"""The search and its explanation, on made-up spaces."""

import itertools
import runpy
from pathlib import Path

import numpy as np
import pytest

from rdexkit.design import model as gp
from rdexkit.design.effects import explained
from rdexkit.design.procedure import Budget
from rdexkit.design.space import Candidate, Dimension, Space

# By its path, since PyArrow 17 installs a package named `benchmarks`.
SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "design_errors.py"))
SPACE, known_quality, recovered, simulate = map(
    SCRIPT.get, ("SPACE", "known_quality", "recovered", "simulate")
)


def fitted(count, problems=3):
    rng, runs = np.random.default_rng(0), []
    for _ in range(count):
        candidate = SPACE.changed(Candidate(), [(slot, rng.choice(["old", "new"])) for slot in "abc"])
        score = 0.5 + known_quality(SPACE.values(candidate)) / 4 + rng.normal(0, 0.1)
        runs.append((candidate, int(rng.integers(problems)), score))
    return gp.Model(gp.Embedding(SPACE), runs, problems), runs


def test_the_model_is_the_textbook_posterior_over_all_runs():
    model, runs = fitted(40)
    candidates, problems, scores = zip(*runs, strict=True)
    new = [Candidate(0, (("a", "new"), ("d", "odd"))), Candidate(0, (("b", "new"),))]
    sets = [set(one.changes) for one in (*candidates, *new)]
    d = gp.SWAP * np.array([[len(a ^ b) for b in sets] for a in sets])
    from_start = gp.SWAP * np.array([len(a) for a in sets])
    kernel = gp.AMPLITUDE**2 * (np.exp(-d / 2) - np.exp(-np.add.outer(from_start, from_start) / 2))
    prior, same = -gp.HARM * from_start, np.equal.outer(problems, problems)
    seen, cross = kernel[:40, :40], kernel[40:, :40]
    noisy = seen + same * (gp.DEVIATION * 2 / 3 * seen + gp.REFERENCE_NOISE**2) + gp.NOISE**2 * np.eye(40)

    mean, covariance = model.predict(new)
    assert mean == pytest.approx(
        prior[40:] + cross @ np.linalg.solve(noisy, np.array(scores) - 0.5 - prior[:40])
    )
    assert covariance == pytest.approx(kernel[40:, 40:] - cross @ np.linalg.solve(noisy, cross.T))


def test_main_effects_are_those_of_the_full_table():
    model, _ = fitted(200)  # Its candidates are the eight corners, so the levels weigh alike.
    corners = itertools.product(*([(slot, "old"), (slot, "new")] for slot in "abc"))
    table = model.predict([SPACE.changed(Candidate(), corner) for corner in corners])[0].reshape(2, 2, 2)
    main = {
        slot: table.mean(axis=others).var()
        for slot, others in {"a": (1, 2), "b": (0, 2), "c": (0, 1)}.items()
    }
    parts = explained(model, {key: [key] for key in SPACE.dimensions})
    assert parts["a"] / parts["b"] == pytest.approx(main["a"] / main["b"])
    assert parts == pytest.approx({slot: main[slot] / table.var() for slot in main}, abs=0.06)


def test_known_effects_and_an_interaction_are_recovered():
    """Not every seed recovers them all: benchmarks/design_errors.py has the rates."""
    result, track = simulate(known_quality, 3000, 28, seed=0)
    facts = recovered(result)
    assert {fact for fact in facts if not facts[fact]} <= {"it has no idle change"}
    assert track.spent <= 3000
    assert result.steps[-1].candidate == result.winner
    assert sorted(change for step in result.steps for change in step.changes) == sorted(result.winner.changes)


def test_luck_in_the_search_is_not_claimed_as_a_gain():
    results = [simulate(lambda values: 0, 200, 4, seed)[0] for seed in range(30)]
    assert sum(result.share is not None for result in results) >= 10
    assert sum(result.is_better for result in results) <= 1
    assert all(result.winner == Candidate() for result in results if not result.is_better)


def test_a_change_that_always_fails_is_barred_and_its_companions_are_not():
    def quality(values):
        return "It crashed." if values["h"] == "new" else 1.5 * (values["a"] == "new")

    result, _ = simulate(quality, 800, 4, seed=0)
    assert ("a", "new") in result.winner.changes
    assert 1 <= len(result.race.failures) <= 12
    assert all(("h", "new") in candidate.changes for candidate in result.race.failures)


def test_a_better_start_is_built_on():
    starts = [SPACE.starts[0], SPACE.starts[0] | {"unsearched": True}]
    space = Space(SPACE.dimensions.values(), starts)
    result, _ = simulate(
        lambda values: values.get("unsearched", 0) + (values["b"] == "new"), 800, 4, 0, space
    )
    assert result.winner.start == 1
    assert ("b", "new") in result.winner.changes
    assert result.steps[0].changes == ()


def test_a_parameter_leaves_with_its_component():
    tuned = SPACE.changed(Candidate(), [("a.new.rate", 0.7), ("a", "new")])
    assert tuned.changes == (("a", "new"), ("a.new.rate", 0.7))
    assert SPACE.changed(tuned, [("a", "odd")]).changes == (("a", "odd"),)


def test_values_are_short_and_in_range():
    weight = Dimension("w", "w", low=3, high=3e6, log=True)
    assert [weight.value_at(at) for at in (0, 0.4, 1)] == [3, 750, 3e6]
    assert Dimension("s", "s").value_at(0.3127) == 0.31


@pytest.mark.parametrize(
    ("total", "problems"), [(50, 1), (60, 2), (80, 4), (320, 28), (3000, 28), (10**6, 1)]
)
def test_every_stage_gets_runs(total, problems):
    budget = Budget.of(total, problems)
    assert budget.search >= total / 4
    assert budget.confirmation * problems >= 8
