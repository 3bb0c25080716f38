"""Model-written operators with everyday slips, second set. Each Bug derives from its correct Sound twin."""

import numpy as np

# isort: split
import rdexkit


def partners(targets, count, state):
    """Return `count` arrays of rows, distinct for each target and other than it."""
    size = len(state.front)
    steps = np.array([state.rng.choice(size - 1, count, replace=False) + 1 for _ in targets])
    return (targets + steps.T) % size


# Constraint handlers


class SoundCountThenAmount(rdexkit.ConstraintHandler):
    """Fewer broken constraints win, then the lower violation, then the lower f."""

    def count(self, population, state):
        return (population.excess(state.tolerance) > 0).sum(axis=1)

    def score(self, population, state):
        return np.column_stack([self.count(population, state), population.violation, population.f])


class BugCountsSatisfied(SoundCountThenAmount):
    """Keeps the paper's convention g >= 0, and so counts the inequalities that hold."""

    def count(self, population, state):
        return (population.g < 0).sum(axis=1) + (np.abs(population.h) > state.tolerance).sum(axis=1)


class BugRankReturnsPlaces(SoundCountThenAmount):
    """Returns each row's place, and not the rows in order."""

    def rank(self, population, state):
        return np.argsort(super().rank(population, state))


class BugAcceptsOnAnyKey(SoundCountThenAmount):
    """Accepts a trial that is better in any key, whatever the earlier keys say."""

    def accept(self, targets, trials, before, after, state):
        return (after < before).any(axis=1)


class SoundThreeRules(rdexkit.ConstraintHandler):
    """The three tournament rules, written case by case."""

    def score(self, population, state):
        return np.column_stack([population.violation, np.where(population.violation == 0, population.f, 0)])

    def accept(self, targets, trials, before, after, state):
        both = (targets.violation == 0) & (trials.violation == 0)
        return np.where(both, trials.f <= targets.f, trials.violation <= targets.violation)


class BugRulesEitherFeasible(SoundThreeRules):
    """Compares by f when either point is feasible, and not both."""

    def accept(self, targets, trials, before, after, state):
        both = (targets.violation == 0) | (trials.violation == 0)
        return np.where(both, trials.f <= targets.f, trials.violation <= targets.violation)


class BugRulesMissInfeasibleCase(SoundThreeRules):
    """Leaves out the case of two infeasible points, so no infeasible trial is accepted."""

    def accept(self, targets, trials, before, after, state):
        return (trials.violation == 0) & ((targets.violation > 0) | (trials.f <= targets.f))


class BugRulesMaximise(SoundThreeRules):
    """Keeps a maximising paper's direction for f."""

    def score(self, population, state):
        return super().score(population, state) * [1, -1]

    def accept(self, targets, trials, before, after, state):
        both = (targets.violation == 0) & (trials.violation == 0)
        return np.where(both, trials.f >= targets.f, trials.violation <= targets.violation)


class SoundGrowingPenalty(rdexkit.ConstraintHandler):
    """A weight that grows from 1 to 1e12 over the run."""

    def weight(self, state):
        return 10 ** (12 * state.progress)

    def score(self, population, state):
        return population.f + self.weight(state) * population.violation


class BugGrowingByAttempt(SoundGrowingPenalty):
    """Reads the count of restarts as the iteration, so the weight stays at 1."""

    def weight(self, state):
        return 10 ** min(0.1 * state.attempt, 12)


class BugGrowingSubtracted(SoundGrowingPenalty):
    """Subtracts the penalty."""

    def score(self, population, state):
        return population.f - self.weight(state) * population.violation


class BugGrowingAbsoluteObjective(SoundGrowingPenalty):
    """Uses abs(f), as for an error whose optimum is 0."""

    def score(self, population, state):
        return np.abs(population.f) + self.weight(state) * population.violation


