"""Components with one deliberate fault each, by the property that must catch it."""

import numpy as np

import rdexkit
from rdexkit.components.catalog import lookup

BROKEN = []


def breaks(name):
    def note(cls):
        BROKEN.append((name, cls))
        return cls

    return note


class Penalty(rdexkit.ConstraintHandler):
    def score(self, population, state):
        return population.f + 10 * population.violation


class Clip(rdexkit.Repair):
    def repair(self, trials, parents, state):
        return np.clip(trials, state.lower, state.upper)


@breaks("results_are_valid")
class DividesByRange(Penalty):
    def score(self, population, state):
        return super().score(population, state) / np.ptp(population.f)


@breaks("results_are_valid")
class ClipsInPlace(Clip):
    def repair(self, trials, parents, state):
        return np.clip(trials, state.lower, state.upper, out=trials)


@breaks("results_are_valid")
class SortsTheFront(Penalty):
    def prepare(self, state):
        state.front.f.sort()


@breaks("inputs_are_unchanged")
class WidensTheTolerance(Penalty):
    def prepare(self, state):
        state.tolerance *= 2


@breaks("randomness_comes_from_the_state")
class GlobalNoise(rdexkit.Perturbation):
    def perturb(self, parents, state):
        return parents + np.random.normal(size=parents.shape)  # noqa: NPY002


@breaks("randomness_comes_from_the_state")
class FreshNoise(rdexkit.Perturbation):
    def perturb(self, parents, state):
        return parents + 0.01 * np.random.default_rng().normal(size=parents.shape)


@breaks("randomness_comes_from_the_state")
class OwnSeed(rdexkit.Perturbation):
    def __init__(self):
        self.rng = np.random.default_rng(0)

    def perturb(self, parents, state):
        return parents + self.rng.normal(size=parents.shape)


@breaks("survives_pickling")
class HoldsALambda(Penalty):
    def start(self, state):
        self.weigh = lambda violation: violation


@breaks("survives_pickling")
class ForgetsItsCursor(lookup("replacement", "ring")):
    def __getstate__(self):
        return vars(self) | {"cursor": 0}


@breaks("copies_what_it_keeps")
class KeepsTheLastF(rdexkit.Mutation):
    last = np.full(1, 0.3)

    def mutate(self, targets, F, state):
        scale, self.last = self.last[0], F
        return state.front.x[targets] + scale * (state.front.x[0] - state.front.x[1])


@breaks("fills_out")
class IgnoresOut(rdexkit.Perturbation):
    def perturb(self, parents, state, out=None):
        return parents


@breaks("nan_ranks_last")
class SortsRawValues(Penalty):
    def rank(self, population, state):
        return np.lexsort((population.f, population.violation))


@breaks("nan_ranks_last")
class AcceptsNan(Penalty):
    def compare(self, targets, trials, state):
        return ~(trials.f > targets.f), np.zeros(len(trials))


@breaks("better_points_never_score_worse")
class RewardsViolation(Penalty):
    def score(self, population, state):
        return population.f - population.violation


@breaks("better_points_never_score_worse")
class UndeclaredMultipliers(Penalty):
    def score(self, population, state):
        return population.f + 100 * population.h.sum(1)


@breaks("better_points_never_score_worse")
class RanksWorstFirst(Penalty):
    def rank(self, population, state):
        return super().rank(population, state)[::-1]


@breaks("better_points_never_score_worse")
class MultipliersAndMaximises(Penalty):
    has_multipliers = True

    def score(self, population, state):
        return -population.f


@breaks("permuting_rows_permutes_scores")
class RelativeToFirstRow(Penalty):
    def score(self, population, state):
        return super().score(population, state) - population.f[0]


@breaks("better_points_mostly_win")
class NoisyAndMaximises(Penalty):
    stochastic = True

    def score(self, population, state):
        return 0.01 * state.rng.random(len(population)) - population.f


@breaks("rows_do_not_change_the_odds")
class FavoursEarlyRows(Penalty):
    stochastic = True

    def score(self, population, state):
        return np.arange(len(population)) + state.rng.random(len(population))


@breaks("gains_are_finite_and_not_negative")
class GainHasTheWrongSign(Penalty):
    def compare(self, targets, trials, state):
        accepted, gain = super().compare(targets, trials, state)
        return accepted, -gain


@breaks("compare_agrees_with_accept_and_gain")
class ComparesByF(Penalty):
    def compare(self, targets, trials, state):
        return trials.finite & (trials.f < targets.f), np.zeros(len(trials))


@breaks("compare_agrees_with_accept_and_gain")
class DrawsInCompare(Penalty):
    def compare(self, targets, trials, state):
        state.rng.random()
        return super().compare(targets, trials, state)


@breaks("better_points_never_score_worse")
class SecondKeyMaximises(Penalty):
    def score(self, population, state):
        return np.column_stack([population.violation, -population.f])


@breaks("permuting_rows_permutes_scores")
class RowIsTheLastKey(Penalty):
    def score(self, population, state):
        return np.column_stack([population.violation, population.f, np.arange(len(population))])


@breaks("points_are_in_bounds")
class ReflectsOnce(rdexkit.Repair):
    def repair(self, trials, parents, state):
        trials = np.where(trials < state.lower, 2 * state.lower - trials, trials)
        return np.where(trials > state.upper, 2 * state.upper - trials, trials)


@breaks("points_are_in_bounds")
class UnitCube(rdexkit.Initializer):
    def initialize(self, size, state):
        return state.rng.random((size, state.dim))


