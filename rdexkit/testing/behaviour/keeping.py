"""What replacements, elites and reducers are for: to keep the good points."""

from dataclasses import replace
from typing import Any

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray, IntArray, read_only
from rdexkit.core.population import Population
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.behaviour.scenes import Coached, Reader, Smooth, by_luck, each_call, places, ramp, spelt
from rdexkit.testing.case import Case
from rdexkit.testing.chance import generators
from rdexkit.testing.properties import Broken
from rdexkit.testing.watching import Call, overrides, watch

_CASE = Case(bounds=((0.0, 1.0),) * 3, size=12, generations=40, F=(0.5, 0.8), CR=(0.9,))


@of_behaviour("replacement")
def slots_belong_to_their_trials(replacement: Any, seed: int) -> None:
    """A success takes its own target's row, a row in turn, or a poor member's, and no other success's.

    An index that is off by one, a position in the batch in place of a row, or the wrong end of the order.
    """
    case, taken = replace(_CASE, batches=2, seed=seed), []
    written: list[int] = []
    in_turn = False

    def look(call: Call) -> None:
        nonlocal in_turn
        (targets, accepted), size = call.arguments, len(call.state.front)

        def slots_if(targets: IntArray, order: IntArray, marked: BoolArray = accepted) -> IntArray:
            own, state = call.copies()
            state.front = state.front.take(call.state.front_order[np.argsort(order)]).read_only()
            state.front_order = read_only(order)
            return np.compress(accepted, own.choose_slots(read_only(targets), marked, state))

        order, before = call.state.front_order, generators(call.state)
        if probed := call.number < 8 and accepted.any():
            other_targets, other_order = slots_if((targets + 3) % size, order), slots_if(targets, order[::-1])
            in_turn |= (slots_if(targets, order, accepted | True) != slots_if(targets, order)).any()
        slots, own = np.asarray(call.result())[accepted], targets[accepted]
        ranks = np.argsort(order)
        if probed and (slots != other_order).any():
            taken.extend(ranks[slots] / (size - 1))
        elif probed and (slots != other_targets).any() and (slots != own).any():
            raise Broken(f"The successes of the targets {own.tolist()} overwrite the rows {slots.tolist()}.")
        if generators(call.state) == before:
            written.extend(slots.tolist())
        if len(set(slots)) < len(set(own)) and generators(call.state) == before:
            raise Broken(
                f"Successes overwrite each other: the targets {own.tolist()} get the rows {slots.tolist()}."
            )

    each_call(replacement, case, "choose_slots", look, Coached(case, by_luck(0.4)))
    early = [i for i in range(6, len(written)) if written[i] in written[i - 6 : i]]
    if in_turn and not taken and len(early) > len(written) / 10:
        raise Broken(
            f"Rows do not take turns: in a front of {case.size}, successive successes overwrite the rows "
            f"{written[early[0] - 6 : early[0] + 1]}."
        )
    if len(taken) > 5 and np.mean(taken) < 0.6:
        raise Broken(
            f"It chooses slots by rank, but not poor ones: their mean rank is {np.mean(taken) * 11:.1f}, "
            "where 0 is the best and 11 the worst."
        )


@of_behaviour("replacement")
def every_row_gets_its_turn(replacement: Any, seed: int) -> None:
    """Every row of the front is a target at times, and is overwritten at times.

    A range that is one short, a cursor that does not advance, or one draw for all targets.
    """
    case = replace(_CASE, generations=80, batches=3, seed=seed)
    targeted, overwritten, distinct = np.zeros(case.size, np.int64), np.zeros(case.size, np.int64), []

    sizes: list[int] = []

    def look(call: Call) -> None:
        if call.method == "choose_targets":
            np.add.at(targeted, call.result(), 1)
            distinct.append(len(set(call.result())))
            sizes.append(len(call.state.front))
        elif call.method == "choose_slots":
            np.add.at(overwritten, np.asarray(call.result())[call.arguments[1]], 1)

    def coach(trials: Any, state: Any, rng: np.random.Generator) -> FloatArray:
        """A success becomes the best member, so that every row passes through the ranks."""
        best = state.front.f.min() - rng.random(len(trials))
        return np.where(rng.random(len(trials)) < 0.4, trials.parents.f - best, -1.0)

    watch(replacement, case, look, Coached(case, coach))
    size = max(sizes)  # A group may be smaller than the front.
    if max(distinct) == 1:
        raise Broken(f"All {case.size} trials of a generation have the same target.")
    for what, counts in ("a target", targeted[:size]), ("overwritten", overwritten[:size]):
        # Choosing targets by rank may leave the worst behind for good.
        if not counts.all() and (counts.argmin() in (0, size - 1) or (counts == 0).mean() > 0.4):
            raise Broken(f"Row {counts.argmin()} is never {what}. The rows' counts are {counts.tolist()}.")


@of_behaviour("replacement", when=lambda replacement: overrides(replacement, "choose_group"))
def every_member_joins_a_group(replacement: Any, seed: int) -> bool:
    """Every row of the front is in some generation's group.

    A range that is one short, or the first rows in place of a draw.
    """
    case, groups = replace(_CASE, size=40, generations=60, seed=seed), []
    each_call(
        replacement,
        case,
        "choose_group",
        lambda call: groups.append(call.result()),
        Coached(case, by_luck(0.4)),
    )
    if any(group is None for group in groups):
        return False
    if len(left_out := np.setdiff1d(np.arange(case.size), np.concatenate(groups))):
        raise Broken(f"Row {left_out[0]} of {case.size} is in none of {len(groups)} groups.")
    return True


