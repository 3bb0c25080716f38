"""Model-written operators with everyday slips, first set. Each Bug derives from its correct Sound twin."""

import numpy as np

# isort: split
import rdexkit


def others(targets, count, state):
    """Draw `count` distinct rows of the front for each target, none of them the target: (count, n)."""
    keys = state.rng.random((len(targets), len(state.front)))
    keys[np.arange(len(targets)), targets] = 2
    return np.argsort(keys, axis=1)[:, :count].T


# Constraint handlers


class SoundQuadraticPenalty(rdexkit.ConstraintHandler):
    """f plus a weight times the sum of squared excesses."""

    def score(self, population, state):
        return population.f + 1e6 * (population.excess(state.tolerance) ** 2).sum(axis=1)


class BugPenaltySquaresSlack(SoundQuadraticPenalty):
    """Squares g without max(0, g), so satisfied inequalities are penalised."""

    def score(self, population, state):
        h = np.maximum(np.abs(population.h) - state.tolerance, 0)
        return population.f + 1e6 * ((population.g**2).sum(axis=1) + (h**2).sum(axis=1))


class BugPenaltySumsAllPoints(SoundQuadraticPenalty):
    """Sums with no axis, so every point gets the same penalty."""

    def score(self, population, state):
        return population.f + 1e6 * (population.excess(state.tolerance) ** 2).sum()


class BugPenaltyForgetsEqualities(SoundQuadraticPenalty):
    """Penalises the inequalities only."""

    def score(self, population, state):
        return population.f + 1e6 * (np.maximum(population.g, 0) ** 2).sum(axis=1)


class SoundWorstFeasible(rdexkit.ConstraintHandler):
    """An infeasible point scores the worst feasible f plus its violation."""

    def offset(self, f):
        return f.max()

    def score(self, population, state):
        feasible = population.violation == 0
        offset = self.offset(population.f[feasible]) if feasible.any() else 0.0
        value = np.where(feasible, population.f, offset + population.violation)
        return np.column_stack([value, population.violation])


class BugOffsetFromBestFeasible(SoundWorstFeasible):
    """Starts from the best feasible f, so infeasible points overtake feasible ones."""

    def offset(self, f):
        return f.min()


class BugAcceptsWorse(SoundWorstFeasible):
    """Swaps before and after in the acceptance test."""

    def accept(self, targets, trials, before, after, state):
        return before[:, 0] <= after[:, 0]


class BugGainNegated(SoundWorstFeasible):
    """Computes the gain as after minus before."""

    def gain(self, targets, trials, before, after, state):
        return after[:, 0] - before[:, 0]


class SoundEpsilonLevel(rdexkit.ConstraintHandler):
    """Violation beyond a level that falls to 0 at half time, and then f."""

    def start(self, state):
        seen = state.front.violation[state.front.finite]
        self.first = float(np.median(seen)) if len(seen) else 0.0

    def level(self, state):
        return self.first * max(1 - 2 * state.progress, 0) ** 4

    def score(self, population, state):
        beyond = np.where(population.violation > self.level(state), population.violation, 0)
        return np.column_stack([beyond, population.f])


class BugEpsilonRebounds(SoundEpsilonLevel):
    """Omits the cut-off, so the even power brings the level back up after half time."""

    def level(self, state):
        return self.first * (1 - 2 * state.progress) ** 4


