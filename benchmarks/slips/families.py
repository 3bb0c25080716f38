"""Model-written sound operators of families that lean, learn or draw in unusual ways.

They were written with sight of the properties, to provoke false alarms. The ideas are from memory.
"""

import numpy as np
from scipy.stats import qmc, rankdata

# isort: split
import rdexkit


def rows_for(targets, count, state):
    keys = state.rng.random((len(targets), len(state.front)))
    keys[np.arange(len(targets)), targets] = 2
    return np.argsort(keys)[:, :count].T


def scaled(values):
    return (values - values.min()) / (np.ptp(values) or 1.0)


class WeakPenalty(rdexkit.ConstraintHandler):
    def score(self, population, state):
        return population.f + population.violation


class GlobalCompetitiveRanking(rdexkit.ConstraintHandler):
    def score(self, population, state):
        return 0.45 * rankdata(population.f, "min") + 0.55 * rankdata(population.violation, "min")


class MultipleConstraintRanking(rdexkit.ConstraintHandler):
    def score(self, population, state):
        excess = population.excess(state.tolerance)
        ranks = rankdata((excess > 0).sum(1), "min") + rankdata(excess, "min", axis=0).sum(1)
        return ranks + rankdata(population.f, "min") * (population.violation == 0).any()


class ParetoCount(rdexkit.ConstraintHandler):
    def score(self, population, state):
        f, v = population.f, population.violation
        dominated = (f[:, None] >= f) & (v[:, None] >= v) & ((f[:, None] > f) | (v[:, None] > v))
        return np.column_stack([dominated.sum(1), v, f])


class DistancePenalty(rdexkit.ConstraintHandler):
    def score(self, population, state):
        f, v, share = scaled(population.f), population.violation, (population.violation == 0).mean()
        v = v / (v.max() or 1.0)
        return np.hypot(f, v) + (1 - share) * v + share * f * (v > 0) if share else v


class ImprovedEpsilon(rdexkit.ConstraintHandler):
    """ε falls while few members are feasible, and is set high again once nearly all are."""

    def start(self, state):
        self.level = self.most = state.front.violation[state.front.finite].max(initial=0.0)

    def prepare(self, state):
        mostly_feasible = (state.front.violation == 0).mean() > 0.95
        self.level = 0.0 if state.progress > 0.8 else 1.1 * self.most if mostly_feasible else 0.9 * self.level

    def score(self, population, state):
        return np.column_stack([population.violation * (population.violation > self.level), population.f])


class SometimesByF(rdexkit.ConstraintHandler):
    """The feasibility rules, but 45% of the trials are judged by f alone."""

    def score(self, population, state):
        return np.column_stack([population.violation, population.f])

    def accept(self, targets, trials, before, after, state):
        by_rules = super().accept(targets, trials, before, after, state)
        return np.where(state.rng.random(len(trials)) < 0.45, trials.f <= targets.f, by_rules)


class BubbleRanking(rdexkit.ConstraintHandler):
    stochastic = True

    def score(self, population, state):
        f, v, size = population.f.tolist(), population.violation.tolist(), len(population)
        order = state.rng.permutation(size).tolist()
        for by_f in (state.rng.random((size, size)) < 0.45).tolist():
            for j in range(size - 1):
                a, b = order[j], order[j + 1]
                if f[a] > f[b] if by_f[j] or v[a] == v[b] else v[a] > v[b]:
                    order[j], order[j + 1] = b, a
        return np.argsort(order).astype(float)


class Trigonometric(rdexkit.Mutation):
    def mutate(self, targets, F, state):
        rows = rows_for(targets, 3, state)
        (a, b, c), weights = (
            state.front.x[rows],
            np.nan_to_num(abs(state.front.f[rows]), posinf=1e300) + 1e-300,
        )
        p, q, r = (weights / weights.sum(0))[..., None]
        centre = (a + b + c) / 3 + (q - p) * (a - b) + (r - q) * (b - c) + (p - r) * (c - a)
        return np.where(state.rng.random((len(F), 1)) < 0.05, centre, a + F[:, None] * (b - c))


class TournamentBase(rdexkit.Mutation):
    def mutate(self, targets, F, state):
        rows = rows_for(targets, 3, state)
        a, b, c = state.front.x[np.take_along_axis(rows, np.argsort(state.front_order)[rows].argsort(0), 0)]
        return a + F[:, None] * (b - c)


