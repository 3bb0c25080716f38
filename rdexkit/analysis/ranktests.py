"""Rank tests. Smaller values are better throughout.

SciPy's exact tests assume no ties, so the exact distributions of tied ranks are counted here.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from rdexkit.analysis.measures import difference, places
from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError

ALPHA = 0.05
EXACT_RUNS, EXACT_POOL = 20, 400
"""Tied samples get the exact rank-sum test up to these sizes of the smaller one, and of both together."""
EXACT_PROBLEMS = 100
POST_HOC_TESTS = ("signed-rank", "nemenyi")

Outcome = Literal["win", "tie", "loss"]


@dataclass(frozen=True)
class RankSum:
    """A against B on one problem."""

    p: float
    a12: float
    """The chance that a run of A is better than a run of B, with ties counting half."""
    least_p: float = field(default=0.0, compare=False)
    """The p-value that these numbers of runs give if every run of one side beats every run of the other."""

    def outcome(self, p: float | None = None) -> Outcome:
        """A's result at α = 0.05, by this test's p or by a corrected one."""
        if (self.p if p is None else p) >= ALPHA:
            return "tie"
        return "win" if self.a12 > 0.5 else "loss"


class Tally(NamedTuple):
    wins: int
    ties: int
    losses: int


@dataclass(frozen=True)
class Friedman:
    """The Friedman test and two post-hoc tests, which need three variants and two problems."""

    ranks: list[float]
    """Each variant's average rank; 1 is best."""
    chi2: float | None = None
    p: float | None = None
    critical_difference: float | None = None
    """By Nemenyi's test, average ranks further apart than this differ at α = 0.05, over all pairs at once."""
    nemenyi_p: list[list[float]] | None = None
    signed_rank_p: list[list[float]] | None = None
    """For each pair, the signed-rank test over the problems, with Holm's correction for all pairs."""

    def differ(self, first: int, second: int, post_hoc: str = "signed-rank") -> bool:
        """Tell whether two variants differ. None do unless the Friedman test rejects."""
        pairs = self.nemenyi_p if post_hoc == "nemenyi" else self.signed_rank_p
        return self.p is not None and self.p < ALPHA and pairs is not None and pairs[first][second] < ALPHA


def rank_sum(a: ArrayLike, b: ArrayLike, *, raw: bool = False) -> RankSum:
    """The two-sided Wilcoxon rank-sum test. It is exact for small samples, also with ties."""
    first, second = np.asarray(a, dtype=float), np.asarray(b, dtype=float)
    if first.ndim != 1 or second.ndim != 1 or not (len(first) and len(second)):
        raise InputError("A rank-sum test needs two lists with at least one value each.")
    order = places(np.concatenate([first, second]), raw=raw).astype(int)
    ties = np.bincount(order)
    # Twice a mid-rank is a whole number.
    doubled = (2 * np.cumsum(ties) - ties + 1)[order]
    ours, theirs = doubled[: len(first)], doubled[len(first) :]
    effect = (theirs.sum() - len(theirs) * (len(theirs) + 1)) / (2 * len(ours) * len(theirs))
    smaller = min(ours, theirs, key=len)
    if len(ties) == 1:
        p = 1.0
    elif ties.max() > 1 and len(smaller) <= EXACT_RUNS and len(order) <= EXACT_POOL:
        p = _two_sided(_rank_sum_counts(tuple(sorted(doubled.tolist())), len(smaller)), int(smaller.sum()))
    else:
        p = float(stats.mannwhitneyu(ours, theirs).pvalue)
    least_p = 2 / math.comb(len(order), min(len(smaller), 50)) if len(smaller) > 1 else 1.0
    return RankSum(p, float(effect), least_p)


@lru_cache(maxsize=256)
def _rank_sum_counts(ranks: tuple[int, ...], size: int) -> FloatArray:
    """Entry s counts the ways to choose `size` of the ascending `ranks` with the sum s."""
    counts = np.zeros((size + 1, sum(ranks[-size:]) + 1))
    counts[0, 0] = 1
    for rank in ranks:
        counts[1:, rank:] = counts[1:, rank:] + counts[:-1, :-rank]
    return np.array(counts[size])


def _two_sided(counts: FloatArray, observed: int) -> float:
    return min(1.0, 2 * float(min(counts[: observed + 1].sum(), counts[observed:].sum()) / counts.sum()))


