"""CEC 2006 with every output rounded to six significant digits, as a simulator might print them.

rdexkit run problem=own problem.source=benchmarks/rounded.py:problems budget_per_dim=200
"""

import numpy as np

from rdexkit.problems import Problem, cec2006

DIGITS = 6


class Rounded(Problem):
    def __init__(self, exact):
        super().__init__(exact.lower, exact.upper, name=f"rounded-{exact.name}")
        self.exact, self.best_known = exact, exact.best_known

    def evaluate(self, x):
        return tuple(map(rounded, self.exact.evaluate(x)))

    def fingerprint(self):
        return self.exact.fingerprint(), Rounded.evaluate, rounded


def rounded(values, digits=DIGITS):
    return np.reshape([float(f"{value:.{digits}g}") for value in values.ravel().tolist()], values.shape)


def problems():
    """All but g20, which has no known feasible point."""
    return [Rounded(problem) for problem in map(cec2006, range(1, 25)) if problem.best_known is not None]
