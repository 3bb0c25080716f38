"""Wrote the files here. Run it with release 2 (commit 1553f64) on the import path."""

import pickle
from contextlib import suppress
from itertools import count
from pathlib import Path

import numpy as np

import rdexkit

HERE, BOX = Path(__file__).parent, [(-5, 5)] * 3


def halted(path, stop, **options):
    calls = count()

    def fun(x):
        if next(calls) == stop:
            raise KeyboardInterrupt
        return float(x @ x)

    path.unlink(missing_ok=True)
    with suppress(KeyboardInterrupt):
        rdexkit.minimize(fun, BOX, ineq=lambda x: 1 - x[0], budget=600, seed=1, checkpoint=path, **options)


def amid_a_batch(algorithm):
    """Stop with one row told; but for rdex_csop, while a local search asks for differences."""
    optimizer = rdexkit.Optimizer(BOX, algorithm=algorithm, budget=1500, seed=1)
    while True:
        x = optimizer.ask()
        if optimizer.nfev > 100 if algorithm == "rdex_csop" else len(x) == 3:
            optimizer.tell(x[0] @ x[0], 1 - x[0, 0], rows=[0])
            return optimizer
        optimizer.tell([point @ point for point in x], 1 - x[:, 0])


def mixed(x):
    """Sums and products alone, which every machine rounds alike."""
    return (x[0] - 1.3) * (x[0] - 1.3) + x[1] * x[1] + x[2] * x[3], [1 - x[1] - x[2]], [x[1] - 2 * x[2]]


for name in ("rdex_csop", "rdex_next", "auto"):
    halted(HERE / f"checkpoint_{name}.npz", 100, algorithm=None if name == "auto" else name)
    amid_a_batch(name).save(HERE / f"{name}.npz")
(HERE / "auto.pickle").write_bytes(pickle.dumps(amid_a_batch("auto")))

runs = [
    rdexkit.minimize(mixed, [*BOX, (2, 2)], integrality=whole, algorithm="rdex_csop", budget=2000, seed=1)
    for whole in (None, [1, 0, 0, 0], True)
]
np.savez_compressed(HERE / "traces.npz", *[[run.trace.fun, run.trace.violation] for run in runs])
