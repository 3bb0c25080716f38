"""What a crossover is for: to take as much from the donor as each trial's CR says, anywhere in the point."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray, read_only
from rdexkit.core.state import State
from rdexkit.testing.behaviour import of_behaviour
from rdexkit.testing.behaviour.scenes import shared_draw, stage
from rdexkit.testing.case import Case
from rdexkit.testing.chance import generators, unbalanced
from rdexkit.testing.properties import Broken

KIND = "crossover"
_DIM, _TRIALS = 8, 15
_SWAPS = "coordinates_come_from_a_parent"


def _mixer(crossover: Any, seed: int) -> tuple[Callable[[Any, int], FloatArray], State]:
    """Return a function of CR and a number of calls, which gives each coordinate's share from the donor."""
    own, state = stage(crossover, Case(bounds=((-10.0, 10.0),) * _DIM, size=_TRIALS, seed=seed))
    parents = read_only(state.front.x / 10)
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], parents.shape)

    def taken(CR: Any, calls: int) -> FloatArray:
        declared = own.basis(state)
        basis = np.eye(_DIM) if declared is None else np.asarray(declared)
        arguments = parents, read_only(parents + signs @ basis.T), read_only(np.full(_TRIALS, CR))
        trials = np.array([np.array(own.cross(*arguments, state)[0]) for _ in range(calls)])
        return np.asarray(((trials - parents) @ basis * signs).round(6) + 0.0)

    return taken, state


def _has_no_rate(taken: FloatArray, drew: bool) -> bool:
    """Tell the designs that have no CR: the whole donor, a fair coin, and cuts at one or two points."""
    if (taken == 1).all():
        return not drew
    one_run = ((taken != np.roll(taken, 1, axis=-1)).sum(-1) <= 2).all()
    return bool((0.35 if one_run else 0.45) < taken.mean() < 0.62)


@of_behaviour(KIND, needs=_SWAPS)
def takes_more_as_cr_rises(crossover: Any, seed: int) -> bool:
    """A trial takes about one coordinate from the donor at CR = 0, more as its own CR rises, and all at 1.

    `>` in place of `<`, parents and donors swapped, one CR for the whole batch, or a length that is one
    short.
    """
    mix, state = _mixer(crossover, seed)
    rates, before = np.array([0.0, 0.3, 0.6, 0.9, 1.0]), generators(state)
    alike = np.array([mix(CR, 8) for CR in rates])
    counts = alike.sum(-1).mean((1, 2))
    if np.ptp(counts) < 0.15 * _DIM and _has_no_rate(alike, generators(state) != before):
        return False
    mixed = mix(np.tile(rates, _TRIALS // len(rates)), 40).sum(-1).reshape(-1, len(rates)).mean(0)
    for found, batch in (counts, ""), (mixed, " in one batch"):
        if (
            found[0] > 1.6
            or found[-1] < _DIM
            or (np.diff(found) < -0.3).any()
            or not found[0] < found[2] < _DIM
        ):
            raise Broken(
                f"The donor's share does not follow CR: at CR = {rates.tolist()}{batch}, trials take on "
                f"average {found.round(1).tolist()} of {_DIM} coordinates from the donor."
            )
    return True


@of_behaviour(KIND)
def favours_no_position(crossover: Any, seed: int) -> None:
    """Every coordinate is as likely as any other to come from the donor.

    The forced coordinate is fixed or never the last, or a run of coordinates does not wrap round the end.
    """
    mix, _ = _mixer(crossover, seed)
    for CR in 0.0, 0.7:
        shares = mix(CR, 80).clip(0, 1).mean(1)
        if unbalanced(shares - np.roll(shares, _DIM // 2, axis=1), least=0.03) is not None:
            percents = ", ".join(f"{share:.0%}" for share in shares.mean(0))
            raise Broken(
                f"At CR = {CR}, the {_DIM} coordinates come from the donor in {percents} of the trials."
            )


@of_behaviour(KIND, needs="takes_more_as_cr_rises " + _SWAPS)
def trials_are_crossed_independently(crossover: Any, seed: int) -> None:
    """Each trial of a batch, and each of its coordinates, has its own draw.

    A draw of shape (D,), (n, 1) or () where (n, D) or (n,) is meant.
    """
    mix, _ = _mixer(crossover, seed)
    forced, half = mix(0.0, 12), mix(0.6, 12)
    if shared_draw(forced):
        raise Broken(f"At CR = 0, all {_TRIALS} trials of a batch take the same coordinate from the donor.")
    if (half == half[0]).all():
        raise Broken("At CR = 0.6, every batch takes the same coordinates from its donors as the one before.")
    counts = half.sum(-1)
    spread_within, spread_between = counts.var(1).mean(), counts.mean(1).var()
    if spread_between > 1.5 * spread_within:
        raise Broken(
            f"At CR = 0.6, the trials of a batch share their draws. In two batches, they took "
            f"{counts[0].astype(int).tolist()} and {counts[1].astype(int).tolist()} coordinates "
            "from the donor."
        )
    if set(counts.flat) == {1, _DIM}:
        raise Broken(f"At CR = 0.6, a trial takes either 1 or all {_DIM} coordinates from the donor.")
