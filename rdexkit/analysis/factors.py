"""What each factor of a factorial study is worth."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from rdexkit.analysis.effects import Effect
from rdexkit.analysis.intervals import DRAW, Estimate, Term, estimate, weighted_terms
from rdexkit.analysis.meetings import Meetings
from rdexkit.analysis.ranktests import ALPHA, holm
from rdexkit.analysis.sequential import level_of_a_round, p_of_all_rounds
from rdexkit.analysis.swept import other_overrides

Cells = dict[str, dict[str, str]]
"""Label to factor to level."""
_EARLY_PART = 0.1


@dataclass(frozen=True)
class FactorEffect:
    """A main effect (one factor) or an interaction (two).

    A main effect is the share of a level against the factor's reference level, with the other factors held
    equal, averaged over their levels. An interaction is the change in the first factor's share, in
    percentage points, when the second goes from its reference level to this one.
    """

    levels: dict[str, str]
    reference: dict[str, str]
    estimate: Estimate
    p_holm: float
    detected: bool


@dataclass(frozen=True)
class Interaction:
    """One interaction plot: a share at each level of one factor, with a line for each level of another."""

    across: str
    by: str
    levels: Sequence[str] | Sequence[float]
    """Those of `across`."""
    lines: Mapping[str, Sequence[float | Estimate]]
    """For each level of `by`, a value at each of `levels`. NaN is a gap."""
    note: str = ""


def crossed_cells(variants: Iterable[tuple[str, Mapping[str, Any]]], baseline: str) -> Cells:
    """Return the cells of a design that varies two or more factors, from labels and their `Runs.variant`.

    The reference cell comes first. It is the baseline's, if that is one of them. Cells of another study, or
    with other settings besides their factors, belong to another design and are left out.
    """
    crossed = [pair for pair in variants if len(pair[1].get("factors") or ()) > 1]
    designs: dict[object, Cells] = defaultdict(dict)
    for label, variant in sorted(crossed, key=lambda pair: pair[0] != baseline):
        factors, use = variant["factors"], variant.get("crossed_in", variant)
        origin = use.get("study") or other_overrides(use, factors)
        designs[origin, frozenset(factors)][label] = {key: str(level) for key, level in factors.items()}
    return next((cells for cells in designs.values() if len(_levels(cells)) > 1), {})


def _levels(cells: Cells) -> dict[str, list[str]]:
    """Return the levels of each factor that varies, starting with its reference level."""
    levels = {key: [cell[key] for cell in cells.values()] for key in next(iter(cells.values()), {})}
    return {factor: list(dict.fromkeys(found)) for factor, found in levels.items() if len(set(found)) > 1}


def _cells_in(met: Mapping[str, Meetings], baseline: str) -> Cells:
    return crossed_cells(
        ((x, runs.variant) for one in met.values() for x, runs in one.pool.items()), baseline
    )


def factor_effects(met: Mapping[str, Meetings], baseline: str) -> list[FactorEffect]:
    """Return main effects and two-way interactions, against the baseline's levels or else the first."""
    design = _cells_in(met, baseline)
    first = next(iter(design.values()), {})
    cells = {frozenset(cell.items()): label for label, cell in design.items()}
    changes = [(factor, level) for factor, levels in _levels(design).items() for level in levels[1:]]
    contrasts = [dict([change]) for change in changes]
    contrasts += [dict(pair) for pair in combinations(changes, 2) if pair[0][0] != pair[1][0]]
    found = [
        (levels, _estimate(terms, draw=50.0 if len(levels) == 1 else 0.0))
        for levels in contrasts
        if (terms := weighted_terms(met, _matched_pairs(cells, levels, first)))
    ]
    return [
        FactorEffect(levels, {factor: first[factor] for factor in levels}, value, p, p < ALPHA)
        for (levels, value), p in zip(found, holm([value.p for _, value in found]).tolist(), strict=True)
    ]


def interactions(
    met: Mapping[str, Meetings], baseline: str, effects: Sequence[Effect], tests: Sequence[FactorEffect]
) -> list[Interaction]:
    """Return a plot of the cells' shares for each pair of factors, the largest interaction first.

    With further factors, a point is the mean over their levels, or a gap if one of those cells is missing.
    """
    cells = _cells_in(met, baseline)
    levels, shares = _levels(cells), {baseline: DRAW, **{effect.label: effect.share for effect in effects}}

    def point(wanted: dict[str, str]) -> float | Estimate:
        found = [shares[x] for x, cell in cells.items() if wanted.items() <= cell.items() and x in shares]
        if len(found) < math.prod(len(each) for factor, each in levels.items() if factor not in wanted):
            return math.nan
        return found[0] if len(found) == 1 else sum(share.value for share in found) / len(found)

    plots = []
    for pair in combinations(levels, 2):
        across, by = sorted(pair, key=lambda factor: -len(levels[factor]))
        own = [test for test in tests if test.levels.keys() == set(pair)]
        xs = _in_order(levels[across])
        lines = {y: [point({across: x, by: y}) for x in xs] for y in _in_order(levels[by])}
        note = "interaction detected" if any(test.detected for test in own) else "no interaction detected"
        size = max((abs(test.estimate.value) for test in own), default=0)
        plots.append((size, Interaction(across, by, xs, lines, note if own else "not tested")))
    return [plot for _, plot in sorted(plots, key=lambda pair: -pair[0])]


def _in_order(levels: list[str]) -> list[str]:
    try:
        return sorted(levels, key=float)
    except ValueError:
        return levels


def _estimate(terms: Sequence[Term], draw: float) -> Estimate:
    """Allow for `runs=auto`, which ends a factorial study early only if all of its effects are plain.

    The early rounds share a small part of the error rate (as Haybittle and Peto advise), so a study that
    reaches `max_runs` has nearly the power of a fixed one.
    """
    stopped = [runs for term in terms for runs in term.sides if runs.variant.get("stopping")]
    if not stopped:
        return estimate(terms, draw=draw)[0]
    if all(len(runs.fun) >= runs.variant["stopping"]["max_runs"] for runs in stopped):
        found = estimate(terms, draw=draw, alpha=ALPHA * (1 - _EARLY_PART))[0]
        return replace(found, p=min(found.p / (1 - _EARLY_PART), 1.0))
    count = min(len(runs.fun) for runs in stopped)
    found = estimate(terms, draw=draw, alpha=level_of_a_round(ALPHA * _EARLY_PART, count))[0]
    return replace(found, p=min(p_of_all_rounds(found.p, count) / _EARLY_PART, 1.0))


def _matched_pairs(
    cells: Mapping[frozenset[tuple[str, str]], str], levels: Mapping[str, str], reference: Mapping[str, str]
) -> list[tuple[float, str, str]]:
    """Weight the pairs of cells that differ only in the first factor of `levels`."""
    factor, *second = levels
    groups = []
    for cell in (dict(cell) for cell in cells if levels.items() <= cell):
        signed = [(1.0, cell), *((-1.0, {**cell, other: reference[other]}) for other in second)]
        keys = [
            (sign, frozenset(one.items()), frozenset({**one, factor: reference[factor]}.items()))
            for sign, one in signed
        ]
        if all(a in cells and b in cells for _, a, b in keys):
            groups.append([(sign, cells[a], cells[b]) for sign, a, b in keys])
    return [(sign / len(groups), a, b) for group in groups for sign, a, b in group]
