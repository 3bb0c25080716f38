"""Pictures show the run that `minimize` makes, and the band that its handler tolerates."""

import numpy as np
import pytest
from PIL import Image

import rdexkit
from rdexkit import InputError, picture
from rdexkit.cli.main import main
from rdexkit.picture.film import plan_for, shoot
from rdexkit.picture.plane import Plane
from rdexkit.problems import FunctionProblem


def circle(dim=2):
    return FunctionProblem(
        lambda x: x.sum(1), [(-2, 2)] * dim, eq=lambda x: (x**2).sum(1) - 1, vectorized=True
    )


class Penalty(rdexkit.ConstraintHandler):
    def score(self, population, state):
        return population.f + 2 * population.violation


def band(choice):
    problem = circle()
    (frame,) = shoot(problem, plan_for(problem, choice, 200, 1), [0.1]).frames
    plane = Plane(problem, (0, 1), np.array([[-2, 2], [-2, 2]]), np.zeros(2), 40)
    x, y = np.meshgrid(plane.across, plane.up)
    return plane.tolerated(frame), frame.state, x + y, abs(x**2 + y**2 - 1)


def test_an_epsilon_level_shows_its_whole_band():
    tolerated, state, _, violation = band("rdex_csop")
    assert 0 < tolerated.mean() < 1
    np.testing.assert_array_equal(tolerated, violation <= state.handler.level)


def test_a_penalty_shows_what_would_beat_the_fronts_worst_f():
    tolerated, state, f, violation = band(Penalty())
    assert 0 < tolerated.mean() < 1
    np.testing.assert_array_equal(tolerated, f + 2 * violation <= state.front.f.max())


def test_feasibility_rules_tolerate_nothing():
    assert not band("constraint_handler=feasibility_rules")[0].any()


def test_a_slice_goes_through_the_best_point_of_the_run_that_minimize_makes():
    problem = circle(3)
    figure = picture.draw(problem, ["de", Penalty()], at=[1], budget=900, variables=(2, 0), resolution=60)
    keywords = [{"algorithm": "de"}, {"algorithm": "rdex_csop", "constraint_handler": Penalty()}]
    for axes, chosen in zip(figure.axes, keywords, strict=True):
        x = rdexkit.minimize(problem, budget=900, seed=1, **chosen).x
        np.testing.assert_array_equal(axes.lines[-1].get_xydata(), [x[[2, 0]]])
        curve = axes.collections[-1].get_paths()[0].vertices
        np.testing.assert_allclose((curve**2).sum(1), 1 - x[1] ** 2, atol=0.01)


def test_the_command_draws_and_animates(tmp_path):
    common = ["picture", "problem=cec2006", "problem.id=24", "budget=200", "--resolution", "12", "--out"]
    assert main([*common, str(tmp_path / "a.svg"), "algorithm=rdex_csop,de", "--at", "1"]) == 0
    assert all(f">{label}<" in (tmp_path / "a.svg").read_text() for label in ("rdex_csop", "de", "feasible"))
    assert main([*common, str(tmp_path / "a.gif"), "--frames", "2"]) == 0
    with Image.open(tmp_path / "a.gif") as gif:
        assert gif.n_frames == 2


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"problem": sum}, "needs a Problem"),
        ({"problem": circle(1)}, "needs two variables"),
        ({"variables": (0, 2)}, "two different ones from 0 to 1"),
        ({"window": (0, 3, 0, 1)}, "within the bounds"),
        ({"at": (0, 30)}, "Each moment"),
        ({"resolution": 10**6}, "resolution"),
        ({"algorithms": []}, "number of algorithms"),
        ({"algorithms": "scipy_de"}, "outside solver"),
        ({"budget": 20}, "larger budget"),
    ],
)
def test_a_bad_argument_is_named(keywords, cause):
    with pytest.raises(InputError, match=cause):
        picture.draw(**{"problem": circle()} | keywords)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "this names 28"),
        (["--frames", "3"], "--frames for a .gif"),
        (["problem.id=1", "runs=3"], "runs=3"),
    ],
)
def test_the_command_refuses_what_it_would_not_use(arguments, cause, capsys):
    assert main(["picture", *arguments]) == 2
    assert cause in capsys.readouterr().err