class BugEpsilonIntegerClock(SoundEpsilonLevel):
    """Floor-divides the clock, so the level never falls."""

    def level(self, state):
        return self.first * max(1 - 2 * (state.nfev // state.budget), 0) ** 4


class BugEpsilonKeysLexsortOrder(SoundEpsilonLevel):
    """Lists the keys in np.lexsort's order, so f decides first."""

    def score(self, population, state):
        return super().score(population, state)[:, ::-1]


class SoundRankSum(rdexkit.ConstraintHandler):
    """The rank by violation, weighted to dominate, plus the rank by f."""

    def places(self, values):
        return np.searchsorted(np.sort(values), values)

    def score(self, population, state):
        return float(len(population)) * self.places(population.violation) + self.places(population.f)


class BugArgsortAsRank(SoundRankSum):
    """Takes one argsort for the ranks."""

    def places(self, values):
        return np.argsort(values)


class SoundFeedbackPenalty(rdexkit.ConstraintHandler):
    """A weight that rises while the leader is infeasible, and eases while it is feasible."""

    weight = 100.0

    def factor(self, feasible):
        return 0.9 if feasible else 2.0

    def learn(self, trials, state):
        leader = np.argmin(np.where(state.front.finite, self.score(state.front, state), np.inf))
        factor = self.factor(state.front.violation[leader] == 0)
        self.weight = float(np.clip(self.weight * factor, 1e-6, 1e15))

    def score(self, population, state):
        return population.f + self.weight * population.violation


class BugFeedbackReversed(SoundFeedbackPenalty):
    """Lowers the weight when the leader is infeasible."""

    def factor(self, feasible):
        return 2.0 if feasible else 0.9


class BugPenaltyMultipliesObjective(SoundFeedbackPenalty):
    """Multiplies f by the penalty, which rewards violation where f is negative."""

    def score(self, population, state):
        return population.f * (1 + self.weight * population.violation)


# Mutations


class SoundCurrentToBest(rdexkit.Mutation):
    """v = x + F(best - x) + F(r1 - r2)."""

    def best(self, state):
        return state.front.x[state.front_order[0]]

    def pair(self, targets, state):
        return others(targets, 2, state)

    def pull(self, x, state):
        return self.best(state) - x

    def mutate(self, targets, F, state):
        x, (a, b) = state.front.x, self.pair(targets, state)
        return x[targets] + F[:, None] * (self.pull(x[targets], state) + x[a] - x[b])


class BugBestIsRowZero(SoundCurrentToBest):
    """Assumes that the front is sorted, and takes row 0 as the best."""

    def best(self, state):
        return state.front.x[0]


class BugBestIsWorst(SoundCurrentToBest):
    """Reads the ranking from the wrong end."""

    def best(self, state):
        return state.front.x[state.front_order[-1]]


class BugPullReversed(SoundCurrentToBest):
    """Writes x - best, and so pushes away from the best."""

    def pull(self, x, state):
        return x - self.best(state)


class BugPairOncePerBatch(SoundCurrentToBest):
    """Draws r1 and r2 once for the whole batch."""

    def pair(self, targets, state):
        return state.rng.choice(len(state.front), 2, replace=False)


class BugBestFrozenAtStart(SoundCurrentToBest):
    """Caches the best point on first use and never refreshes it."""

    cached = None

    def best(self, state):
        if self.cached is None:
            self.cached = super().best(state).copy()
        return self.cached


class SoundRandOne(rdexkit.Mutation):
    """v = r1 + F(r2 - r3)."""

    def draw(self, targets, state):
        return state.front.x[others(targets, 3, state)]

    def mutate(self, targets, F, state):
        a, b, c = self.draw(targets, state)
        return a + F[:, None] * (b - c)


class BugMissingBrackets(SoundRandOne):
    """Computes r1 + F r2 - r3."""

    def mutate(self, targets, F, state):
        a, b, c = self.draw(targets, state)
        return a + F[:, None] * b - c


class BugFirstFactorForAll(SoundRandOne):
    """Uses the first trial's F for every trial."""

    def mutate(self, targets, F, state):
        a, b, c = self.draw(targets, state)
        return a + F[0] * (b - c)


class BugDrawsFromBatchLength(SoundRandOne):
    """Draws rows below the batch's length, and not the front's."""

    def draw(self, targets, state):
        size = min(max(len(targets), 3), len(state.front))
        return state.front.x[np.argsort(state.rng.random((len(targets), size)))[:, :3].T]


class BugReseedsEachCall(SoundRandOne):
    """Makes a generator with a fixed seed in each call, so the same partners recur."""

    def draw(self, targets, state):
        keys = np.random.default_rng(42).random((len(targets), len(state.front)))
        keys[np.arange(len(targets)), targets] = 2
        return state.front.x[np.argsort(keys)[:, :3].T]


class BugDifferenceCancels(SoundRandOne):
    """Subtracts r2 from itself."""

    def mutate(self, targets, F, state):
        a, b, _ = self.draw(targets, state)
        return a + F[:, None] * (b - b)


# Crossovers


class SoundBinomial(rdexkit.Crossover):
    """Each coordinate with probability CR, and one at random always."""

    def chance(self, n, dim, CR, rng):
        return rng.random((n, dim)) < CR[:, None]

    def force(self, mask, rng):
        mask[np.arange(len(mask)), rng.integers(mask.shape[1], size=len(mask))] = True

    def cross(self, parents, donors, CR, state):
        mask = self.chance(*parents.shape, CR, state.rng)
        self.force(mask, state.rng)
        return np.where(mask, donors, parents), mask.mean(axis=1)


class BugRateInverted(SoundBinomial):
    """Takes the donor's coordinate with probability 1 - CR."""

    def chance(self, n, dim, CR, rng):
        return rng.random((n, dim)) > CR[:, None]


class BugNormalForUniform(SoundBinomial):
    """Compares CR with normal numbers: randn for rand."""

    def chance(self, n, dim, CR, rng):
        return rng.standard_normal((n, dim)) < CR[:, None]


class BugOneCoinPerTrial(SoundBinomial):
    """Tosses one coin for all of a trial's coordinates."""

    def chance(self, n, dim, CR, rng):
        return np.tile((rng.random(n) < CR)[:, None], dim)


class BugForcesWholeColumns(SoundBinomial):
    """Indexes with a colon, so each trial gets every trial's forced coordinate."""

    def force(self, mask, rng):
        mask[:, rng.integers(mask.shape[1], size=len(mask))] = True


class BugForcedCoordinateLost(SoundBinomial):
    """Assigns through chained indexing, so the forced coordinate goes to a copy."""

    def force(self, mask, rng):
        mask[np.arange(len(mask))][:, rng.integers(mask.shape[1], size=len(mask))] = True


class BugShareOfParent(SoundBinomial):
    """Reports the share of coordinates that stayed with the parent."""

    def cross(self, parents, donors, CR, state):
        trials, share = super().cross(parents, donors, CR, state)
        return trials, 1 - share


class BugForcedNeverLast(SoundBinomial):
    """Treats the upper end of `integers` as inclusive, so the last coordinate is never forced."""

    def force(self, mask, rng):
        mask[np.arange(len(mask)), rng.integers(max(mask.shape[1] - 1, 1), size=len(mask))] = True


# Repairs


class SoundHalfway(rdexkit.Repair):
    """Halfway from the parent to the crossed bound."""

    def repair(self, trials, parents, state):
        out = np.where(trials < state.lower, (parents + state.lower) / 2, trials)
        return np.where(trials > state.upper, (parents + state.upper) / 2, out)


class BugHalfwayWrongBound(SoundHalfway):
    """The pasted line for the upper bound still goes toward the lower one."""

    def repair(self, trials, parents, state):
        out = np.where(trials < state.lower, (parents + state.lower) / 2, trials)
        return np.where(trials > state.upper, (parents + state.lower) / 2, out)


class BugHalfwayFromTrial(SoundHalfway):
    """Averages the bound with the trial, so only the final clip has any effect."""

    def repair(self, trials, parents, state):
        return np.clip(super().repair(trials, trials, state), state.lower, state.upper)


class BugHalfwayMinus(SoundHalfway):
    """Takes half the distance to the bound as the new position."""

    def repair(self, trials, parents, state):
        out = np.where(trials < state.lower, (parents - state.lower) / 2, trials)
        out = np.where(trials > state.upper, (state.upper - parents) / 2, out)
        return np.clip(out, state.lower, state.upper)


class SoundRedraw(rdexkit.Repair):
    """A coordinate outside is drawn again, uniformly."""

    def fresh(self, shape, state):
        return state.rng.uniform(state.lower, state.upper, shape)

    def repair(self, trials, parents, state):
        outside = (trials < state.lower) | (trials > state.upper)
        fresh = np.clip(self.fresh(trials.shape, state), state.lower, state.upper)
        return np.where(outside, fresh, trials)


class BugRedrawSharedValue(SoundRedraw):
    """Gives no size, so all trials of a batch get the same new value."""

    def fresh(self, shape, state):
        return state.rng.uniform(state.lower, state.upper)


class BugRedrawUnitInterval(SoundRedraw):
    """Forgets to multiply by the width of the box."""

    def fresh(self, shape, state):
        return state.lower + state.rng.random(shape)


class BugRedrawFirstBounds(SoundRedraw):
    """Draws every variable between the first variable's bounds."""

    def fresh(self, shape, state):
        return state.rng.uniform(state.lower[0], state.upper[0], shape)


# Samplers


class SoundJade(rdexkit.Sampler):
    """Cauchy F and normal CR, around centres that follow the successes."""

    centre_f = centre_cr = 0.5

    def draw_f(self, n, rng):
        F = np.zeros(n)
        while (bad := F <= 0).any():
            F[bad] = self.centre_f + 0.1 * rng.standard_cauchy(bad.sum())
        return np.minimum(F, 1)

    def sample(self, targets, state):
        CR = np.clip(state.rng.normal(self.centre_cr, 0.1, len(targets)), 0, 1)
        return self.draw_f(len(targets), state.rng), CR

    def winners(self, trials):
        return trials.gain > 0

    def move(self, F, CR):
        self.centre_f = 0.9 * self.centre_f + 0.1 * float((F**2).sum() / F.sum())
        self.centre_cr = 0.9 * self.centre_cr + 0.1 * float(CR.mean())

    def learn(self, trials, state):
        won = self.winners(trials)
        if trials.F[won].sum() > 0:
            self.move(trials.F[won], trials.CR[won])


class BugJadeLearnsFromAll(SoundJade):
    """Tests gain >= 0, which every trial passes."""

    def winners(self, trials):
        return trials.gain >= 0


class BugJadeCauchyBrackets(SoundJade):
    """Scales the centre along with the Cauchy noise."""

    def draw_f(self, n, rng):
        F = np.zeros(n)
        while (bad := F <= 0).any():
            F[bad] = 0.1 * (self.centre_f + rng.standard_cauchy(bad.sum()))
        return np.minimum(F, 1)


class BugJadeCapIsFloor(SoundJade):
    """Caps F with maximum in place of minimum, so F is always 1."""

    def draw_f(self, n, rng):
        return np.maximum(super().draw_f(n, rng), 1)


class BugJadeReturnsSwapped(SoundJade):
    """Returns CR and F in the wrong order."""

    def sample(self, targets, state):
        F, CR = super().sample(targets, state)
        return CR, F


class BugJadeResetsEachGeneration(SoundJade):
    """Sets the first centres in `prepare`, which wipes what was learnt."""

    def prepare(self, state):
        self.centre_f = self.centre_cr = 0.5


class BugJadeSumsCr(SoundJade):
    """Moves toward the sum of the successful CR, and not their mean."""

    def move(self, F, CR):
        super().move(F, np.array([CR.sum()]))
        self.centre_cr = min(self.centre_cr, 1.0)


# Memories


class SoundHistory(rdexkit.Memory):
    """Cells take turns to store gain-weighted means: Lehmer for F, arithmetic for CR."""

    def __init__(self):
        self.F, self.CR, self.cell = np.full(6, 0.5), np.full(6, 0.5), 0

    def weights(self, gain):
        scaled = gain / gain.max()
        return scaled / scaled.sum()

    def means(self, w, F, CR):
        return w @ F**2 / max(w @ F, 1e-300), w @ CR

    def advance(self):
        self.cell = (self.cell + 1) % len(self.F)

    def learn(self, trials, state):
        won = trials.gain > 0
        if won.any():
            means = self.means(self.weights(trials.gain[won]), trials.F[won], trials.CR[won])
            self.F[self.cell], self.CR[self.cell] = np.clip(means, 0, 1)
            self.advance()


class BugHistoryCursorStuck(SoundHistory):
    """Clamps the cursor in place of wrapping it, so it stays on the last cell."""

    def advance(self):
        self.cell = min(self.cell + 1, len(self.F) - 1)


class BugHistoryRawWeights(SoundHistory):
    """Does not normalise the gains, so CR follows the scale of f."""

    def weights(self, gain):
        return gain


class BugHistoryLehmerUpsideDown(SoundHistory):
    """Swaps the Lehmer mean's numerator and denominator."""

    def means(self, w, F, CR):
        return w @ F / max(w @ F**2, 1e-300), w @ CR


class BugHistoryCrFromF(SoundHistory):
    """The pasted line for CR still averages F."""

    def means(self, w, F, CR):
        return super().means(w, F, F)


class BugHistoryAliasedArrays(SoundHistory):
    """F and CR are one array, so CR overwrites F."""

    def __init__(self):
        self.F = self.CR = np.full(6, 0.5)
        self.cell = 0


# The other kinds


class SoundTotalViolation(rdexkit.Violation):
    """The sum of all excesses."""

    def measure(self, g, h, state):
        return np.maximum(g, 0).sum(axis=1) + np.maximum(np.abs(h) - state.tolerance, 0).sum(axis=1)


class BugViolationSignedEquality(SoundTotalViolation):
    """Omits abs, so a negative h counts as satisfied."""

    def measure(self, g, h, state):
        return np.maximum(g, 0).sum(axis=1) + np.maximum(h - state.tolerance, 0).sum(axis=1)


class BugViolationSlackCancels(SoundTotalViolation):
    """Clips after summing, so slack in one inequality hides another's violation."""

    def measure(self, g, h, state):
        return super().measure(g.sum(axis=1, keepdims=True), h, state)


class SoundLatin(rdexkit.Initializer):
    """One point in each stratum of each variable."""

    def shuffle(self, strata, rng):
        return rng.permuted(strata, axis=0)

    def initialize(self, size, state):
        strata = self.shuffle(np.tile(np.arange(size)[:, None], state.dim), state.rng)
        return state.lower + (strata + state.rng.random(strata.shape)) / size * (state.upper - state.lower)


class BugLatinDiagonal(SoundLatin):
    """Shuffles whole rows, so the points lie on the diagonal."""

    def shuffle(self, strata, rng):
        return rng.permutation(strata)


class SoundLinearShrink(rdexkit.Reducer):
    """A straight line from the first size to 4."""

    def next_size(self, state):
        return min(len(state.front), round(state.initial_size + (4 - state.initial_size) * state.progress))


class BugShrinkCompounds(SoundLinearShrink):
    """Starts the line from the current size, so the front collapses early."""

    def next_size(self, state):
        return min(len(state.front), round(len(state.front) + (4 - len(state.front)) * state.progress))


class SoundOwnSlot(rdexkit.Replacement):
    """Each member is a target once, and a success takes its target's row."""

    def choose_targets(self, state):
        return state.rng.permutation(len(state.front))

    def choose_slots(self, targets, accepted, state):
        return targets.copy()


class BugSlotIsBatchPosition(SoundOwnSlot):
    """Returns positions in the batch, and not rows of the front."""

    def choose_slots(self, targets, accepted, state):
        return np.arange(len(targets))


class SoundKeepBest(rdexkit.Elite):
    """The best N of the old elite and the successes."""

    def pick(self, order, size):
        return order[:size]

    def update(self, trials, state):
        pool = rdexkit.Population.join([state.elite, trials.points.take(np.flatnonzero(trials.accepted))])
        return pool.take(self.pick(state.handler.rank(pool, state), len(state.front)))


class BugEliteKeepsTail(SoundKeepBest):
    """Keeps the last N of the ranking."""

    def pick(self, order, size):
        return order[-size:]


class SoundMatching(rdexkit.Branching):
    """Branches are drawn in proportion to their recent success rates."""

    def start(self, state):
        self.rates = np.full(state.branches, 0.5)

    def rate(self, accepted):
        return accepted.mean()

    def learn(self, trials, state):
        for branch in np.unique(trials.branch):
            rate = self.rate(trials.accepted[trials.branch == branch])
            self.rates[branch] += 0.2 * (rate - self.rates[branch])

    def choose(self, targets, state):
        weights = self.rates + 0.02
        return state.rng.choice(state.branches, len(targets), p=weights / weights.sum())


class BugMatchingRewardsFailure(SoundMatching):
    """Counts the rejected trials as a branch's successes."""

    def rate(self, accepted):
        return (~accepted).mean()


class SoundJitter(rdexkit.Perturbation):
    """One parent in ten takes a small normal step, which fades with time."""

    def noise(self, shape, rng):
        return rng.standard_normal(shape)

    def perturb(self, parents, state):
        chosen = state.rng.random((len(parents), 1)) < 0.1
        width = 0.01 * (1 - state.progress) * (state.upper - state.lower)
        return parents + chosen * width * self.noise(parents.shape, state.rng)


class BugJitterOneSided(SoundJitter):
    """Draws uniform numbers for normal ones, so every step is upward."""

    def noise(self, shape, rng):
        return rng.random(shape)


class SoundSecondTry(rdexkit.Contest):
    """The targets in the best fifth get a second trial."""

    def challenge(self, trials, breeding, state):
        rows = np.flatnonzero(np.isin(trials.targets, state.front_order[: max(1, len(state.front) // 5)]))
        return (rows, self.rivals(trials, rows, breeding, state)) if len(rows) else None

    def rivals(self, trials, rows, breeding, state):
        targets, branch = trials.targets[rows], trials.branch[rows]
        return breeding.breed(targets, branch, *breeding.sample(targets, branch, state), state)


class BugSecondTrySwapsRates(SoundSecondTry):
    """Passes CR for F, and F for CR, when it breeds the rivals."""

    def rivals(self, trials, rows, breeding, state):
        targets, branch = trials.targets[rows], trials.branch[rows]
        F, CR = breeding.sample(targets, branch, state)
        return breeding.breed(targets, branch, CR, np.minimum(F, 1), state)


class SoundImmigrant(rdexkit.Intervention):
    """Every third generation, a uniform point replaces the worst member."""

    done = 0

    def propose(self, state):
        if state.generation % 3 or self.done == state.generation:
            return None
        self.done = state.generation
        return state.rng.uniform(state.lower, state.upper, (1, state.dim))

    def receive(self, points, state):
        state.front.put(state.front_order[-1:], points)


class BugImmigrantReplacesBest(SoundImmigrant):
    """Overwrites the best member."""

    def receive(self, points, state):
        state.front.put(state.front_order[:1], points)
