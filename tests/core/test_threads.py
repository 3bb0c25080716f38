"""A run does not depend on how many threads BLAS has, and the user's functions keep theirs."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import rosen
from threadpoolctl import ThreadpoolController, threadpool_limits

import rdexkit
from rdexkit.core.threads import one_thread

BLAS = ThreadpoolController().select(user_api="blas")
pytestmark = pytest.mark.skipif(not BLAS.lib_controllers, reason="this BLAS has no setting for its threads")


def threads():
    return {library.num_threads for library in BLAS.lib_controllers}


@pytest.mark.parametrize("algorithm", ["auto", "scipy_slsqp"])
def test_the_same_points_are_evaluated_with_one_thread_and_with_two(algorithm):
    def points(count):
        asked = []

        def objective(x):
            assert threads() == {count}
            asked.append(x.copy())
            return rosen(x)

        with threadpool_limits(count):
            rdexkit.minimize(objective, [(-5, 5)] * 4, algorithm=algorithm, budget=400, seed=1)
            assert threads() == {count}
        return asked

    np.testing.assert_array_equal(points(1), points(2))


def test_the_limit_holds_in_another_thread_than_the_first_to_set_one():
    def inside():
        with one_thread():
            return threads()

    with threadpool_limits(2), ThreadPoolExecutor(1) as other:
        assert inside() == other.submit(inside).result() == {1} and threads() == {2}


def test_the_last_block_to_end_restores_the_threads():
    with threadpool_limits(2):
        with one_thread():
            with one_thread(), one_thread().paused():
                assert threads() == {1}
            assert threads() == {1}
        assert threads() == {2}
