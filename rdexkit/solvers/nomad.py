"""NOMAD 4's mesh adaptive direct search, through PyNomad."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from rdexkit.solvers.adapting import WORST, FreeVariables, as_inequalities, unit_of
from rdexkit.solvers.counted import CountedProblem
from rdexkit.solvers.registry import register_solver

MAX_DIM = 50
"""NOMAD's guide says that it is made for up to about this many variables."""
_SEEDS = 100_000
"""NOMAD seeds its generator by drawing that many numbers, so a large seed is slow."""
_ONE_AT_A_TIME = threading.Lock()
"""NOMAD keeps its cache and its generator in globals."""


@register_solver("nomad", requires="PyNomad", extra="nomad", max_dim=MAX_DIM)
def nomad(problem: CountedProblem, budget: int, seed: int) -> None:
    """NOMAD's mesh adaptive direct search, with quadratic models and a progressive barrier."""
    import PyNomad

    free = FreeVariables(problem)
    moves = problem.lower < problem.upper
    lower, upper = problem.lower[moves], problem.upper[moves]
    # NOMAD scales its mesh by the bounds, and an integer needs its own units.
    whole = problem.integer[moves] & (np.ceil(lower) < np.floor(upper))
    low, high = np.where(whole, np.ceil(lower), 0.0), np.where(whole, np.floor(upper), 1.0)
    origin, width = np.where(whole, lower, 0.0), np.where(whole, upper - lower, 1.0)
    start = origin + width * free.start(np.random.default_rng(seed))
    start = np.clip(np.where(whole, np.rint(start), start), low, high)
    f, g, h = free.at((start - origin) / width)
    if f == WORST:
        return
    unit = unit_of(as_inequalities(g, h, free.tolerance))
    raised: list[BaseException] = []

    def blackbox(point: Any) -> int:
        if raised:
            return 0
        try:
            f, g, h = free.at((np.array([point.get_coord(i) for i in range(free.dim)]) - origin) / width)
        except BaseException as error:  # It cannot pass through NOMAD's C++.
            raised.append(error)
            return 0
        outputs = [f, *(as_inequalities(g, h, free.tolerance) / unit).tolist()]
        point.setBBO(" ".join(map(repr, outputs)).encode())
        return int(f != WORST)

    settings = [
        "BB_OUTPUT_TYPE OBJ" + " PB" * len(unit),
        f"BB_INPUT_TYPE ( {' '.join('I' if flag else 'R' for flag in whole)} )",
        f"MAX_BB_EVAL {budget}",
        f"SEED {seed % _SEEDS}",
        "DISPLAY_DEGREE 0",
    ]
    with _ONE_AT_A_TIME, _own_interrupts():
        PyNomad.setSeed(seed % _SEEDS)  # The setting alone does not rewind it if the last seed was the same.
        PyNomad.optimize(blackbox, start.tolist(), low.tolist(), high.tolist(), settings)
    if raised:
        raise raised[0]


@contextmanager
def _own_interrupts() -> Iterator[None]:
    """NOMAD takes Ctrl-C over, and does not give it back."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)
