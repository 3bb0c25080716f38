"""A scene in which a mutation shows its hand.

Each member of the front and of the elite lies on an axis of its own, at 1. So a donor's coordinates are the
weights that it gives to the members, and show which were drawn.
"""

from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray, read_only
from rdexkit.core.population import Population
from rdexkit.testing.behaviour.scenes import box, set_clock, stage
from rdexkit.testing.case import Case

_F = 0.6180
SMALL = 1e-9


class Axes:
    """A front whose member of rank k lies on axis k, an elite on the next axes, and one spare axis."""

    def __init__(
        self,
        mutation: Any,
        seed: int,
        *,
        size: int = 12,
        bounds: tuple[float, float] = (-20.0, 20.0),
        sign: int = 1,
        turn: int = 0,
        progress: float = 0.3,
        moved: bool = False,
    ) -> None:
        self.size = size = max(size, mutation.min_size)
        self.sign, self.turn, self.rng = sign, turn, np.random.default_rng(seed)
        self.points = sign * np.roll(np.eye(2 * size + 1), turn, axis=1)
        self.ranks = self.rng.permutation(size)
        """The targets of each batch, by rank."""
        self.layouts = self.rng.permutation(size), self.rng.permutation(size)
        sides = np.full((2 * size + 1, 2), bounds).T
        case = Case(bounds=box(*sides), f=1.0 + self.layouts[0], g=((-1.0,),), size=size, seed=seed)
        first = self.points[self.layouts[0]] + moved * self.points[-1]
        self.own, self.state = stage(mutation, case, first)
        set_clock(self.state, progress)
        self.arrange(0, 0)

    def arrange(self, front_by: int, elite_by: int) -> None:
        """Rotate the rows. A ring of neighbours is a known design, and stays the same ring."""
        state = self.state
        front, elite = np.roll(self.layouts[0], front_by), np.roll(self.layouts[1], elite_by)
        state.front, state.elite = (
            Population.of(self.points[first + ranks], 1.0 + ranks, g=np.full(self.size, -1.0)).read_only()
            for first, ranks in ((0, front), (self.size, elite))
        )
        state.front_order, state.elite_order = read_only(np.argsort(front)), read_only(np.argsort(elite))
        state.count(state.nfev, state.front.take(state.front_order[:1]))
        self.own.prepare(state)

    def weights(self, F: Any = _F, batches: int = 1) -> FloatArray:
        """Return a donor for each target, as weights of the members."""
        targets, F = read_only(self.state.front_order[self.ranks]), read_only(np.full(self.size, F))
        parts = (slice(k * self.size // batches, (k + 1) * self.size // batches) for k in range(batches))
        donors: FloatArray = np.concatenate(
            [self.own.mutate(targets[part], F[part], self.state) for part in parts]
        )
        return self.sign * np.roll(donors, -self.turn, axis=1)

    def sample(self, calls: int, F: Any = _F) -> FloatArray:
        return np.array([self.weights(F) for _ in range(calls)])

    def of_others(self, weights: FloatArray) -> FloatArray:
        """Leave out each donor's weight of its own target."""
        return np.where(np.arange(weights.shape[-1]) == self.ranks[:, None], 0.0, weights)

    def name(self, axis: int) -> str:
        if axis == 2 * self.size:
            return "a coordinate in which all members are 0"
        return (
            f"the weight of the {('front', 'elite')[axis // self.size]}'s member of rank {axis % self.size}"
        )


def is_linear(weights: FloatArray) -> bool:
    """Tell whether most donors are sums of members with some subtracted, as opposed to noise around them."""
    exact = (abs(weights.sum(-1) - 1) < SMALL) & (weights[..., -1] == 0)
    return bool((exact & (weights < -SMALL).any(-1)).mean() > 0.3)


def spelt(weights: FloatArray) -> str:
    return " ".join(f"{weight:+.3g}" for weight in sorted(weights[abs(weights) > SMALL], reverse=True))
