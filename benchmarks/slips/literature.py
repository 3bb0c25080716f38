"""Model-written ports of sound operators from the literature. Some lean one way on purpose.

The sources are cited from memory, and the constants need not be the papers'.
"""

import numpy as np
from scipy.stats import qmc

# isort: split
import rdexkit


def members(targets, count, state):
    """Draw `count` distinct points of the front for each target, other than it: (count, n, D)."""
    keys = state.rng.random((len(targets), len(state.front)))
    keys[np.arange(len(targets)), targets] = np.inf
    return state.front.x[np.argsort(keys)[:, :count].T]


class StaticPenalty(rdexkit.ConstraintHandler):
    """A fixed quadratic penalty, with one level. Homaifar, Qi and Lai (1994), Simulation 62(4)."""

    def score(self, population, state):
        return population.f + 1e4 * (population.excess(state.tolerance) ** 2).sum(axis=1)


class DeathPenalty(rdexkit.ConstraintHandler):
    """All infeasible points are equally bad. See Coello Coello's survey (2002), CMAME 191."""

    def score(self, population, state):
        dead = population.violation > 0
        return np.column_stack([dead, np.where(dead, 0, population.f)])


class DynamicPenalty(rdexkit.ConstraintHandler):
    """The weight is (k/2)² in generation k. Joines and Houck (1994), IEEE ICEC."""

    def score(self, population, state):
        weight = (0.5 * (state.generation + 1)) ** 2
        return population.f + weight * (population.excess(state.tolerance) ** 2).sum(axis=1)


class SatisfiedCount(rdexkit.ConstraintHandler):
    """Infeasible points rank by how many constraints they break. Kuri Morales and Villegas (1998), EUFIT."""

    def score(self, population, state):
        broken = (population.excess(state.tolerance) > 0).sum(axis=1)
        return np.column_stack([broken, np.where(broken > 0, 0, population.f)])


class TournamentRules(rdexkit.ConstraintHandler):
    """Feasible points by f, and then the others by violation alone. Deb (2000), CMAME 186."""

    def score(self, population, state):
        return np.column_stack([population.violation, np.where(population.violation > 0, 0, population.f)])


