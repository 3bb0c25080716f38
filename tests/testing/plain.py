"""Correct components in plain NumPy, as a user would write them."""

import numpy as np

import rdexkit
from rdexkit import FloatArray, Population, State


class RisingPenalty(rdexkit.ConstraintHandler):
    """Penalise violation more as the budget runs out."""

    def __init__(self, *, weight: float = 1e6) -> None:
        self.weight = weight

    def score(self, population: Population, state: State) -> FloatArray:
        return population.f + self.weight * state.progress * population.violation


class Keys(rdexkit.ConstraintHandler):
    def score(self, population, state):
        return np.column_stack([population.violation, population.f])


class NoisyPenalty(rdexkit.ConstraintHandler):
    stochastic = True

    def score(self, population, state):
        return population.f + state.rng.exponential(size=len(population)) * population.violation


class Lagrangian(rdexkit.ConstraintHandler):
    has_multipliers = True

    def score(self, population, state):
        return population.f + population.h.sum(1) + (population.excess(0.0) ** 2).sum(1)


class DeathPenalty(rdexkit.ConstraintHandler):
    def score(self, population, state):
        return np.where(population.violation > 0, np.inf, population.f)


class Neighbourhood(rdexkit.Mutation):
    """It draws from a ring of rows around the target, so rows are alike only up to a rotation."""

    min_size = 5

    def mutate(self, targets, F, state):
        offsets = state.rng.permuted(np.tile([-2, -1, 1, 2], (len(targets), 1)), axis=1)
        a, b, c, _ = state.front.x[(targets + offsets.T) % len(state.front)]
        return a + F[:, None] * (b - c)


class SquaredViolation(rdexkit.Violation):
    def measure(self, g, h, state):
        return (np.maximum(g, 0) ** 2).sum(1) + (np.maximum(abs(h) - state.tolerance, 0) ** 2).sum(1)


class TowardBest(rdexkit.Mutation):
    def mutate(self, targets, F, state):
        x = state.front.x
        first = state.rng.integers(len(x), size=len(targets))
        second = (first + state.rng.integers(1, len(x), size=len(targets))) % len(x)
        return x[targets] + F[:, None] * (x[state.front_order[0]] - x[targets] + x[first] - x[second])


class Binomial(rdexkit.Crossover):
    def cross(self, parents, donors, CR, state):
        taken = state.rng.random(parents.shape) < CR[:, None]
        taken[np.arange(len(CR)), state.rng.integers(state.dim, size=len(CR))] = True
        return parents + taken * (donors - parents), taken.mean(1)


class Resample(rdexkit.Repair):
    def start(self, state):
        self.rng = state.rng

    def repair(self, trials, parents, state):
        outside = (trials < state.lower) | (trials > state.upper)
        return np.where(outside, self.rng.uniform(state.lower, state.upper, trials.shape), trials)


class Doubling(rdexkit.Intervention):
    """Restart after the second generation, with twice the members."""

    restarted = False

    def propose(self, state):
        if state.generation < 2 or self.restarted:
            return None
        return state.rng.uniform(state.lower, state.upper, (2 * len(state.front), state.dim))

    def receive(self, points, state):
        state.front, state.elite, self.restarted = points, points.copy(), True
