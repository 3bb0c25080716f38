"""Every number of a report, from a list of runs."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

from rdexkit.analysis import scores
from rdexkit.analysis.cec2020 import Cec2020Score, scores_in
from rdexkit.analysis.effects import Effect, variant_effects
from rdexkit.analysis.factors import FactorEffect, Interaction, factor_effects, interactions
from rdexkit.analysis.facts import problem_kinds
from rdexkit.analysis.measures import FINAL_MEASURES, TRACE_MEASURES, Measures
from rdexkit.analysis.meetings import Meetings, Share, mean_share
from rdexkit.analysis.pairwise import MeasureTests, Pairwise
from rdexkit.analysis.pools import Pools, by_problem, caveats, check_pool, complete, listing, pooled
from rdexkit.analysis.ranktests import POST_HOC_TESTS, Friedman
from rdexkit.analysis.swept import Swept, swept
from rdexkit.analysis.targets import Reference, TargetsReached, reached_in, reference
from rdexkit.analysis.tuning import Tuning, tunings
from rdexkit.analysis.verdicts import Family
from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError, unknown
from rdexkit.core.runs import Runs

DEFAULT_BASELINE = "rdex_csop"
MOST_SIGNED_RANK_VARIANTS = 40
"""The number of pairs, and so the time that their tests take, grows with the square of this."""


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    labels: list[str]
    """The baseline comes first."""
    pools: Pools
    common: list[str]
    """The problems that every variant ran. U-scores and Friedman tests use only these."""
    raw: bool
    f_only: bool
    notes: list[str]
    targets: dict[str, float]
    values: dict[str, dict[str, dict[str, FloatArray]]]
    """Measure to problem to label to a value for each run."""
    pairwise: dict[str, dict[str, Pairwise]]
    """Measure to label."""
    friedman: dict[str, Friedman]
    """For each measure, with variants in the order of `labels_with(measure)`."""
    u_score_2025: dict[str, scores.UScore]
    u_score_2026: dict[str, scores.UScore]
    shares: dict[str, dict[str, Share]]
    effects: list[Effect]
    factors: list[FactorEffect]
    post_hoc: str = "nemenyi"
    untraced: frozenset[str] = frozenset()
    """The labels whose runs are final values only. They take part in what needs no trace."""
    accuracy_points: dict[str, scores.UScore] = field(default_factory=dict)
    """The accuracy half of the 2026 U-score, for all variants; empty unless some have no trace."""
    kinds: dict[str, list[str]] = field(default_factory=dict)
    """The problems of each kind that `Effect.kinds` tells apart."""
    references: dict[str, Reference] = field(default_factory=dict)
    """For each problem, the value that its fixed targets lie above."""
    targets_reached: dict[str, TargetsReached] = field(default_factory=dict)
    cec2020: dict[str, Cec2020Score] = field(default_factory=dict)
    swept: Swept = field(default_factory=lambda: Swept({}, []))
    tunings: list[Tuning] = field(default_factory=list)
    family: Family = field(default_factory=Family)
    """What the verdicts allow for."""
    interactions: list[Interaction] = field(default_factory=list)

    @property
    def baseline(self) -> str:
        return self.labels[0]

    @property
    def traced(self) -> list[str]:
        return [label for label in self.labels if label not in self.untraced]

    def labels_with(self, measure: str) -> list[str]:
        return self.traced if measure in TRACE_MEASURES else self.labels


def compare(
    runs: Iterable[Runs],
    *,
    baseline: str | None = None,
    raw: bool = False,
    f_only: bool = False,
    margin: float | None = None,
    post_hoc: str = "signed-rank",
) -> Comparison:
    """Compare variants with each other and with the baseline. docs/scores.md defines the numbers.

    Args:
        runs: The `Runs` of all variants on all problems.
        baseline: A label. By default the study's baseline, else rdex_csop, else the first label.
        raw: Let rounding noise break ties.
        f_only: Judge by f whether or not a point is feasible, as the RDEx-CSOP paper does.
        margin: The points of share within which a variant is equivalent to the baseline; 5 by default.
        post_hoc: The test between pairs of average ranks: "signed-rank" or "nemenyi".
    """
    if margin is not None and not 0 < margin < 50:
        raise InputError(f"The margin is in points of share, above 0 and below 50, not {margin}.")
    if post_hoc not in POST_HOC_TESTS:
        raise unknown("post-hoc test", post_hoc, POST_HOC_TESTS)
    given = list(runs)
    labels = _labels(given, baseline)
    pools, traced = _pools(given, labels)
    common = list(complete(pools))
    notes = caveats(pools, labels)
    if post_hoc == "signed-rank" and len(labels) > MOST_SIGNED_RANK_VARIANTS:
        post_hoc = "nemenyi"
        notes.append(f"With over {MOST_SIGNED_RANK_VARIANTS} variants, ranks are compared by Nemenyi's test.")

    tests = MeasureTests(labels[0], all_pairs=len(labels) <= MOST_SIGNED_RANK_VARIANTS)
    targets, points = {}, {}
    for name, pool in pools.items():
        measures = Measures(list(pool.values()), raw=raw, f_only=f_only)
        tests.add(name, list(pool), measures, FINAL_MEASURES, ranked=name in common)
        if timed := [label for label in pool if label in traced]:
            if len(timed) < len(pool):
                measures = Measures([pool[label] for label in timed], raw=raw, f_only=f_only)
            tests.add(name, timed, measures, TRACE_MEASURES, ranked=name in common)
            if name in common:
                points[name] = scores.points_2025(timed, measures)
        targets[name] = measures.target[0]

    met = {name: Meetings(pool) for name, pool in pools.items()}
    pairwise = tests.pairwise(labels)
    mirrored = {
        label: [replace(test, a12=1 - test.a12) for test in found.problems.values()]
        for label, found in pairwise["final_quality"].items()
    }
    if apart := [label for label in labels[1:] if label not in mirrored]:
        notes.append(f"No problem and conditions in common with {labels[0]}, so no effect: {listing(apart)}.")
    kinds = problem_kinds(pools) if mirrored else {}
    compared = (runs for pool in pools.values() if labels[0] in pool for runs in pool.values())
    family = Family.of(((runs.label, runs.variant) for runs in compared), labels[0])
    effects = variant_effects(met, labels[0], mirrored, family, margin=margin, kinds=kinds)
    shares = {a: {b: one for b in labels if b != a and (one := mean_share(met, a, b))} for a in labels}
    factors = factor_effects(met, labels[0])
    references = {name: reference(pool) for name, pool in pools.items()}
    return Comparison(
        labels=labels,
        untraced=frozenset(labels) - frozenset(traced),
        pools=pools,
        common=common,
        raw=raw,
        f_only=f_only,
        post_hoc=post_hoc,
        notes=notes,
        targets=targets,
        values=tests.values,
        pairwise=pairwise,
        friedman=tests.friedman(),
        u_score_2025=scores.summed(points),
        u_score_2026=scores.summed({name: scores.points_2026(met[name], traced) for name in points}),
        accuracy_points=scores.summed(
            {name: scores.accuracy_points_2026(met[name]) for name in common if traced != labels}
        ),
        shares=shares,
        effects=effects,
        factors=factors,
        interactions=interactions(met, labels[0], effects, factors),
        family=family,
        kinds=kinds,
        references=references,
        targets_reached=reached_in(pools, references),
        cec2020=scores_in(pools, labels) if len(labels) > 1 else {},
        swept=swept(met, labels[0], effects),
        tunings=tunings(met, labels[0]),
    )


def _labels(given: list[Runs], baseline: str | None) -> list[str]:
    labels = list(dict.fromkeys(runs.label for runs in given))
    if not labels:
        raise InputError("There are no runs to analyse.")
    if baseline is None:
        baseline = default_baseline(given)
    if baseline not in labels:
        raise unknown("baseline", baseline, labels)
    return [baseline, *(label for label in labels if label != baseline)]


def default_baseline(given: Sequence[Runs]) -> str:
    """Return rdex_csop if it is there, unless it ran as a variant against another baseline.

    Without it, return the baseline of the first study, sweep or tuning that names one, else the first label.
    """
    labels = dict.fromkeys(runs.label for runs in given)
    studies = {
        runs.variant.get("study"): runs.label for runs in reversed(given) if runs.variant.get("baseline")
    }
    for runs in [runs for runs in given if runs.label == DEFAULT_BASELINE] or given:
        stopping, tuning = (runs.variant.get(key) or {} for key in ("stopping", "tuning"))
        for stated in (
            stopping.get("baseline"),
            studies.get(runs.variant.get("study")),
            tuning.get("against"),
        ):
            if stated in labels:
                return str(stated)
    return DEFAULT_BASELINE if DEFAULT_BASELINE in labels else given[0].label


def _pools(given: list[Runs], labels: list[str]) -> tuple[Pools, list[str]]:
    """Return the pools, each in the order of `labels`, and the labels that have traces throughout."""
    found = pooled(given)
    if len(labels) > 1 and all(len(pool) == 1 for pool in found.values()):
        for group in by_problem(given).values():
            if other := next((one for one in group if one.label != group[0].label), None):
                check_pool([group[0], other])
    untraced = {runs.label for runs in given if not runs.has_trace}
    pools = {
        name: {x: _final_values(pool[x]) if x in untraced else pool[x] for x in labels if x in pool}
        for name, pool in found.items()
    }
    return pools, [label for label in labels if label not in untraced]


def _final_values(runs: Runs) -> Runs:
    return replace(runs, fun=runs.fun[:, -1:], violation=runs.violation[:, -1:])
