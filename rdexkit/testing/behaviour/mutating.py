"""What a mutation is for: steps made of differences between members, scaled by F."""

from typing import Any

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray, IntArray
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.behaviour.axes import SMALL, Axes, is_linear, spelt
from rdexkit.testing.behaviour.scenes import mismatch
from rdexkit.testing.chance import reseed, unbalanced
from rdexkit.testing.properties import Broken, require
from rdexkit.testing.watching import overrides

KIND = "mutation"


@of_behaviour(KIND, needs="commutes_with_a_shift")
def is_not_drawn_to_the_box(mutation: Any, seed: int) -> None:
    """Donors follow the members, and not the centre or a side of the box.

    A term with state.lower or state.upper. It flatters the mutation on problems whose optimum is central.
    """
    here, there = Axes(mutation, seed), Axes(mutation, seed, bounds=(-10.0, 30.0))
    if gap := mismatch(here.weights, there.weights, there.state):
        raise Broken(
            "The donors drift with the centre of the box, though the members stay: in [-20, 20], "
            f"{here.name(gap.column)} {gap} in [-10, 30]."
        )


@of_behaviour(KIND)
def favours_no_direction(mutation: Any, seed: int) -> None:
    """Mirroring the members, or reordering their coordinates, does the same to the donors.

    abs() of a difference, noise from random() in place of normal(), or a wrong axis.
    """
    for change, keywords in ("mirrored", {"sign": -1}), ("with reordered coordinates", {"turn": 5}):
        plain, other = Axes(mutation, seed), Axes(mutation, seed, **keywords)  # type: ignore[arg-type]
        if gap := mismatch(plain.weights, other.weights, other.state):
            raise Broken(f"{plain.name(gap.column).capitalize()} {gap} for the same members {change}.")


@of_behaviour(KIND)
def can_draw_every_member(mutation: Any, seed: int) -> bool:
    """No row is left out of the draws, and the best member is not.

    A range that is one short: integers(n) already leaves out n, and the best has the rank 0.
    """
    axes = Axes(mutation, seed, size=8)
    size, by_row, by_rank = axes.size, np.zeros((2, 2, axes.size), np.int64), np.zeros(axes.size, np.int64)
    for shift in range(size):
        axes.arrange(shift, shift)
        weights = axes.of_others(axes.sample(8))[..., :-1].reshape(-1, 2, size)
        drawn = np.array([weights > SMALL, weights < -SMALL]).sum(1)
        by_rank += drawn.sum((0, 1))
        by_row[:, 0, axes.state.front_order] += drawn[:, 0]
        by_row[:, 1, axes.state.elite_order] += drawn[:, 1]
    usual = by_row.mean(2, keepdims=True)
    require(
        # A row that is in every donor hides its own draws. The next property names that fault.
        (by_row > 0) | (usual < 15) | (by_row > 2.5 * usual).any(0),
        lambda role, source, row: (
            f"Row {row} of the {('front', 'elite')[source]}'s {size} is never drawn to be "
            f"{('added', 'subtracted')[role]}, whatever its rank. The rows' counts are "
            f"{by_row[role, source].tolist()}."
        ),
    )
    if by_rank.any() and not by_rank[0]:
        raise Broken(f"The best member is never drawn. By rank, the counts are {by_rank.tolist()}.")
    return bool(by_row.any())


@of_behaviour(KIND, needs="can_draw_every_member")
def treats_rows_alike(mutation: Any, seed: int) -> None:
    """Which members a target draws depends on their ranks, and not on their rows.

    Rows are not sorted: the best is x[state.front_order[0]]. The elite has its own order, and `targets` are
    rows.
    """
    plain, moved = Axes(mutation, seed), Axes(mutation, seed)
    moved.arrange(5, 8)
    if gap := mismatch(plain.weights, moved.weights, moved.state):
        raise Broken(
            f"For the target of rank {plain.ranks[gap.row]}, {plain.name(gap.column)} {gap} when the same "
            "members stand in other rows."
        )


@of_behaviour(KIND, needs="treats_rows_alike")
def batches_draw_from_the_whole_front(mutation: Any, seed: int) -> None:
    """A target draws the same way in a small batch as in one that has every member.

    len(targets) in place of len(state.front), or members taken from x[targets].
    """
    whole, split = Axes(mutation, seed), Axes(mutation, seed)
    if gap := mismatch(whole.weights, lambda: split.weights(batches=3), split.state, calls=60):
        raise Broken(
            f"The size of the batch matters: with all {whole.size} targets in one, {whole.name(gap.column)} "
            f"{gap} with a third of them."
        )


@of_behaviour(KIND, when=lambda mutation: not overrides(mutation, "learn"))
def follows_the_current_front(mutation: Any, seed: int) -> None:
    """Without an archive, it makes no use of points that have long left the front.

    A point is kept in start(), or at the first call, and is never renewed.
    """
    axes = Axes(mutation, seed, moved=True)
    for _ in range(30):
        axes.state.generation += 1
        axes.own.prepare(axes.state)
        axes.weights()
    weights = axes.sample(4)
    stale = abs(weights[..., -1]) > 0.1
    if stale.mean() > 0.25 and (abs(weights[..., :-1].sum(-1) - 1) < SMALL).all():
        raise Broken(
            f"30 generations after the first population has left, {stale.sum()} of {stale.size} "
            "donors are still made from its points."
        )


