"""In a plain DE, every handler solves five easy problems, or the manual says why not and what does."""

import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import rdexkit
from rdexkit.components.catalog import registered
from rdexkit.config import build_algorithm, compose
from rdexkit.engine import Engine
from tests.components.easy_problems import EASY

HANDLERS = registered("constraint_handler")
PAGE = (Path(__file__).parents[2] / "docs" / "handlers.md").read_text(encoding="utf-8")
ROW = re.compile(r"^\| ([`\w, ]+) \| ((?:g\d\d(?:, )?)+) \| (.+) \|$", re.MULTILINE)
REMEDIES = {
    (name, problem): {key: json.loads(value) for key, value in re.findall(r"`(\w+)=(.+?)`", remedy)}
    for names, problems, remedy in ROW.findall(PAGE)
    for name in re.findall(r"\w+", names)
    for problem in problems.split(", ")
}
"""The manual's table of misses: for a handler and a problem, the parameters with which it is solved."""


@cache
def plain_de():
    return build_algorithm(compose(["algorithm=de", "population.size=100"]))


def solves(handler, problem):
    engine = Engine(replace(plain_de(), constraint_handler=handler), problem, budget=100_000, seed=0)
    while not engine.done:
        engine.solve(problem, until=engine.state.nfev + 5000)
        result = engine.result()
        if result.violation == 0 and abs(result.fun - problem.optimum) <= 1e-4:
            return True
    return False


@pytest.mark.parametrize("problem", EASY, ids=lambda problem: problem.name)
@pytest.mark.parametrize("name", HANDLERS)
def test_a_handler_solves_an_easy_problem(name, problem):
    remedy = REMEDIES.get((name, problem.name))
    if remedy == {}:  # The manual says that nothing helps.
        assert name == "objective_only"
    else:
        assert solves(HANDLERS[name](**remedy or {}), problem)


@pytest.mark.parametrize("problem", EASY, ids=lambda problem: problem.name)
def test_the_easy_problems_are_those_of_pymoo(problem):
    pytest.importorskip("pymoo")
    theirs = rdexkit.problems.cec2006(int(problem.name[1:]))
    np.testing.assert_array_equal([problem.lower, problem.upper], [theirs.lower, theirs.upper])
    x = np.random.default_rng(0).uniform(problem.lower, problem.upper, (5, problem.dim))
    (f, g, _), (their_f, their_g, _) = problem.evaluate(x), theirs.evaluate(x)
    np.testing.assert_allclose(f, their_f, rtol=1e-9)
    np.testing.assert_allclose(np.sort(g), np.sort(their_g), rtol=1e-9)
