"""The findings in words."""

import re
from collections.abc import Sequence
from itertools import groupby
from typing import get_args

from rdexkit.analysis import Comparison
from rdexkit.analysis.effects import Effect
from rdexkit.analysis.factors import FactorEffect
from rdexkit.analysis.intervals import Estimate, Verdict
from rdexkit.analysis.pools import feasible_runs, listing, span
from rdexkit.analysis.tuning import Tuning
from rdexkit.core.plurals import counted
from rdexkit.core.runs import Runs

MOST_NAMED = 6
"""The problems, or ranges of them, that a headline lists."""
NO_EFFECT = "no detectable effect"
TOO_FEW = "too few runs"
BEST_TRIAL = (
    "The best trial was picked on these same runs, which flatters it: run it again with another seed."
)


def signed(number: float) -> str:
    return f"{round(number, 1):+g}" if round(number, 1) else "0"


def interval(estimate: Estimate) -> str:
    return f"{estimate.low:.1f} to {estimate.high:.1f}"


def tally(counts: Sequence[int]) -> str:
    return "/".join(map(str, counts))


def swept_value(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def headline(comparison: Comparison) -> str:
    """The answer, in one sentence."""
    baseline, effects = comparison.baseline, comparison.effects
    if not effects:
        own = [pool[baseline] for pool in comparison.pools.values() if baseline in pool]
        return (
            f"{baseline} ends feasible in {sum(map(feasible_runs, own)):,} of "
            f"{counted(sum(len(runs.fun) for runs in own), 'run')} on {_problems(own)}; "
            "there is no variant to compare it with."
        )
    where = _conditions(comparison)
    if len(effects) == 1:
        (effect,) = effects
        link = {NO_EFFECT: "against", "equivalent": "to"}.get(effect.verdict, "than")
        within = f", within {effect.margin:g} points," if effect.verdict == "equivalent" else ""
        return (
            f"{effect.label} {_is(effect.verdict, 1)} {link} {baseline}{within} {where}: "
            f"it takes {_taken(effect)} (95% interval {interval(effect.share)})."
        )
    groups = [group for x in get_args(Verdict) if (group := [e for e in effects if e.verdict == x])]
    detected = [effect for effect in effects if effect.verdict in ("better", "worse")]
    if len(groups) == 1 and not detected:
        all_of = "both" if len(effects) == 2 else f"all {len(effects)}"
        return f"Against {baseline} {where}, {all_of} variants {_is(effects[0].verdict, 2)}."
    if len(groups) == len(effects) <= 3:
        clauses = [f"{effect.label} {_is(effect.verdict, 1)} ({_taken(effect)})" for (effect,) in groups]
        return f"Against {baseline} {where}, {_joined(clauses)}."
    clauses = [
        f"{len(group) if index else counted(len(group), 'variant')} {_is(group[0].verdict, len(group))}"
        for index, group in enumerate(groups)
    ]
    top = max(detected, key=lambda effect: abs(effect.share.value - 50), default=None)
    most = f"; {top.label} differs most, taking {_taken(top)}" if top else ""
    return f"Against {baseline} {where}, {_joined(clauses)}{most}."


def _conditions(comparison: Comparison) -> str:
    """Say where the verdicts hold: on the problems that were compared, at their budget."""
    compared = {name for effect in comparison.effects for name in effect.problems}
    own = [pool[comparison.baseline] for name, pool in comparison.pools.items() if name in compared]
    is_even = all(len(effect.problems) == len(own) for effect in comparison.effects)
    return f"on {'' if is_even else 'some or all of '}{_problems(own)}"


def _problems(some: Sequence[Runs]) -> str:
    names = list(dict.fromkeys(runs.problem for runs in some))
    parts = _ranges(names)
    named = (
        _joined(parts)
        if len(parts) <= MOST_NAMED
        else f"{len(names)} problems from {names[0]} to {names[-1]}"
    )
    return (
        f"{named} (D = {span(runs.dim for runs in some)}) at {span(runs.budget for runs in some)} evaluations"
    )


def _ranges(names: Sequence[str]) -> list[str]:
    """Write three or more problems with consecutive numbers as a range, such as C01–C28."""

    def series(place: tuple[int, str]) -> object:
        match = re.fullmatch(r"(.*?)(\d{1,9})", place[1])
        return (match[1], int(match[2]) - place[0]) if match else place

    groups = ([name for _, name in group] for _, group in groupby(enumerate(names), series))
    return [part for group in groups for part in (group if len(group) < 3 else [f"{group[0]}–{group[-1]}"])]


def family(comparison: Comparison) -> str:
    """Say what the verdicts are corrected for."""
    tried, baseline = comparison.family, comparison.baseline
    if tried.size == 1:
        return f"The family of tests is one variant, {tried.labels[0]}, so the verdict needs no correction."
    text = f"every variant that this report compares with {baseline}"
    if tried.earlier_versions:
        text += f", and {counted(tried.earlier_versions, 'earlier version')} under the same labels"
    return f"The verdicts are corrected (Holm) for a family of {tried.size}: {text}."


def best_trial(tuning: Tuning) -> str:
    """Give a tuning's best trial, and apart from it what any trial took when it was run again."""
    best = max(tuning.trials, key=lambda trial: trial.share)
    values = " ".join(f"{key}={swept_value(value)}" for key, value in best.values.items())
    text = (
        f"Trials of {tuning.name}: the best of {len(tuning.trials)} is number {best.number}, "
        f"with {best.share:.1f}% against {tuning.against}: {values}."
    )
    for one in tuning.confirmations:
        taken = f"takes {one.share.value:.1f}% (95% interval {interval(one.share)}) as {short(one.label)}"
        if one.reused_runs:
            text += f" Trial {one.trial} {taken}, but that reuses runs of the tuning."
        else:
            text += f" Run again on new seeds or problems, trial {one.trial} {taken}."
    is_confirmed = any(one.trial == best.number and not one.reused_runs for one in tuning.confirmations)
    return text if is_confirmed else f"{text} {BEST_TRIAL}"


def short(label: str) -> str:
    """Round the long numbers in a label to four digits."""
    return re.sub(r"(?<==)-?\d+\.\d{7,}(e[-+]?\d+)?", lambda number: swept_value(float(number[0])), label)


def _taken(effect: Effect) -> str:
    return f"{effect.share.value:.1f}% of the {'accuracy ' if effect.accuracy_only else ''}points"


def _is(verdict: str, count: int) -> str:
    verbs = ("shows", "show") if verdict == NO_EFFECT else ("is", "are")
    return f"{verbs[count > 1]} {verdict}"


def _joined(clauses: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(clauses[:-1]), clauses[-1]]))