@of_behaviour("replacement", when=lambda replacement: overrides(replacement, "choose_survivors"))
@of_behaviour("reducer", when=lambda reducer: overrides(reducer, "choose_kept"))
def the_best_is_kept(component: Any, seed: int) -> bool:
    """Where it chooses who stays, the best point by violation and then f hardly ever leaves.

    The wrong end of the order, ranks in place of rows, or an order by f alone.
    """
    lost: list[str] = []
    choices = 0

    def look(call: Call) -> None:
        nonlocal choices
        if call.method in ("choose_survivors", "choose_kept") and call.result() is not None:
            pool = call.arguments[0] if component.kind == "replacement" else call.state.front
            ranks, choices = places(pool), choices + 1
            if ranks[call.result()].min() > 0:
                lost.append(spelt(pool, ranks.argmin()))

    case = replace(_CASE, size=30, generations=20, seed=seed)
    watch(component, case, look, Smooth(case, ramp))
    if len(lost) > max(1, choices / 4):
        raise Broken(
            f"It drops the best point, {lost[0]}. So it went in {len(lost)} of {choices} generations."
        )
    return choices > 0


@of_behaviour("elite")
def keeps_the_best(elite: Any, seed: int) -> None:
    """The elite holds the best point so far, is no worse than the front, and does not fill up with copies.

    The wrong end of the order, an order by f alone, a pool without the successes, or one with them twice.
    """

    def look(call: Call) -> None:
        front, kept = call.state.front, call.result()
        ranks = places(Population.join([kept, front]))
        ours, theirs = ranks[: len(kept)], ranks[len(kept) :]
        if ours.min() > theirs.min():
            raise Broken(
                f"It drops the best point: the front has {spelt(front, theirs.argmin())}, and the "
                f"best of the new elite is {spelt(kept, ours.argmin())}."
            )
        worse.append(np.median(ours) > theirs.max())
        if (copies := np.unique(kept.serial, return_counts=True)[1].max()) > 3:
            raise Broken(
                f"In generation {call.state.generation + 1}, the elite holds {copies} copies of a point."
            )

    for shrinking in False, True:
        worse: list[bool] = []
        case = replace(_CASE, size=16, generations=20, shrinking=shrinking, seed=seed)
        each_call(elite, case, "update", look, Smooth(case, ramp))
        if np.mean(worse) > 0.5:
            raise Broken(
                f"In {sum(worse)} of {len(worse)} generations, half the elite is worse than all the front."
            )


@of_behaviour("elite", needs="keeps_the_best")
def remembers_what_the_front_loses(elite: Any, seed: int) -> bool:
    """Unless it is simply the front, its best point never gets worse, even where the front's does.

    The pool is made from state.front in place of state.elite.
    """
    lost: list[str] = []
    mirrors = True

    def look(call: Call) -> None:
        nonlocal mirrors
        old, kept = call.state.elite.copy(), call.result()
        mirrors &= sorted(kept.serial) == sorted(call.state.front.serial)
        before, after = np.split(places(Population.join([old, kept])), 2)
        if after.min() > before.min():
            lost.append(f"{spelt(old, before.argmin())}, and then only {spelt(kept, after.argmin())}")

    case = replace(_CASE, size=8, ring=True, seed=seed)
    each_call(elite, case, "update", look, Smooth(case, ramp))
    if lost and not mirrors:
        raise Broken(f"It forgets its best point: it had {lost[0]}.")
    return not mirrors


@of_behaviour("reducer")
def shrinks_over_the_whole_run(reducer: Any, seed: int) -> None:
    """The front does not collapse at the start, and a schedule over the budget does shrink it.

    t in place of 1 − t, the current size in place of state.initial_size, or generations counted against the
    budget.
    """
    sizes: list[int] = []
    read: set[str] = set()

    def look(call: Call) -> None:
        reader = Reader(call.state)
        call.returned = call.component.next_size(reader)
        sizes.append(call.returned)
        read.update(reader.read)

    start = replace(_CASE, size=60, generations=60, budget=60 * 1000, seed=seed)
    each_call(reducer, start, "next_size", look, Coached(start, by_luck(0.3)))
    if sizes[-1] < start.size / 3:
        fallen = int(np.argmax(np.array(sizes) < start.size / 3))
        raise Broken(
            f"A front of {start.size} is down to {sizes[fallen]} after {fallen + 1} generations, with "
            f"{sum(sizes[:fallen], start.size) / (start.budget or 1):.1%} of the budget spent."
        )
    whole = replace(start, generations=30, budget=None)
    each_call(reducer, whole, "next_size", look, Coached(whole, by_luck(0.3)))
    if read & {"progress", "budget", "attempt_budget"} and sizes[-1] > 0.9 * whole.size:
        raise Broken(
            f"It reads the clock, but a front of {whole.size} still has {sizes[-1]} members at the end."
        )