@breaks("points_are_in_bounds")
class StepsOutside(rdexkit.Intervention):
    def propose(self, state):
        return state.front.x[:1] + 1.0


@breaks("coordinates_in_bounds_are_untouched")
class ResetsTheWholePoint(rdexkit.Repair):
    def repair(self, trials, parents, state):
        outside = ((trials < state.lower) | (trials > state.upper)).any(1, keepdims=True)
        return np.where(outside, parents, trials)


@breaks("coordinates_are_finite")
class NormalisesAZeroStep(rdexkit.Mutation):
    def mutate(self, targets, F, state):
        step = state.front.x[0] - state.front.x[targets]
        return state.front.x[targets] + step / np.linalg.norm(step, axis=1, keepdims=True)


@breaks("coordinates_are_finite")
class DividesByWidth(rdexkit.Perturbation):
    def perturb(self, parents, state):
        return parents + 1 / (state.upper - state.lower)


@breaks("commutes_with_a_shift")
class PullsToTheOrigin(rdexkit.Mutation):
    def mutate(self, targets, F, state):
        return F[:, None] * state.front.x[targets]


@breaks("parameters_are_in_range")
class Drifts(rdexkit.Sampler):
    rate = 0.5

    def sample(self, targets, state):
        return np.full(len(targets), 0.5), np.full(len(targets), self.rate)

    def learn(self, trials, state):
        self.rate += 0.1


@breaks("cells_are_in_range")
class AveragesNoSuccesses(lookup("memory", "frozen")):
    def learn(self, trials, state):
        self.CR[0] = trials.CR[trials.accepted].sum() / trials.accepted.sum()


@breaks("branches_exist")
class AssumesTwoBranches(rdexkit.Branching):
    def choose(self, targets, state):
        return np.arange(len(targets)) % 2


@breaks("coordinates_come_from_a_parent")
class Averages(rdexkit.Crossover):
    def cross(self, parents, donors, CR, state):
        return (parents + donors) / 2, np.ones(len(CR))


@breaks("coordinates_come_from_a_parent")
class HidesItsBasis(lookup("crossover", "eigenvector")):
    def basis(self, state):
        return None


@breaks("one_coordinate_comes_from_the_donor")
class ForcesNoCoordinate(rdexkit.Crossover):
    def cross(self, parents, donors, CR, state):
        taken = state.rng.random(parents.shape) < CR[:, None]
        return np.where(taken, donors, parents), taken.mean(1)


@breaks("share_counts_the_donor_coordinates")
class ReportsTheRate(rdexkit.Crossover):
    def cross(self, parents, donors, CR, state):
        return donors, CR


@breaks("zero_means_feasible")
class IgnoresTheTolerance(rdexkit.Violation):
    def measure(self, g, h, state):
        return np.maximum(g, 0).sum(1) + abs(h).sum(1)


@breaks("worse_constraints_never_measure_less")
class Reciprocal(rdexkit.Violation):
    def measure(self, g, h, state):
        total = lookup("violation", "sum")().measure(g, h, state)
        return np.where(total > 0, 1 / total, 0)


@breaks("measure_does_not_drift")
class Tightens(rdexkit.Violation):
    def measure(self, g, h, state):
        return lookup("violation", "sum")().measure(g, h, state) * (1 + state.progress)


@breaks("rivals_share_their_target")
class MixesUpTargets(rdexkit.Contest):
    def challenge(self, trials, breeding, state):
        rivals = breeding.breed(trials.targets, trials.branch, trials.F, trials.CR, state)
        return np.arange(len(trials))[::-1], rivals


@breaks("one_of_each_group_survives")
class KeepsTheFirstRows(rdexkit.Contest):
    def challenge(self, trials, breeding, state):
        last = trials.take(np.array([len(trials) - 1]))
        return np.array([len(trials) - 1]), breeding.breed(last.targets, last.branch, last.F, last.CR, state)

    def decide(self, points, rows, state):
        return np.arange(len(points)) > 0


@breaks("rows_are_in_the_front")
class ForgetsTheShrink(rdexkit.Replacement):
    def choose_targets(self, state):
        return state.rng.integers(state.initial_size, size=len(state.front))

    def choose_slots(self, targets, accepted, state):
        return targets


@breaks("elite_holds_evaluated_points")
class SortsOnlyX(rdexkit.Elite):
    def update(self, trials, state):
        elite = state.front.copy()
        elite.x.sort(axis=0)
        return elite


@breaks("never_grows")
class JumpsToItsMinimum(rdexkit.Reducer):
    def next_size(self, state):
        return 4


@breaks("ends_at_its_minimum")
class StopsHalfWay(rdexkit.Reducer):
    minimum = 2

    def next_size(self, state):
        return min(int(state.initial_size * (1 - state.progress / 2)), len(state.front))


@breaks("leaves_evaluated_points")
class MovesWithoutEvaluating(rdexkit.Intervention):
    def propose(self, state):
        state.front.x[0] = state.front.x.mean(0)


@breaks("leaves_evaluated_trials")
class NudgesTheTrials(rdexkit.Refiner):
    def due(self, trials, state):
        return True

    def propose(self, trials, state):
        trials.x[0] = trials.x.mean(0)


@breaks("best_for_agrees_with_the_ranking")
class TakesRowZero(Penalty):
    def best_for(self, members, state):
        return np.zeros(len(members), np.int64)


@breaks("lets_the_search_go_on")
class NeverStops(rdexkit.Intervention):
    def propose(self, state):
        return np.tile(state.lower, (500, 1))