def scope(comparison: Comparison) -> str:
    """What was run."""
    everything = [runs for pool in comparison.pools.values() for runs in pool.values()]
    counts = span(len(runs.fun) for runs in everything)
    parts = [
        counted(len(comparison.labels), "variant"),
        counted(len(comparison.pools), "problem"),
        f"{counts} {'run' if counts == '1' else 'runs'} each",
        f"D = {span(runs.dim for runs in everything)}",
        f"{span(runs.budget for runs in everything)} evaluations",
    ]
    for key in ("instance", "revision"):
        if values := sorted({getattr(runs, key) for runs in everything} - {""}):
            parts.append(f"{key} {listing(values)}")
    return " · ".join(parts)


def reading(comparison: Comparison) -> str:
    """A sentence for each departure from the default reading, each after a space."""
    raw = " Values are compared raw: rounding noise breaks ties."
    f_only = " The target, the time to it, the AUC and the tests of final f use f alone, feasible or not."
    return (raw if comparison.raw else "") + (f_only if comparison.f_only else "")


def remarks(comparison: Comparison) -> list[str]:
    """What limits the findings, beyond what is uneven about the runs."""
    notes = [reading(comparison).strip()] if reading(comparison) else []
    everything = [runs for pool in comparison.pools.values() for runs in pool.values()]
    if not any(map(feasible_runs, everything)):
        notes.append("No run ends feasible, so every comparison is of violations.")
    if comparison.effects and (fewest := min(len(runs.fun) for runs in everything)) < 5:
        notes.append(
            f"With as few as {counted(fewest, 'run')} on a problem, only large effects can be detected."
        )
    if few := [effect.label for effect in comparison.effects if effect.too_few_runs]:
        notes.append(
            f"There are {TOO_FEW} for a rank-sum test to find a win or a loss on any problem, so there is no "
            f"W/T/L for {listing(few)}. Four runs on each side are enough."
        )
    if some := [e.label for e in comparison.effects if not e.too_few_runs and sum(e.wtl) < len(e.problems)]:
        notes.append(f"W/T/L leaves out the problems on which a side has one run, for {listing(some)}.")
    if untraced := [label for label in comparison.labels if label not in comparison.traced]:
        notes.append(
            f"There are only final values for {listing(untraced)}. Left out for them: speed points, both "
            "U-scores, time to target, AUC, ECDFs, expected running times and curves. Their shares count "
            "accuracy points alone. If the values were rounded, the rounding can decide a meeting."
        )
    if comparison.effects and (
        cut := {r.label: None for r in everything if r.variant.get("unfinished_runs")}
    ):
        notes.append(
            f"The figures of {listing(cut)} rest on the runs that finished. If the others crashed or hung, "
            "they are flattered, and so are the verdicts."
        )
    if same := [effect.label for effect in comparison.effects if effect.identical]:
        notes.append(f"Every trace is identical to that of {comparison.baseline} for {listing(same)}.")
    if comparison.f_only and any("source" in runs.variant for runs in everything):
        notes.append(
            "Files in the 2026 layout hold no f while a run is infeasible; there it counts as the worst."
        )
    return notes


