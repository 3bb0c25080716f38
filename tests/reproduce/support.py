from tests.config.support import write
from tests.experiments.support import run

PLUGIN = """
import pathlib
import rdexkit
from weights import weight

pathlib.Path("imported").touch()

@rdexkit.register("weighted")
class Weighted(rdexkit.ConstraintHandler):
    def score(self, population, state):
        if pathlib.Path("broken").exists():
            answer = 6 * 7
            raise ZeroDivisionError("no luck")
        return population.f + weight() * population.violation
"""
WEIGHTS = "def weight():\n    return 1e6\n"
SWEEP = ["problem.id=[1,6]", "problem.dim=4", "budget=200", "runs=2", "workers=0"]
MINE = ["plugins=[ideas/mine.py]", "constraint_handler=weighted", "label=mine"]


def sweep_mine(*overrides):
    write("ideas/mine.py", PLUGIN)
    write("ideas/weights.py", WEIGHTS)
    return run(*SWEEP, *MINE, *overrides)