def signed_rank(differences: ArrayLike) -> float:
    """Return the p-value of the two-sided Wilcoxon signed-rank test. Differences of 0 are left out."""
    given = np.asarray(differences, dtype=float)
    if given.ndim != 1 or np.isnan(given).any():
        raise InputError("A signed-rank test needs one list of differences, without NaN.")
    given = given[given != 0]
    doubled = (2 * stats.rankdata(np.abs(given))).astype(int)
    if len(given) > EXACT_PROBLEMS:
        return float(stats.wilcoxon(np.sign(given) * doubled).pvalue)
    counts = np.zeros(doubled.sum() + 1)
    counts[0] = 1
    for rank in doubled:
        counts[rank:] = counts[rank:] + counts[:-rank]
    return _two_sided(counts, int(doubled[given > 0].sum()))


def a12(a: ArrayLike, b: ArrayLike, *, raw: bool = False) -> float:
    """Vargha and Delaney's effect size: the chance that a value of `a` is the smaller, ties counting half."""
    return rank_sum(a, b, raw=raw).a12


def holm(p_values: ArrayLike) -> FloatArray:
    """Holm's adjusted p-values, in the order given."""
    p = np.asarray(p_values, dtype=float)
    order = np.argsort(p)
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return adjusted


def win_tie_loss(tests: Sequence[RankSum], *, corrected: bool = False) -> Tally:
    """Count A's results over problems, with Holm's correction across them if `corrected`.

    A problem on which a side has one run is not counted, not even as a tie.
    """
    tests = [test for test in tests if test.least_p < 1]
    p_values = holm([test.p for test in tests]) if corrected else [test.p for test in tests]
    outcomes = [test.outcome(float(p)) for test, p in zip(tests, p_values, strict=True)]
    return Tally(outcomes.count("win"), outcomes.count("tie"), outcomes.count("loss"))


def too_few_runs(tests: Sequence[RankSum], *, corrected: bool = False) -> bool:
    """Tell whether no problem could be won or lost, however its runs had ended."""
    counted = [test.least_p for test in tests if test.least_p < 1]
    return all(p * (len(counted) if corrected else 1) >= ALPHA for p in counted)


def friedman(medians: ArrayLike, *, raw: bool = False) -> Friedman:
    """Test a table with a row for each problem and a column for each variant."""
    table = np.asarray(medians, dtype=float)
    if table.ndim != 2 or not table.size:
        raise InputError("The Friedman test needs a row for each problem and a column for each variant.")
    rows = np.where(np.isnan(table), np.inf, table).tolist()
    differences = {
        (i, j): [difference(row[i], row[j], raw=raw) for row in rows]
        for i, j in combinations(range(table.shape[1]), 2)
    }
    return friedman_of_places([places(row, raw=raw) for row in table], differences)


def friedman_of_places(
    rows: Sequence[FloatArray], differences: Mapping[tuple[int, int], Sequence[float]]
) -> Friedman:
    """Test the variants' places on each problem. `differences` has those of every pair, or is empty."""
    order = np.array(rows)
    problems, variants = order.shape
    ranks = stats.rankdata(order, axis=1).mean(axis=0)
    if variants < 3 or problems < 2:
        return Friedman(ranks.tolist())
    chi2, p = stats.friedmanchisquare(*order.T) if order.any() else (0.0, 1.0)
    error = np.sqrt(variants * (variants + 1) / (12 * problems))
    gaps, index = np.unique(np.abs(ranks[:, None] - ranks).round(12), return_inverse=True)
    nemenyi = stats.studentized_range.sf(gaps / error, variants, np.inf)[index].reshape(variants, variants)
    signed = np.ones((variants, variants))
    for (i, j), adjusted in zip(differences, holm(list(map(signed_rank, differences.values()))), strict=True):
        signed[i, j] = signed[j, i] = adjusted
    return Friedman(
        ranks.tolist(),
        float(chi2),
        float(p),
        float(_nemenyi_quantile(variants) * error),
        nemenyi.tolist(),
        signed.tolist() if differences else None,
    )


@lru_cache
def _nemenyi_quantile(variants: int) -> float:
    return float(stats.studentized_range.ppf(1 - ALPHA, variants, np.inf))
