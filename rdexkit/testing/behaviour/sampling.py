"""What a sampler's draws are for, apart from its learning."""

from dataclasses import replace
from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray, read_only
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.behaviour.scenes import Reader, mismatch, set_clock, shared_draw, stage
from rdexkit.testing.case import Case
from rdexkit.testing.chance import reseed
from rdexkit.testing.properties import Broken, require

_CASE = Case(bounds=((0.0, 1.0),) * 4, size=24)
_MARGIN = 0.02
_NAMES = "F", "CR"


class _Draws:
    """A sampler in mid-run, beside a shared memory with these cells."""

    def __init__(self, sampler: Any, seed: int, F: Any, CR: Any, progress: float = 0.6) -> None:
        self.own, self.state = stage(sampler, replace(_CASE, seed=seed))
        self.state.memory.F, self.state.memory.CR = (read_only(np.full(5, cells)) for cells in (F, CR))
        set_clock(self.state, progress)
        reseed(self.state, seed)

    def __call__(self) -> FloatArray:
        self.own.prepare(self.state)
        return np.column_stack(self.own.sample(read_only(np.arange(_CASE.size)), self.state))

    def sample(self, calls: int = 10) -> FloatArray:
        return np.array([self() for _ in range(calls)])


@of_behaviour("sampler")
def follows_the_memory(sampler: Any, seed: int) -> bool:
    """If it reads state.memory, F follows the cells of F, CR those of CR, and every cell is drawn alike.

    F and CR are swapped, or mean and spread; a draw has no size; the index of the cell is fixed or never the
    last.
    """
    base = _Draws(sampler, seed, 0.3, 0.3).sample().mean((0, 1))
    raised = [_Draws(sampler, seed, *cells).sample().mean((0, 1)) for cells in ((0.8, 0.3), (0.3, 0.8))]
    for i, means in enumerate(raised):
        own, other = (means - base)[[i, 1 - i]]
        if (abs(own) > 2 * _MARGIN and own < 0.17) or other > max(own, 0) + 5 * _MARGIN:
            raise Broken(
                f"Raising the memory's {_NAMES[i]} from 0.3 to 0.8 takes the means of (F, CR) from "
                f"{base.round(2)} to {means.round(2)}."
            )
    if np.array_equal(raised, [base, base]):
        draws = _Draws(sampler, seed, 0.3, 0.3)
        reader: Any = Reader(draws.state.memory)
        draws.state.memory = reader
        draws()
        if reader.read & set(_NAMES):
            raise Broken(
                f"It reads state.memory, but (F, CR) have the means {base.round(2)} whatever the cells hold."
            )
        return False
    cells = np.array([0.9, 0.2, 0.2, 0.2, 0.2])
    first, last = (_Draws(sampler, seed, c, c) for c in (cells, cells[::-1]))
    if gap := mismatch(first, last, last.state):
        raise Broken(
            f"The cells are not drawn alike: with the cells {cells.tolist()}, "
            f"{_NAMES[gap.column]} {gap} with them in reverse."
        )
    sample = first.sample(30)
    spread_within, spread_between = sample.var(1).mean(0), sample.mean(1).var(0)
    follows = np.array(raised).diagonal() - base > 0.25
    require(
        ~follows | (spread_between < spread_within),
        lambda i: (
            f"One cell serves a whole batch: the batches' mean {_NAMES[i]} are "
            f"{sample[:6, :, i].mean(1).round(2)}."
        ),
    )
    alike = _Draws(sampler, seed, 0.5, 0.5).sample()
    for i in np.flatnonzero(follows).tolist():
        if shared_draw(alike[..., i]):
            raise Broken(
                "One draw serves a whole batch: with all cells at 0.5, every trial has "
                f"{_NAMES[i]} = {alike[0, 0, i]:.3f}."
            )
    if follows.all() and (related := np.asarray(np.corrcoef(sample.reshape(-1, 2).T))[0, 1]) < 0.15:
        raise Broken(
            f"A trial's F and CR come from different cells: with both at {cells.tolist()}, their "
            f"correlation is {related:.2f}."
        )
    return True


@of_behaviour("sampler")
def draws_are_of_use(sampler: Any, seed: int) -> None:
    """F is hardly ever 0, which wastes a trial, and F and CR are not one and the same draw.

    A draw below 0 is clipped, where it should be drawn again.
    """
    for progress in 0.1, 0.9:
        F, CR = _Draws(sampler, seed, 0.3, 0.5, progress).sample(30).transpose(2, 0, 1)
        if (F == 0).mean() > 0.015:
            raise Broken(f"{(F == 0).sum()} of {F.size} trials have F = 0, so their donors make no step.")
        if min(len(set(F[0])), len(set(CR[0]))) > 12 and abs(np.corrcoef(F[0], CR[0])[0, 1]) > 0.995:
            raise Broken(f"F and CR move as one: F = {F[0, :3].round(3)} go with CR = {CR[0, :3].round(3)}.")