class Jitter(rdexkit.Mutation):
    def mutate(self, targets, F, state):
        a, b, c = state.front.x[rows_for(targets, 3, state)]
        return a + F[:, None] * state.rng.uniform(0.999, 1.001, a.shape) * (b - c)


class BestAndWorst(rdexkit.Mutation):
    def mutate(self, targets, F, state):
        order, n, x = state.front_order, len(targets), state.front.x
        p = max(len(order) // 10, 1)
        best, middle, worst = (state.rng.choice(part, n) for part in (order[:p], order[p:-p], order[-p:]))
        return x[middle] + F[:, None] * (x[best] - x[worst])


class NearestNeighbours(rdexkit.Mutation):
    min_size = 7

    def mutate(self, targets, F, state):
        x = state.front.x
        distance = np.linalg.norm(x[targets, None] - x, axis=2) * state.rng.uniform(1, 2, (len(F), len(x)))
        a, b, c = x[state.rng.permuted(np.argsort(distance)[:, 1:7], axis=1)[:, :3].T]
        return a + F[:, None] * (b - c)


class RandToBest(rdexkit.Mutation):
    def mutate(self, targets, F, state):
        a, b, c = state.front.x[rows_for(targets, 3, state)]
        return a + F[:, None] * (state.best.x - a + b - c)


class Rotating(rdexkit.Mutation):
    """The members come from one shuffle of the front, rotated."""

    def mutate(self, targets, F, state):
        shuffle = state.rng.permutation(len(state.front))
        a, b, c = (state.front.x[np.roll(shuffle, k)[targets]] for k in range(3))
        return a + F[:, None] * (b - c)


class WithArchive(rdexkit.Mutation):
    def start(self, state):
        self.archive = np.empty((0, state.dim))

    def mutate(self, targets, F, state):
        x, n = state.front.x, len(targets)
        pool, (a,) = np.vstack([x, self.archive]), rows_for(targets, 1, state)
        best = state.front_order[state.rng.integers(max(2, len(x) // 10), size=n)]
        b = state.rng.integers(len(pool), size=n)
        while (clash := (b == a) | (b == targets)).any():
            b[clash] = state.rng.integers(len(pool), size=clash.sum())
        return x[targets] + F[:, None] * (x[best] - x[targets] + x[a] - pool[b])

    def learn(self, trials, state):
        kept = np.vstack([self.archive, trials.parents.x[trials.gain > 0]])
        self.archive = kept[state.rng.permutation(len(kept))[: len(state.front)]]


class TwoPoint(rdexkit.Crossover):
    def cross(self, parents, donors, CR, state):
        start, length = state.rng.integers(state.dim, size=(2, len(CR), 1))
        taken = (np.arange(state.dim) - start) % state.dim <= length
        return np.where(taken, donors, parents), taken.mean(1)


class FixedLength(rdexkit.Crossover):
    def cross(self, parents, donors, CR, state):
        places = state.rng.random(parents.shape).argsort(1)
        taken = places < np.maximum(np.round(CR * state.dim), 1)[:, None]
        return np.where(taken, donors, parents), taken.mean(1)


class TowardTheBest(rdexkit.Repair):
    def repair(self, trials, parents, state):
        bound = np.clip(trials, state.lower, state.upper)
        share = state.rng.random((len(trials), 1))
        moved = np.clip(bound + share * (state.best.x - bound), state.lower, state.upper)
        return np.where(bound == trials, trials, moved)


class OneSidedNormal(rdexkit.Repair):
    def repair(self, trials, parents, state):
        inward = np.minimum(abs(state.rng.normal(0, 1 / 3, trials.shape)), 1) * (state.upper - state.lower)
        moved = np.where(trials < state.lower, state.lower + inward, state.upper - inward)
        outside = (trials < state.lower) | (trials > state.upper)
        return np.where(outside, np.clip(moved, state.lower, state.upper), trials)


class ByRow(rdexkit.Sampler):
    """Each row carries its own F and CR, and now and then tries new ones."""

    def start(self, state):
        self.values = np.tile([0.5, 0.9], (len(state.front), 1))

    def sample(self, targets, state):
        fresh = state.rng.uniform([0.1, 0.0], 1.0, (len(targets), 2))
        return tuple(np.where(state.rng.random(fresh.shape) < 0.1, fresh, self.values[targets]).T)

    def learn(self, trials, state):
        won = trials.accepted
        self.values[trials.targets[won]] = np.column_stack([trials.F, trials.CR])[won]


class MedianRate(rdexkit.Sampler):
    """Only CR adapts, to the median of the successes of each 25 generations."""

    def start(self, state):
        self.centre, self.won = 0.5, []

    def sample(self, targets, state):
        F = abs(state.rng.normal(0.5, 0.3, len(targets))).clip(max=2)
        return F, state.rng.normal(self.centre, 0.1, len(targets)).clip(0, 1)

    def learn(self, trials, state):
        self.won += trials.CR[trials.accepted].tolist()
        if state.generation % 25 == 24 and self.won:
            self.centre, self.won = float(np.median(self.won)), []


class OneFifth(rdexkit.Sampler):
    scale = 0.5

    def sample(self, targets, state):
        return np.full(len(targets), self.scale), np.full(len(targets), 0.9)

    def learn(self, trials, state):
        self.scale = float(
            np.clip(self.scale * (1.1 if trials.accepted.sum() > len(trials) / 5 else 0.9), 0.4, 1)
        )


class CompetingSettings(rdexkit.Sampler):
    settings = np.array([(F, CR) for F in (0.5, 0.8, 1.0) for CR in (0.0, 0.5, 1.0)])

    def start(self, state):
        self.wins = np.full(9, 2.0)

    def sample(self, targets, state):
        return tuple(self.settings[state.rng.choice(9, len(targets), p=self.wins / self.wins.sum())].T)

    def learn(self, trials, state):
        used = (trials.F[:, None] == self.settings[:, 0]) & (trials.CR[:, None] == self.settings[:, 1])
        self.wins = self.wins + used[trials.accepted].sum(0)
        if self.wins.min() < self.wins.sum() / 45:
            self.start(state)


class FixedLastCell(rdexkit.Memory):
    def __init__(self):
        self.F, self.CR, self.turn = np.array([0.3] * 4 + [0.9]), np.array([0.8] * 4 + [0.9]), 0

    def learn(self, trials, state):
        if trials.gain.any():
            weights = trials.gain / trials.gain.max()
            for cells, values in (self.F, trials.F), (self.CR, trials.CR):
                mean = min(weights @ values**2 / max(weights @ values, 1e-300), 1)
                cells[self.turn] = (cells[self.turn] + mean) / 2
            self.turn = (self.turn + 1) % 4


class Logistic(rdexkit.Initializer):
    def initialize(self, size, state):
        chain = [state.rng.uniform(0.01, 0.99, state.dim)]
        while len(chain) < size:
            chain.append(4 * chain[-1] * (1 - chain[-1]))
        return np.minimum(state.lower + np.array(chain) * (state.upper - state.lower), state.upper)


class PlainHalton(rdexkit.Initializer):
    def initialize(self, size, state):
        return state.lower + qmc.Halton(state.dim, scramble=False).random(size) * (state.upper - state.lower)


class UpperConfidence(rdexkit.Branching):
    def start(self, state):
        self.tries, self.merit = np.full(state.branches, 1e-9), np.zeros(state.branches)

    def choose(self, targets, state):
        bonus = np.sqrt(2 * np.log(state.generation + 2) / self.tries)
        return np.full(len(targets), np.argmax(self.merit + bonus))

    def learn(self, trials, state):
        branch = trials.branch[0]
        self.tries[branch] += 1
        self.merit[branch] += 0.3 * (trials.accepted.mean() - self.merit[branch])


class ReplaceTheWorst(rdexkit.Replacement):
    def choose_targets(self, state):
        size = len(state.front)
        return state.front_order[state.rng.integers(size, size=(2, size)).min(0)]

    def choose_slots(self, targets, accepted, state):
        return state.front_order[::-1][(accepted.cumsum() - accepted) % len(state.front)]


class Polynomial(rdexkit.Perturbation):
    def perturb(self, parents, state):
        u, chosen = state.rng.random((2, *parents.shape))
        step = np.where(u < 0.5, (2 * u) ** (1 / 21) - 1, 1 - (2 - 2 * u) ** (1 / 21))
        return parents + (chosen < 1 / state.dim) * step * (state.upper - state.lower)


class OppositeRival(rdexkit.Contest):
    def challenge(self, trials, breeding, state):
        rows = np.flatnonzero(state.rng.random(len(trials)) < 0.3)
        own, x = trials.take(rows), state.front.x
        opposite = breeding.repair(x.min(0) + x.max(0) - own.x, own.parents.x, state)
        return rows, rdexkit.Trials(own.targets, own.parents, own.branch, own.F, own.CR, opposite, own.share)