def verdict_rules(comparison: Comparison) -> str:
    """Say what the verdicts allow for, and what "equivalent" means."""
    effects = comparison.effects
    margins = " or ".join(f"{margin:g}" for margin in sorted({effect.margin for effect in effects}))
    text = f"Equivalent means that the share is shown to lie within {margins} points of 50."
    if comparison.family.size > 1:
        text += f" Each interval holds on its own. {family(comparison)}"
    if any(effect.sequential for effect in effects):
        text += " Intervals and verdicts allow for the stopping of runs=auto (Pocock's boundaries)."
    if any(effect.accuracy_only for effect in effects):
        text += " Where there is no speed, the share counts the accuracy points alone."
    return text


def references(comparison: Comparison) -> str:
    """Say what the fixed targets lie above."""
    found = [name for name, reference in comparison.references.items() if not reference.is_known]
    if len(found) == len(comparison.references):
        return "Targets lie above the best feasible f of these runs, since no optimum is given."
    where = f" On {listing(found)} there is none, and the best feasible f of these runs stands in."
    return f"Targets lie above the optimum or best known value.{where if found else ''}"


def ranks_caption(comparison: Comparison) -> str:
    """Explain the bars of a diagram of average ranks."""
    test = (
        "Nemenyi's test" if comparison.post_hoc == "nemenyi" else "signed-rank tests with Holm's correction"
    )
    return (
        f"Variants by their average rank over the problems; 1 is best. A bar joins, at its dots, those that "
        f"{test} cannot tell apart. None are told apart unless the Friedman test rejects. The tests use one "
        "median for each problem and allow for all pairs, so they detect less than the shares do."
    )


def change(effect: FactorEffect) -> str:
    return " × ".join(
        f"{factor}: {level} vs {effect.reference[factor]}" for factor, level in effect.levels.items()
    )


def factor_verdict(effect: FactorEffect) -> str:
    if not effect.detected:
        return NO_EFFECT
    if len(effect.levels) > 1:
        return "interaction"
    return "better" if effect.estimate.value > 50 else "worse"
