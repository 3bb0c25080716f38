"""The default of `minimize`, on problems where a small front alone goes wrong."""

import numpy as np
import pytest
from scipy.optimize import rosen

import rdexkit

WIDTHS = np.array([10, 12, 16, 25, 40, 63, 100])


def spaced_rosenbrock(seed, **options):
    return rdexkit.minimize(rosen, [(0, 15)] * 4, ineq=lambda x: 0.2 - np.diff(x), seed=seed, **options)


def beam(seed, **options):
    def limits(x):
        b, h = WIDTHS[int(x[0])], x[1]
        return [120_000 - b * h**2, h - 6 * b]

    def area(x):
        return WIDTHS[int(x[0])] * x[1]

    return rdexkit.minimize(area, [(0, 6), (10, 400)], ineq=limits, integrality=[1, 0], seed=seed, **options)


@pytest.mark.parametrize("seed", range(3))
# Narrower beams than b = 16 break h ≤ 6b, and the area at the strength limit is √(120,000·b).
@pytest.mark.parametrize(("solve", "least"), [(spaced_rosenbrock, 0.886063), (beam, (120_000 * 16) ** 0.5)])
def test_the_front_is_not_trapped(solve, least, seed):
    result = solve(seed, budget=3000)
    assert result.success
    assert result.fun == pytest.approx(least, rel=1e-6)


def test_a_good_start_is_searched_from_at_once():
    assert rdexkit.minimize(rosen, [(-50, 50)] * 6, x0=[1.1] * 6, budget=500, seed=1).fun < 1e-6