class EpsilonConstrained(rdexkit.ConstraintHandler):
    """A falling level of forgiven violation. Takahama and Sakai (2006), IEEE CEC."""

    def start(self, state):
        seen = np.sort(state.front.violation[state.front.finite])
        self.level = float(seen[len(seen) // 5]) if len(seen) else 0.0

    def score(self, population, state):
        level = self.level * max(1 - state.progress / 0.5, 0) ** 5
        beyond = np.where(population.violation > level, population.violation, 0)
        return np.column_stack([beyond, population.f])


class BestOne(rdexkit.Mutation):
    """DE/best/1. Price, Storn and Lampinen (2005), Differential Evolution, Springer."""

    def mutate(self, targets, F, state):
        a, b = members(targets, 2, state)
        return state.front.x[state.front_order[0]] + F[:, None] * (a - b)


class BestTwo(rdexkit.Mutation):
    """DE/best/2. Storn and Price (1997), Journal of Global Optimization 11(4)."""

    min_size = 5

    def mutate(self, targets, F, state):
        a, b, c, d = members(targets, 4, state)
        return state.front.x[state.front_order[0]] + F[:, None] * (a + b - c - d)


class EitherOr(rdexkit.Mutation):
    """DE/rand/1/either-or. Price, Storn and Lampinen (2005), Differential Evolution, Springer."""

    def mutate(self, targets, F, state):
        a, b, c = members(targets, 3, state)
        pure = state.rng.random((len(targets), 1)) < 0.5
        return a + np.where(pure, F[:, None] * (b - c), 0.5 * (F[:, None] + 1) * (b + c - 2 * a))


class CurrentToRand(rdexkit.Mutation):
    """DE/current-to-rand/1. Price (1999), in New Ideas in Optimization, McGraw-Hill."""

    def mutate(self, targets, F, state):
        x, (a, b, c) = state.front.x[targets], members(targets, 3, state)
        return x + state.rng.random((len(x), 1)) * (a - x + F[:, None] * (b - c))


class BareBones(rdexkit.Mutation):
    """A normal draw between target and best, with no F. Wang, Rahnamayan, Sun and Omran (2013), GBDE."""

    def mutate(self, targets, F, state):
        x, best = state.front.x[targets], state.front.x[state.front_order[0]]
        return state.rng.normal((x + best) / 2, np.abs(x - best))


class BinomialCrossover(rdexkit.Crossover):
    """Storn and Price (1997), Journal of Global Optimization 11(4)."""

    def cross(self, parents, donors, CR, state):
        forced = np.arange(state.dim) == state.rng.integers(state.dim, size=(len(CR), 1))
        mask = forced | (state.rng.random(parents.shape) < CR[:, None])
        return np.where(mask, donors, parents), mask.mean(axis=1)


class ShuffledExponential(rdexkit.Crossover):
    """Exponential crossover over shuffled variables. Tanabe and Fukunaga (2014), PPSN XIII."""

    def cross(self, parents, donors, CR, state):
        go = state.rng.random(parents.shape) < CR[:, None]
        go[:, 0] = True
        mask = state.rng.permuted(np.logical_and.accumulate(go, axis=1), axis=1)
        return np.where(mask, donors, parents), mask.mean(axis=1)


class UniformCrossover(rdexkit.Crossover):
    """A fair coin for each coordinate, with no CR; one is forced, as in DE. Syswerda (1989), ICGA."""

    def cross(self, parents, donors, CR, state):
        forced = np.arange(state.dim) == state.rng.integers(state.dim, size=(len(CR), 1))
        mask = forced | (state.rng.random(parents.shape) < 0.5)
        return np.where(mask, donors, parents), mask.mean(axis=1)


class BounceBack(rdexkit.Repair):
    """Between the parent and the crossed bound. Price, Storn and Lampinen (2005), Differential Evolution."""

    def repair(self, trials, parents, state):
        bound = np.clip(trials, state.lower, state.upper)
        moved = np.clip(
            parents + state.rng.random(trials.shape) * (bound - parents), state.lower, state.upper
        )
        return np.where((trials < state.lower) | (trials > state.upper), moved, trials)


class Projection(rdexkit.Repair):
    """Onto the crossed bound. Brest, Greiner, Bošković, Mernik and Žumer (2006), IEEE TEVC 10(6)."""

    def repair(self, trials, parents, state):
        return np.clip(trials, state.lower, state.upper)


class ReflectOnce(rdexkit.Repair):
    """Mirror, and stop at the far bound. Wang, Cai and Zhang (2011), IEEE TEVC 15(1)."""

    def repair(self, trials, parents, state):
        out = np.where(trials < state.lower, np.minimum(state.upper, 2 * state.lower - trials), trials)
        return np.where(trials > state.upper, np.maximum(state.lower, 2 * state.upper - trials), out)


class CompositePool(rdexkit.Sampler):
    """CoDE's three settings. Wang, Cai and Zhang (2011), IEEE TEVC 15(1)."""

    def sample(self, targets, state):
        picks = state.rng.integers(3, size=len(targets))
        return np.array([1.0, 1.0, 0.8])[picks], np.array([0.1, 0.9, 0.2])[picks]


class RandomScale(rdexkit.Sampler):
    """DERSF: F is uniform in [0.5, 1]. Das, Konar and Chakraborty (2005), GECCO."""

    def sample(self, targets, state):
        return state.rng.uniform(0.5, 1, len(targets)), np.full(len(targets), 0.9)


class FallingScale(rdexkit.Sampler):
    """DETVSF: F falls in a straight line. Das, Konar and Chakraborty (2005), GECCO."""

    def sample(self, targets, state):
        return np.full(len(targets), 1.2 - 0.8 * state.progress), np.full(len(targets), 0.9)


class ShadeMemory(rdexkit.Memory):
    """Gain-weighted means, written to the cells in turn. Tanabe and Fukunaga (2013), IEEE CEC."""

    def __init__(self):
        self.F, self.CR, self.turn = np.full(10, 0.5), np.full(10, 0.5), 0

    def learn(self, trials, state):
        if trials.gain.any():
            w = trials.gain / trials.gain.max()
            self.F[self.turn] = min(w @ trials.F**2 / max(w @ trials.F, 1e-300), 1)
            self.CR[self.turn] = min(w @ trials.CR / w.sum(), 1)
            self.turn = (self.turn + 1) % len(self.F)


class JadeMemory(rdexkit.Memory):
    """One slowly moving pair of centres. Zhang and Sanderson (2009), IEEE TEVC 13(5)."""

    def __init__(self):
        self.F, self.CR = np.array([0.5]), np.array([0.5])

    def learn(self, trials, state):
        won = trials.gain > 0
        if won.any():
            F = trials.F[won]
            self.F = 0.9 * self.F + 0.1 * min(F @ F / max(F.sum(), 1e-300), 1)
            self.CR = 0.9 * self.CR + 0.1 * trials.CR[won].mean()


class OppositionStart(rdexkit.Initializer):
    """Points and their opposites, all kept. After Rahnamayan, Tizhoosh and Salama (2008), IEEE TEVC 12(1)."""

    def initialize(self, size, state):
        u = state.rng.random(((size + 1) // 2, state.dim))
        return state.lower + np.vstack([u, 1 - u])[:size] * (state.upper - state.lower)


class HaltonStart(rdexkit.Initializer):
    """A scrambled form of the sequence of Halton (1960), Numerische Mathematik 2."""

    def initialize(self, size, state):
        u = qmc.Halton(state.dim, seed=int(state.rng.integers(2**32))).random(size)
        return state.lower + u * (state.upper - state.lower)


class Halving(rdexkit.Reducer):
    """Halve the size after each quarter of the budget. Brest and Maučec (2008), Applied Intelligence 29."""

    def next_size(self, state):
        return min(len(state.front), max(4, state.initial_size // 2 ** min(int(4 * state.progress), 3)))


class SquaredViolation(rdexkit.Violation):
    """The quadratic loss. Fiacco and McCormick (1968), Nonlinear Programming, Wiley."""

    def measure(self, g, h, state):
        return (np.maximum(np.hstack([g, np.abs(h) - state.tolerance]), 0) ** 2).sum(axis=1)


class OneToOneSurvival(rdexkit.Replacement):
    """A success replaces its target. Storn and Price (1997), Journal of Global Optimization 11(4)."""

    def choose_targets(self, state):
        return np.arange(len(state.front))

    def choose_slots(self, targets, accepted, state):
        return targets.copy()


class PlusSelection(rdexkit.Elite):
    """(μ + λ) selection. Beyer and Schwefel (2002), Natural Computing 1."""

    def update(self, trials, state):
        pool = rdexkit.Population.join([state.elite, trials.points])
        return pool.take(state.handler.rank(pool, state)[: len(state.front)])


class AdaptivePursuit(rdexkit.Branching):
    """Probabilities chase the branch with the best reward. Thierens (2005), GECCO."""

    def start(self, state):
        self.p, self.quality = np.full(state.branches, 1 / state.branches), np.ones(state.branches)

    def choose(self, targets, state):
        return state.rng.choice(state.branches, len(targets), p=self.p / self.p.sum())

    def learn(self, trials, state):
        for branch in np.unique(trials.branch):
            reward = (trials.gain[trials.branch == branch] > 0).mean()
            self.quality[branch] += 0.3 * (reward - self.quality[branch])
        goal = np.full(state.branches, 0.3 / state.branches)
        goal[self.quality.argmax()] += 0.7
        self.p += 0.3 * (goal - self.p)


class NonUniformStep(rdexkit.Perturbation):
    """Non-uniform mutation. Michalewicz (1992), Genetic Algorithms + Data Structures = Evolution Programs."""

    def perturb(self, parents, state):
        chosen, side, u = state.rng.random((3, *parents.shape))
        room = np.where(side < 0.5, state.lower, state.upper) - parents
        return parents + (chosen < 0.05) * room * (1 - u ** ((1 - state.progress) ** 5))


class SeveralOffspring(rdexkit.Contest):
    """Each target has three trials. After Storn (1999), "System design by constraint adaptation and DE"."""

    def challenge(self, trials, breeding, state):
        rows = np.tile(np.arange(len(trials)), 2)
        targets, branch = trials.targets[rows], trials.branch[rows]
        return rows, breeding.breed(targets, branch, *breeding.sample(targets, branch, state), state)


class GenerationJumping(rdexkit.Intervention):
    """The best N of the front and its opposite. Rahnamayan, Tizhoosh and Salama (2008), IEEE TEVC 12(1)."""

    done = 0

    def propose(self, state):
        if self.done == state.generation:
            return None
        self.done, x = state.generation, state.front.x
        if state.rng.random() >= 0.3:
            return None
        return np.clip(x.min(axis=0) + x.max(axis=0) - x, state.lower, state.upper)

    def receive(self, points, state):
        pool, size = rdexkit.Population.join([state.front, points]), len(state.front)
        state.front.put(np.arange(size), pool.take(state.handler.rank(pool, state)[:size]))