class SoundNormalisedPenalty(rdexkit.ConstraintHandler):
    """f scaled to [0, 1]; an infeasible point scores 1 plus its scaled violation."""

    def unit(self, values):
        return (values - values.min()) / (np.ptp(values) or 1.0)

    def score(self, population, state):
        v = population.violation
        return np.column_stack([np.where(v > 0, 1 + self.unit(v), self.unit(population.f)), v, population.f])


class BugNormalisedByMaximum(SoundNormalisedPenalty):
    """Divides by the largest value, which flips the order when all f are negative."""

    def unit(self, values):
        return values / (values.max() or 1.0)


class BugNormalisedSeparately(SoundNormalisedPenalty):
    """Scales targets and trials each on their own, and compares the results."""

    def accept(self, targets, trials, before, after, state):
        return self.score(trials, state)[:, 0] <= self.score(targets, state)[:, 0]


class BugNormalisedIntoIntegers(SoundNormalisedPenalty):
    """Writes the scores into an integer array, which truncates them."""

    def score(self, population, state):
        scores = np.full(len(population), 0)
        scores[:] = super().score(population, state)[:, 0]
        return scores.astype(float)


# Mutations


class SoundPbest(rdexkit.Mutation):
    """v = x + F(pbest - x) + F(r1 - r2), with pbest among the elite's best fifth."""

    def pool(self, state):
        return state.elite.x[state.elite_order[: max(2, len(state.elite) // 5)]]

    def current(self, targets, state):
        return state.front.x[targets]

    def mutate(self, targets, F, state):
        pool, x = self.pool(state), self.current(targets, state)
        a, b = state.front.x[partners(targets, 2, state)]
        return x + F[:, None] * (pool[state.rng.integers(len(pool), size=len(x))] - x + a - b)


class BugPbestOtherOrder(SoundPbest):
    """Indexes the front with the elite's ranking."""

    def pool(self, state):
        return state.front.x[state.elite_order[: max(2, len(state.elite) // 5)]]


class BugPbestPercent(SoundPbest):
    """Takes p = 20 per cent as a fraction, so the pool is the whole elite."""

    def pool(self, state):
        return state.elite.x[state.elite_order[: max(2, 20 * len(state.elite))]]


class BugPbestSliceColon(SoundPbest):
    """Puts the colon on the wrong side, so the pool is all but the best."""

    def pool(self, state):
        return state.elite.x[state.elite_order[max(2, len(state.elite) // 5) :]]


class BugPbestIgnoresTargets(SoundPbest):
    """Takes the first n rows as the targets."""

    def current(self, targets, state):
        return state.front.x[np.arange(len(targets)) % len(state.front)]


class SoundDirected(rdexkit.Mutation):
    """Of three drawn members, v = best + F(middle - worst)."""

    def places(self, state):
        return np.argsort(state.front_order)

    def step(self, middle, worst):
        return middle - worst

    def mutate(self, targets, F, state):
        rows = partners(targets, 3, state)
        rows = np.take_along_axis(rows, np.argsort(self.places(state)[rows], axis=0), axis=0)
        best, middle, worst = state.front.x[rows]
        return best + F[:, None] * self.step(middle, worst)


class BugDirectedNormStep(SoundDirected):
    """Reduces the difference to one number, so every step runs along the diagonal."""

    def step(self, middle, worst):
        return (middle - worst).mean(axis=1, keepdims=True)


class BugDirectedAbsoluteStep(SoundDirected):
    """Takes the absolute difference, so no coordinate ever steps down."""

    def step(self, middle, worst):
        return np.abs(middle - worst)


class BugDirectedSum(SoundDirected):
    """Adds the two members in place of subtracting them."""

    def step(self, middle, worst):
        return middle + worst


class SoundCentroid(rdexkit.Mutation):
    """v = the mean of the better half + F(r1 - r2)."""

    def centre(self, x):
        return x.mean(axis=0)

    def step(self, F, difference):
        return F[:, None] * difference

    def mutate(self, targets, F, state):
        a, b = state.front.x[partners(targets, 2, state)]
        return self.centre(state.front.x[state.front_order[: len(state.front) // 2]]) + self.step(F, a - b)


class BugCentroidScalar(SoundCentroid):
    """Takes the mean over all coordinates too."""

    def centre(self, x):
        return x.mean()


class BugCentroidDropsFactor(SoundCentroid):
    """Never applies F."""

    def step(self, F, difference):
        return difference


class BugCentroidFactorAdded(SoundCentroid):
    """Adds F to the difference in place of multiplying."""

    def step(self, F, difference):
        return F[:, None] + difference


# Crossovers


class SoundExponential(rdexkit.Crossover):
    """One run of the donor's coordinates, from a random start, which wraps round."""

    def lengths(self, go):
        return 1 + np.cumprod(go, axis=1).sum(axis=1)

    def mask(self, start, length, dim):
        return (np.arange(dim) - start) % dim < length

    def mix(self, mask, parents, donors):
        return np.where(mask, donors, parents)

    def cross(self, parents, donors, CR, state):
        n, dim = parents.shape
        length = self.lengths(state.rng.random((n, dim - 1)) < CR[:, None])
        mask = self.mask(state.rng.integers(dim, size=(n, 1)), length[:, None], dim)
        return self.mix(mask, parents, donors), mask.mean(axis=1)


class BugRunDoesNotWrap(SoundExponential):
    """Cuts the run at the last coordinate, so the first ones seldom change."""

    def mask(self, start, length, dim):
        return (np.arange(dim) >= start) & (np.arange(dim) < start + length)


class BugRunStartsAtZero(SoundExponential):
    """Draws the start but never uses it."""

    def mask(self, start, length, dim):
        return np.arange(dim) < length


class BugRunNeverStops(SoundExponential):
    """Counts all lucky draws, and does not stop at the first unlucky one."""

    def lengths(self, go):
        return 1 + go.sum(axis=1)


class BugRunSwapsSources(SoundExponential):
    """Gives np.where its sources in the wrong order."""

    def mix(self, mask, parents, donors):
        return np.where(mask, parents, donors)


class BugRunMeanRate(SoundExponential):
    """Uses the batch's mean CR for every trial."""

    def cross(self, parents, donors, CR, state):
        return super().cross(parents, donors, np.full_like(CR, CR.mean()), state)


class SoundRotated(rdexkit.Crossover):
    """Swaps coordinates along the front's principal axes."""

    def prepare(self, state):
        centred = state.front.x - state.front.x.mean(axis=0)
        self.axes = np.linalg.eigh(centred.T @ centred)[1]

    def basis(self, state):
        return self.axes

    def back(self, y):
        return y @ self.axes.T

    def cross(self, parents, donors, CR, state):
        mask = state.rng.random(parents.shape) < CR[:, None]
        mask[np.arange(len(mask)), state.rng.integers(state.dim, size=len(mask))] = True
        return parents + self.back(mask * ((donors - parents) @ self.axes)), mask.mean(axis=1)


class BugRotatedNoTranspose(SoundRotated):
    """Rotates forward twice, in place of forward and back."""

    def back(self, y):
        return y @ self.axes


class BugRotatedOnlyAtStart(SoundRotated):
    """Finds the axes in `start`, so they never follow the front."""

    def start(self, state):
        super().prepare(state)

    def prepare(self, state):
        pass


# Repairs


class SoundMirror(rdexkit.Repair):
    """Mirror once in the crossed bound, and clip what is still outside."""

    def mirror(self, x, low, high):
        return np.where(x < low, 2 * low - x, np.where(x > high, 2 * high - x, x))

    def repair(self, trials, parents, state):
        return np.clip(self.mirror(trials, state.lower, state.upper), state.lower, state.upper)


class BugMirrorMissesTwo(SoundMirror):
    """Writes bound - x for 2 bound - x."""

    def mirror(self, x, low, high):
        return np.where(x < low, low - x, np.where(x > high, high - x, x))


class BugMirrorLosesLowerFix(SoundMirror):
    """The second np.where starts from the raw trial, and undoes the first."""

    def mirror(self, x, low, high):
        out = np.where(x < low, 2 * low - x, x)
        out = np.where(x > high, 2 * high - x, x)
        return out  # noqa: RET504


class BugMirrorSymmetricBox(SoundMirror):
    """Tests abs(x) > upper, as if the box were centred on 0."""

    def mirror(self, x, low, high):
        return np.where(np.abs(x) > high, 2 * np.sign(x) * high - x, x)


class SoundBounceBack(rdexkit.Repair):
    """A uniform place between the parent and the crossed bound."""

    def outside(self, trials, state):
        return (trials < state.lower) | (trials > state.upper)

    def place(self, parents, bound, u):
        return parents + u * (bound - parents)

    def repair(self, trials, parents, state):
        bound = np.where(trials < state.lower, state.lower, state.upper)
        moved = self.place(parents, bound, state.rng.random(trials.shape))
        return np.clip(np.where(self.outside(trials, state), moved, trials), state.lower, state.upper)


class BugBounceWholeRow(SoundBounceBack):
    """Masks whole rows, so coordinates that were inside are pulled toward the upper bound."""

    def outside(self, trials, state):
        return super().outside(trials, state).any(axis=1, keepdims=True)


class BugBounceNeverFires(SoundBounceBack):
    """Joins the two tests with `and`, so only the final clip acts."""

    def outside(self, trials, state):
        return (trials < state.lower) & (trials > state.upper)


class BugBounceAway(SoundBounceBack):
    """Steps from the parent away from the crossed bound."""

    def place(self, parents, bound, u):
        return parents + u * (parents - bound)


# Samplers


class SoundAroundCells(rdexkit.Sampler):
    """F and CR are normal around a random cell of the shared memory."""

    def cells(self, n, state):
        return state.rng.integers(len(state.memory.F), size=n)

    def around(self, centres, rng):
        return rng.normal(centres, 0.1)

    def sample(self, targets, state):
        cells = self.cells(len(targets), state)
        F, CR = self.around(state.memory.F[cells], state.rng), self.around(state.memory.CR[cells], state.rng)
        return np.clip(F, 0.05, 1), np.clip(CR, 0, 1)


class BugCellsTruncatedDraw(SoundAroundCells):
    """Casts to int before scaling, so the cell is always 0."""

    def cells(self, n, state):
        return state.rng.random(n).astype(int) * len(state.memory.F)


class BugCellsMeanAndSpreadSwapped(SoundAroundCells):
    """Passes the spread as the mean, and the centre as the spread."""

    def around(self, centres, rng):
        return rng.normal(0.1, centres)


class BugCellsScalarNoise(SoundAroundCells):
    """Draws one noise value for the whole generation."""

    def around(self, centres, rng):
        return centres + 0.1 * rng.standard_normal()


class SoundSettingPool(rdexkit.Sampler):
    """Settings of F and CR compete, and are drawn in proportion to their wins."""

    def __init__(self):
        self.settings = np.array([[0.5, 0.1], [0.5, 0.9], [0.8, 0.5], [1.0, 0.9]])
        self.wins = np.zeros(4)

    def pick(self, p, n, rng):
        return rng.choice(len(p), n, p=p)

    def sample(self, targets, state):
        picks = self.pick((self.wins + 2) / (self.wins + 2).sum(), len(targets), state.rng)
        return self.settings[picks, 0], self.settings[picks, 1]

    def credit(self, used):
        np.add.at(self.wins, used, 1)

    def learn(self, trials, state):
        won = np.column_stack([trials.F, trials.CR])[trials.gain > 0]
        self.wins *= 0.8
        self.credit(np.abs(won[:, None] - self.settings).sum(axis=2).argmin(axis=1))


class BugPoolRouletteNoCumsum(SoundSettingPool):
    """Spins the roulette on the probabilities, and not their running sum."""

    def pick(self, p, n, rng):
        return (rng.random((n, 1)) < p).argmax(axis=1)


class BugPoolRepeatedIndex(SoundSettingPool):
    """Uses += with repeated indices, so many wins count as one."""

    def credit(self, used):
        self.wins[used] += 1


class BugPoolHookMisnamed(SoundSettingPool):
    """Learns in a method called `update`, which the engine never calls."""

    learn = rdexkit.Sampler.learn
    update = SoundSettingPool.learn


# Memories


class SoundRunningMean(rdexkit.Memory):
    """One cell, which moves a fifth of the way to the mean of the successes."""

    def __init__(self):
        self.F, self.CR = np.array([0.5]), np.array([0.5])

    def mean(self, values, won):
        return values[won].mean()

    def blend(self, old, new):
        return 0.8 * old + 0.2 * new

    def ready(self, won):
        return won.any()

    def learn(self, trials, state):
        won = trials.gain > 0
        if self.ready(won):
            self.F = np.clip(self.blend(self.F, self.mean(trials.F, won)), 0, 1)
            self.CR = np.clip(self.blend(self.CR, self.mean(trials.CR, won)), 0, 1)


class BugRunningMeanOverAllRows(SoundRunningMean):
    """Divides the successes' sum by the number of all trials."""

    def mean(self, values, won):
        return (values * won).mean()


class BugRunningMaskAsIndices(SoundRunningMean):
    """Indexes with a mask of 0 and 1 as integers, and so reads only the first two trials."""

    def mean(self, values, won):
        return values[won.astype(int) % len(values)].mean()


class BugRunningNoDecay(SoundRunningMean):
    """Omits the factor 1 - c, so the cell only grows."""

    def blend(self, old, new):
        return old + 0.2 * new


class BugRunningNeedsAllToWin(SoundRunningMean):
    """Guards with `all` for `any`, so it almost never learns."""

    def ready(self, won):
        return won.all()


class BugRunningMovesAway(SoundRunningMean):
    """Reverses the difference, so the cell flees the successes."""

    def blend(self, old, new):
        return old + 0.2 * (old - new)


# The other kinds


class SoundLargestExcess(rdexkit.Violation):
    """The largest excess of any constraint."""

    def parts(self, g, h, state):
        return np.hstack([g, np.abs(h) - state.tolerance])

    def measure(self, g, h, state):
        return self.parts(g, h, state).max(axis=1, initial=0)


class BugExcessSkipsFirst(SoundLargestExcess):
    """Counts the constraints from 1, and so skips the first."""

    def parts(self, g, h, state):
        return super().parts(g, h, state)[:, 1:]


class BugExcessScaledPerBatch(SoundLargestExcess):
    """Normalises by each batch's own maximum, so batches cannot be compared."""

    def measure(self, g, h, state):
        v = super().measure(g, h, state)
        return v / (v[np.isfinite(v)].max(initial=0) or 1.0)


class SoundMirroredPairs(rdexkit.Initializer):
    """Uniform points and their opposites."""

    def opposite(self, x, state):
        return state.lower + state.upper - x

    def initialize(self, size, state):
        x = state.rng.uniform(state.lower, state.upper, ((size + 1) // 2, state.dim))
        return np.clip(np.vstack([x, self.opposite(x, state)])[:size], state.lower, state.upper)


class BugOppositeFromWidth(SoundMirroredPairs):
    """Writes upper - lower - x, so the opposites pile up on a bound."""

    def opposite(self, x, state):
        return state.upper - state.lower - x


class SoundGeometricShrink(rdexkit.Reducer):
    """The size falls geometrically to 4."""

    def clock(self, state):
        return state.progress

    def next_size(self, state):
        return min(
            len(state.front), round(state.initial_size * (4 / state.initial_size) ** self.clock(state))
        )


class BugShrinkMixedUnits(SoundGeometricShrink):
    """Divides generations by the budget of evaluations, so the front hardly shrinks."""

    def clock(self, state):
        return state.generation / state.budget


class SoundOldestOut(rdexkit.Replacement):
    """Targets are random, and successes overwrite the oldest members."""

    def choose_targets(self, state):
        return state.rng.integers(len(state.front), size=len(state.front))

    def queue(self, state):
        return np.argsort(state.front.serial)

    def choose_slots(self, targets, accepted, state):
        return self.queue(state)[(np.cumsum(accepted) - 1) % len(state.front)]


class BugOldestOneSlot(SoundOldestOut):
    """Sends all of a batch's successes to one row, where they overwrite each other."""

    def choose_slots(self, targets, accepted, state):
        return np.full(len(targets), self.queue(state)[0])


class SoundUnionElite(rdexkit.Elite):
    """The best N distinct points of the elite and the front."""

    def order(self, pool, state):
        return state.handler.rank(pool, state)

    def update(self, trials, state):
        new = np.flatnonzero(~np.isin(state.front.serial, state.elite.serial))
        pool = rdexkit.Population.join([state.elite, state.front.take(new)])
        return pool.take(self.order(pool, state)[: len(state.front)])


class BugUnionSortsObjective(SoundUnionElite):
    """Keeps an unconstrained paper's sort by f, so infeasible points fill the elite."""

    def order(self, pool, state):
        return np.argsort(pool.f)


class SoundEvenBranches(rdexkit.Branching):
    """Every branch is equally likely."""

    def choose(self, targets, state):
        return state.rng.integers(state.branches, size=len(targets))


class BugBranchLastUnreachable(SoundEvenBranches):
    """Truncates where the paper rounds, so the last branch is never chosen."""

    def choose(self, targets, state):
        return (state.rng.random(len(targets)) * (state.branches - 1)).astype(int)


class SoundRareKick(rdexkit.Perturbation):
    """One coordinate in fifty takes a normal step as wide as the front."""

    def chosen(self, u):
        return u < 0.02

    def perturb(self, parents, state):
        step = state.front.x.std(axis=0) * state.rng.standard_normal(parents.shape)
        return np.where(self.chosen(state.rng.random(parents.shape)), self.kick(parents, step), parents)

    def kick(self, parents, step):
        return parents + step


class BugKickReplacesCoordinate(SoundRareKick):
    """Assigns the step in place of adding it."""

    def kick(self, parents, step):
        return step


class SoundRandomDuel(rdexkit.Contest):
    """One trial in five meets a rival made with the same F and CR."""

    def challenge(self, trials, breeding, state):
        rows = np.flatnonzero(state.rng.random(len(trials)) < 0.2)
        if not len(rows):
            return None
        some = trials.take(rows)
        return rows, breeding.breed(some.targets, some.branch, some.F, some.CR, state)


class BugDuelLoserSurvives(SoundRandomDuel):
    """Marks the loser of each duel as its survivor."""

    def decide(self, points, rows, state):
        alive = np.array(super().decide(points, rows, state))
        duelled = np.concatenate([rows, np.arange(len(points) - len(rows), len(points))])
        alive[duelled] = ~alive[duelled]
        return alive


class SoundProbeLeader(rdexkit.Intervention):
    """Once a generation, try a point near the leader, and keep it if it is better."""

    done = 0

    def propose(self, state):
        if self.done == state.generation:
            return None
        self.done = state.generation
        step = 0.1 * state.front.x.std(axis=0) * state.rng.standard_normal((1, state.dim))
        return np.clip(state.front.x[state.front_order[0]] + step, state.lower, state.upper)

    def store(self, row, points, state):
        state.front.put(row, points)

    def receive(self, points, state):
        row = state.front_order[:1].copy()
        if state.handler.compare(state.front.take(row), points, state)[0][0]:
            self.store(row, points, state)


class BugProbeWritesToCopy(SoundProbeLeader):
    """Stores the better point in a copy of the front."""

    def store(self, row, points, state):
        state.front.take(row).put(np.array([0]), points)