@of_behaviour(KIND)
def trials_draw_their_own_members(mutation: Any, seed: int) -> bool:
    """Each trial of a batch has its own draw of members.

    A draw without size=len(targets), which the whole batch then shares.
    """
    axes = Axes(mutation, seed, size=20, progress=0.05)
    weights = axes.sample(20)
    if not is_linear(weights):
        return False
    for role, used in ("added", weights > SMALL), ("subtracted", weights < -SMALL):
        by_all = used.mean(1) > 0.84
        passing = by_all & (used.mean((0, 1)) < 0.72) & (used.mean(1) < 0.3).any(0)
        if passing.any(1).mean() > 0.4:
            raise Broken(
                f"In {passing.any(1).sum()} of 20 batches, one random member was {role} in nearly all "
                f"{axes.size} donors."
            )
    return True


@of_behaviour(KIND)
def makes_no_zero_difference(mutation: Any, seed: int) -> bool:
    """The two members of a difference are distinct, so that it is never 0.

    Indices are drawn independently, and may coincide. Draw without replacement, or redraw until they differ.
    """
    axes, again = (Axes(mutation, seed, size=6) for _ in range(2))
    # A step toward the best would hide it for the other targets.
    axes.ranks = again.ranks = np.minimum(np.arange(axes.size) // 2, 1)
    weights = axes.sample(160)
    unmoved = (abs(weights - again.sample(160, 0.9)) < SMALL).all(-1)
    copies = unmoved & ((abs(weights) > SMALL).sum(-1) <= 2) & (weights > -SMALL).all(-1)
    # Where the target itself may be drawn, a difference now and then just undoes the step toward the best.
    undone = copies & (abs(axes.of_others(weights)) < SMALL).all(-1)
    coincide = (copies & ~undone).any() or undone[:, axes.ranks == 0].mean() > 0.04
    if (is_linear(weights) and coincide) or copies.all():
        raise Broken(
            f"The two members of a difference coincide: in a front of {axes.size} distinct points, "
            f"{copies.sum()} of {copies.size} donors had no difference in them, whatever their F."
        )
    return is_linear(weights)


@of_behaviour(KIND)
def uses_each_trials_own_f(mutation: Any, seed: int) -> bool:
    """A donor's step grows with its own F, and no other trial's F affects it.

    F[0], F.mean() or F[targets] in place of F[:, None], a constant, or a difference outside the bracket.
    """

    def sample(F: Any) -> FloatArray:
        axes = Axes(mutation, seed)
        reseed(axes.state, seed)
        return axes.sample(12, F)

    axes = Axes(mutation, seed)
    some = np.arange(axes.size) % 3 == 1
    low, high, mixed = sample(0.5), sample(1.0), sample(np.where(some, 1.0, 0.5))
    if np.array_equal(low, high):
        # Some designs have no F. One with a fixed factor in its place has forgotten it.
        if is_linear(low) and len(np.unique(low.round(9))) < 12:
            raise Broken(f"F is not used: a donor has the weights {spelt(low[0, 0])} at F = 0.5 and at 1.")
        return False
    wrong = (abs(mixed - np.where(some[:, None], high, low)) > SMALL).any(-1)
    if wrong.any() and np.array_equal(low != 0, mixed != 0) | (wrong.mean() > 0.1):
        call, row = np.argwhere(wrong)[0]
        raise Broken(
            f"Trial {row} has F = {1.0 if some[row] else 0.5}. With the same draws, its donor has "
            f"the weights {spelt((high if some[row] else low)[call, row])}, but "
            f"{spelt(mixed[call, row])} once other trials' F change."
        )
    short, long = (np.median(abs(w - axes.points[axes.ranks]).sum(-1)) for w in (low, high))
    if long < short * 0.95:
        raise Broken(f"Steps shrink as F grows: their median is {short:.3g} at F = 0.5, and {long:.3g} at 1.")
    unscaled = sample(0.0)
    if (abs(axes.of_others(unscaled) + 1) < SMALL).any(-1).mean() > 0.5:
        raise Broken(
            f"A difference is not scaled: at F = 0, a donor has the weights {spelt(unscaled[0, 0])}."
        )
    return True


def _by_rank(weights: FloatArray | BoolArray, size: int) -> FloatArray:
    """Sum each call's weights of the front and the elite, for each rank."""
    return np.asarray(weights[..., :-1].mean(1).reshape(len(weights), 2, size).sum(1))


@of_behaviour(KIND)
def leans_toward_better_points(mutation: Any, seed: int) -> None:
    """If it leans at all, it moves toward the better members, and not away from them.

    x − best in place of best − x, the wrong end of the order, or weights that rise with the rank.
    """
    for progress in 0.1, 0.9:
        axes = Axes(mutation, seed, progress=progress)
        weights, size = axes.sample(60).clip(-3, 3), axes.size
        ranks: IntArray = np.arange(size)
        lean = _by_rank(weights, size) @ (ranks - ranks.mean())
        if lean.mean() > 0 and unbalanced(lean[:, None], least=0.3) is not None:
            raise Broken(
                f"It moves away from the best: weighted as in the donors, the members' mean rank is "
                f"{ranks.mean() + lean.mean():.1f}, where the targets' is {ranks.mean():.1f} and "
                "0 is the best."
            )
        added = _by_rank(axes.of_others(weights) > 0.1, size)
        worst, middle = added[:, -size // 4 :].mean(1), added[:, size // 3 : -size // 3].mean(1)
        if worst.mean() > 1.3 * middle.mean() and unbalanced((worst - middle)[:, None]) is not None:
            raise Broken(
                f"It favours the worst members: each is added to {worst.mean():.0%} of the "
                f"donors, and one of middling rank to {middle.mean():.0%}."
            )
