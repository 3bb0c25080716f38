"""The handler in examples/atm.py, which was written from the manual alone."""

from pathlib import Path

from tests.components.support import points, state_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "atm.py"


def test_its_scores_follow_the_equations(cell):
    cls = cell(EXAMPLE.read_text("utf-8"))["AdaptiveTradeoff"]
    handler, state = cls(), state_of()
    handler.start(state)
    # With a feasible share of 0, f = 0 is raised to the worst feasible f, 3.
    assert handler.score(points([1, 3, 0, 5], [0, 0, 2, 4]), state).tolist() == [0, 0.5, 0.5, 2]
