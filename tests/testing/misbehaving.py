"""Well-formed components with one slip each, by the first property of behaviour that must catch it."""

import numpy as np

import rdexkit
from rdexkit.components.catalog import lookup
from tests.testing import plain

SLIPS = []


def fails(name, words):
    """Note the property, and words that its message must have."""

    def note(cls):
        SLIPS.append((name, words, cls))
        return cls

    return note


def handler(name, words, score):
    """Note a handler that is only a score of (population, t)."""
    method = {"score": lambda self, population, state: score(population, state.progress)}
    fails(name, words)(type("Handler", (rdexkit.ConstraintHandler,), method))


def keys(*columns):
    return np.column_stack(columns)


handler("objective_counts", "f does not decide", lambda p, t: p.violation)
handler("objective_counts", "within its tolerance", lambda p, t: keys(p.excess(0.0).sum(1), p.f))
handler("feasible_wins_in_the_end", "f outweighs", lambda p, t: keys(p.f, p.violation))
handler("every_constraint_counts", r"h\[0\] does not count", lambda p, t: keys(p.g.clip(0).sum(1), p.f))
handler(
    "every_constraint_counts", "Slack in g", lambda p, t: keys(p.g.sum(1).clip(0) + abs(p.h).sum(1) // 1, p.f)
)
handler("smaller_breach_is_better", "between infeasible", lambda p, t: keys(p.violation > 0, p.f))
handler("pressure_does_not_fade", "toward the end", lambda p, t: p.f + 1e6 * (1 - t) * p.violation)


@fails("accept_agrees_with_the_ranking", "is accepted against")
class AcceptsTheWorse(plain.Keys):
    def accept(self, targets, trials, before, after, state):
        return super().accept(targets, trials, after, before, state)


@fails("accept_agrees_with_the_ranking", "ever more worse trials")
class HeatsUp(plain.Keys):
    def accept(self, targets, trials, before, after, state):
        warm = (trials.violation == 0) & (trials.f < targets.f + 0.01 * state.progress**4)
        return warm | super().accept(targets, trials, before, after, state)


@fails("gain_follows_the_improvement", "gains nothing")
class GainsOnlyF(plain.Keys):
    def gain(self, targets, trials, before, after, state):
        return targets.f - trials.f


@fails("feasible_wins_in_the_end", "f outweighs")
class MostlyByF(lookup("constraint_handler", "stochastic_ranking")):
    def __init__(self):
        super().__init__(probability=0.55)


@fails("learning_leaves_a_trace", "wipes")
class StartsEachGeneration(plain.RisingPenalty):
    def prepare(self, state):
        self.weight = 1e6

    def learn(self, trials, state):
        self.weight *= 2 - trials.accepted.mean()


@fails("every_breach_counts", "state.tolerance")
class FixedTolerance(rdexkit.Violation):
    def measure(self, g, h, state):
        return g.clip(0).sum(1) + (abs(h) - 1e-4).clip(0).sum(1)


@fails("constraints_count_alike", "measures")
class WeighsByColumn(plain.SquaredViolation):
    def measure(self, g, h, state):
        return super().measure(g * (1 + np.arange(g.shape[1])), h, state)


class ToBest(rdexkit.Mutation):
    def pair(self, size, n, state):
        return np.argsort(state.rng.random((n, size)))[:, :2].T

    def pull(self, x, state):
        return state.front.x[state.front_order[0]] - x

    def mutate(self, targets, F, state):
        x, (a, b) = state.front.x, self.pair(len(state.front), len(targets), state)
        return x[targets] + F[:, None] * (self.pull(x[targets], state) + x[a] - x[b])


def mutation(name, words, **methods):
    fails(name, words)(type("Mutation", (ToBest,), methods))


mutation("is_not_drawn_to_the_box", "centre", pull=lambda self, x, s: 0.3 * ((s.lower + s.upper) / 2 - x))
mutation("favours_no_direction", "mirrored", pull=lambda self, x, s: abs(ToBest.pull(self, x, s)))
mutation("can_draw_every_member", "Row 7", pair=lambda self, size, n, s: ToBest.pair(self, size - 1, n, s))
mutation("treats_rows_alike", "other rows", pull=lambda self, x, s: s.front.x[0] - x)
mutation(
    "batches_draw_from_the_whole_front",
    "size of the batch",
    pair=lambda self, _, n, s: ToBest.pair(self, max(n, 2), n, s),
)
mutation(
    "trials_draw_their_own_members",
    "one random member",
    pair=lambda self, size, n, s: ToBest.pair(self, size, 1, s),
)
mutation(
    "makes_no_zero_difference", "coincide", pair=lambda self, size, n, s: s.rng.integers(size, size=(2, n))
)
mutation(
    "uses_each_trials_own_f", "other trials' F", mutate=lambda self, t, F, s: ToBest.mutate(self, t, F[:1], s)
)
mutation("leans_toward_better_points", "away from the best", pull=lambda self, x, s: -ToBest.pull(self, x, s))


@fails("follows_the_current_front", "first population")
class KeepsTheFirstBest(ToBest):
    def start(self, state):
        self.best = state.best.x[0].copy()

    def pull(self, x, state):
        return self.best - x


@fails("its_archive_has_a_limit", "bytes")
class NeverTrims(ToBest):
    archive = np.empty(0)

    def learn(self, trials, state):
        self.archive = np.append(self.archive, trials.parents.x[trials.accepted])


@fails("takes_more_as_cr_rises", "does not follow CR")
class InvertsTheRate(plain.Binomial):
    def cross(self, parents, donors, CR, state):
        return super().cross(parents, donors, 1 - CR, state)


@fails("favours_no_position", "100%")
class ForcesTheFirst(rdexkit.Crossover):
    def cross(self, parents, donors, CR, state):
        taken = (state.rng.random(parents.shape) < CR[:, None]) | (np.arange(state.dim) == 0)
        return np.where(taken, donors, parents), taken.mean(1)


@fails("trials_are_crossed_independently", "same coordinate")
class ForcesOneColumn(rdexkit.Crossover):
    def cross(self, parents, donors, CR, state):
        taken = state.rng.random(parents.shape) < CR[:, None]
        taken[:, state.rng.integers(state.dim)] = True
        return np.where(taken, donors, parents), taken.mean(1)


def repair(name, words, to):
    def method(self, trials, parents, state):
        outside = (trials < state.lower) | (trials > state.upper)
        return np.where(outside, np.clip(to(state), state.lower, state.upper), trials)

    fails(name, words)(type("Repair", (rdexkit.Repair,), {"repair": method}))


repair("favours_no_side", "one side", lambda s: s.lower)
repair("follows_the_box", "where the box is", lambda s: s.lower + s.rng.random((12, s.dim)))
repair("treats_rows_and_coordinates_alike", "share one draw", lambda s: s.rng.uniform(s.lower, s.upper))
repair("lands_where_its_family_does", "leaves out", lambda s: (s.lower + s.upper) / 2)


def initializer(name, words, unit):
    def method(self, size, state):
        return state.lower + unit(state.rng, (size, state.dim)) * (state.upper - state.lower)

    fails(name, words)(type("Initializer", (rdexkit.Initializer,), {"initialize": method}))


initializer("reaches_the_whole_box", "between 0.5 and 0.6", lambda rng, shape: rng.random(shape) / 2)
initializer("points_are_spread_out", "diagonal", lambda rng, shape: rng.random((shape[0], 1)))
initializer("points_are_spread_out", "Every seed", lambda _, shape: np.random.default_rng(1).random(shape))


@fails("steps_are_local", "grow")
class StepsGrow(rdexkit.Perturbation):
    def perturb(self, parents, state):
        return parents + state.progress * state.rng.normal(size=parents.shape)


class Jade(rdexkit.Sampler):
    centres = np.array([0.5, 0.5])

    def sample(self, targets, state):
        return tuple(state.rng.normal(self.centres, 0.1, (len(targets), 2)).clip(0.01, 1).T)

    def weights(self, trials):
        return trials.accepted

    def learn(self, trials, state):
        if (weights := self.weights(trials)).any():
            self.centres = np.average([trials.F, trials.CR], axis=1, weights=weights)


@fails("moves_toward_what_succeeded", "moves away")
class LearnsFromFailures(Jade):
    def weights(self, trials):
        return ~trials.accepted


@fails("learns_from_successes_by_their_gain", "Small gains count more")
class InvertsTheWeights(Jade):
    def weights(self, trials):
        return trials.accepted / (trials.gain + 1e-9)


@fails("follows_the_memory", "not drawn alike")
class ReadsTheFirstCell(rdexkit.Sampler):
    def sample(self, targets, state):
        return np.full(len(targets), state.memory.F[0]), np.full(len(targets), 0.9)


@fails("draws_are_of_use", "F = 0")
class ClipsACauchy(rdexkit.Sampler):
    def sample(self, targets, state):
        return (0.5 + 0.1 * state.rng.standard_cauchy(len(targets))).clip(0, 1), np.full(len(targets), 0.9)


@fails("every_cell_follows_the_successes", "Cell 1 of 3")
class WritesOneCell(rdexkit.Memory):
    def __init__(self):
        self.F, self.CR = np.full(3, 0.5), np.full(3, 0.5)

    def learn(self, trials, state):
        if trials.accepted.any():
            self.F[0], self.CR[0] = trials.F[trials.accepted].mean(), trials.CR[trials.accepted].mean()


@fails("uses_every_branch", "Branch 2")
class StopsOneShort(rdexkit.Branching):
    def choose(self, targets, state):
        return state.rng.integers(max(state.branches - 1, 1), size=len(targets))


@fails("favours_the_branch_that_succeeds", "does not help")
class CountsFailures(rdexkit.Branching):
    def start(self, state):
        self.counts = np.ones(state.branches)

    def choose(self, targets, state):
        return state.rng.choice(state.branches, len(targets), p=self.counts / self.counts.sum())

    def learn(self, trials, state):
        self.counts = 1 + np.bincount(trials.branch[~trials.accepted], minlength=state.branches)


class OneToOne(rdexkit.Replacement):
    def choose_targets(self, state):
        return np.arange(len(state.front))

    def choose_slots(self, targets, accepted, state):
        return targets


@fails("slots_belong_to_their_trials", "overwrite the rows")
class TakesTheNextRow(OneToOne):
    def choose_slots(self, targets, accepted, state):
        return (targets + 1) % len(state.front)


@fails("every_row_gets_its_turn", "Row 11 is never a target")
class SparesTheLast(OneToOne):
    def choose_targets(self, state):
        return state.rng.integers(len(state.front) - 1, size=len(state.front))


@fails("every_member_joins_a_group", "Row 12")
class GroupsTheFirst(OneToOne):
    def choose_group(self, state):
        return np.arange(min(12, len(state.front)))


@fails("the_best_is_kept", "drops the best")
class DropsTheBest(lookup("reducer", "linear")):
    def choose_kept(self, order, size, state):
        return order[-size:]


@fails("shrinks_over_the_whole_run", "is down to")
class Compounds(rdexkit.Reducer):
    def next_size(self, state):
        return int(len(state.front) * (1 - state.progress))


@fails("keeps_the_best", "drops the best")
class SortsByF(rdexkit.Elite):
    def update(self, trials, state):
        pool = rdexkit.Population.join([state.elite, trials.points])
        return pool.take(np.argsort(pool.f)[: len(state.front)])


@fails("remembers_what_the_front_loses", "forgets")
class PoolsTheFront(rdexkit.Elite):
    def update(self, trials, state):
        pool = rdexkit.Population.join([state.front, trials.points])
        return pool.take(state.handler.rank(pool, state)[: len(state.front)])


@fails("rivals_are_worth_their_cost", "first rows")
class TakesRowsForRanks(rdexkit.Contest):
    def challenge(self, trials, breeding, state):
        rows = np.flatnonzero(trials.targets < 4)
        own = trials.take(rows)
        return rows, breeding.breed(own.targets, own.branch, own.F, own.CR, state)


@fails("the_best_of_each_group_survives", "is dropped")
class KeepsTheWorse(TakesRowsForRanks):
    def decide(self, points, rows, state):
        met = super().decide(points, rows, state)
        met[rows], met[len(met) - len(rows) :] = ~met[rows], met[rows]
        return met


class Immigrant(rdexkit.Intervention):
    done = 0

    def point(self, state):
        return state.rng.uniform(state.lower, state.upper, (1, state.dim))

    def propose(self, state):
        fresh, self.done = self.done != state.generation, state.generation
        return self.point(state) if fresh else None

    def receive(self, points, state):
        state.front.put(state.front_order[-1:], points)


@fails("keeps_good_points", "overwrites the best")
class ReplacesTheBest(Immigrant):
    def receive(self, points, state):
        state.front.put(state.front_order[:1], points)


@fails("proposals_are_new_and_follow_the_box", "moved by -3")
class OpposesAroundZero(Immigrant):
    def point(self, state):
        return np.clip(state.upper - state.front.x[:1], state.lower, state.upper)


@fails("uses_what_it_pays_for", "changed neither")
class FillsACopy(Immigrant):
    def point(self, state):
        return state.front.x[state.front_order[:2]].mean(0, keepdims=True)

    def receive(self, points, state):
        state.front.take(state.front_order[-1:]).put(np.arange(1), points)


@fails("improves_the_trials", "became worse")
class Redraws(rdexkit.Refiner):
    def due(self, trials, state):
        self.waiting = True
        return True

    def propose(self, trials, state):
        return state.rng.uniform(state.lower, state.upper, (1, state.dim)) if self.waiting else None

    def receive(self, points, trials, state):
        trials.put(np.arange(1), points)
        self.waiting = False


@fails("works_in_rdex_csop", "As it ships, RDEx-CSOP ends")
class Crawls(rdexkit.Sampler):
    def sample(self, targets, state):
        return np.full(len(targets), 1e-3), np.ones(len(targets))


@fails("proposals_favour_no_side", "one side")
class DrawsFromTheLowerHalf(Immigrant):
    def point(self, state):
        return (state.lower + super().point(state)) / 2


@fails("slots_belong_to_their_trials", "take turns")
class CursorStopsShort(lookup("replacement", "ring")):
    def choose_slots(self, targets, accepted, state):
        slots = super().choose_slots(targets, accepted, state)
        self.cursor = (self.cursor - accepted.any()) % len(state.front)
        return slots


@fails("hooks_have_the_right_names", r"Nothing calls update.*learn\(\)")
class LearnsUnderAnotherName(plain.RisingPenalty):
    def update(self, trials, state):
        self.weight *= 2
