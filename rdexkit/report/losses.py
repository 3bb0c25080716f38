"""Why it lost: the problems that cost a variant most, and the records in which it differs there."""

import shlex
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from rdexkit.analysis import Comparison, Effect
from rdexkit.analysis.meetings import Share
from rdexkit.analysis.pools import feasible_runs, listing
from rdexkit.core.runs import Runs
from rdexkit.problems.suites import SUITES
from rdexkit.report import curves
from rdexkit.report.provenance import tidy_command
from rdexkit.report.records import Series, recorded

MOST_VARIANTS, MOST_PROBLEMS, MOST_RECORDS = 8, 3, 10
RECORDERS = ("diversity", "constraints", "success", "steps", "decisions")
"""Those that the command asks for."""
RECORDED_RUNS = 5
"""Enough for a median and its quartiles."""
_CLEAR_CONTRAST = 0.05


@dataclass(frozen=True)
class LostProblem:
    name: str
    pool: dict[str, Runs]
    """The baseline and then the variant."""
    share: Share
    cost: float
    """The points by which the variant's share would rise with a draw here."""
    records: list[Series]
    """Those that both sides have, starting with the one in which they differ most."""

    def charts(self) -> list[curves.Chart]:
        is_traced = all(runs.has_trace for runs in self.pool.values())
        progress = curves.convergence(self.pool) if is_traced else []
        return progress + [series.chart(bands=True) for series in self.records]

    def describe(self) -> str:
        theirs, ours = (f"{feasible_runs(runs)} of {len(runs.fun)}" for runs in self.pool.values())
        text = f"It takes {self.share.total:.0f}% here"
        if all(runs.has_trace for runs in self.pool.values()):
            text += f" (accuracy {self.share.accuracy:.0f}%, speed {self.share.speed:.0f}%)"
        text += f", which costs {self.cost:.1f} points."
        text += f" It ends feasible in {ours} runs, and the baseline in {theirs}."
        if clear := [series.name for series in self.records[:3] if series.contrast() > _CLEAR_CONTRAST]:
            text += f" The records that differ most: {', '.join(clear)}."
        return text


@dataclass(frozen=True)
class Loss:
    effect: Effect
    problems: list[LostProblem]
    commands: list[str]
    """They add the records that are missing."""
    advice: str

    def describe(self) -> str:
        where = listing(f"{problem.name} ({problem.share.total:.0f}%)" for problem in self.problems)
        text = f"{self.effect.label} loses most on {where}."
        if self.effect.verdict != "worse":
            text += " It is not shown to be worse overall, and some problems are lost by luck alone."
        return text


def losses(comparison: Comparison) -> list[Loss]:
    """Explain the variants that fell behind, or that lost a problem's rank-sum test, the worst first."""
    trials = {trial.label for tuning in comparison.tunings for trial in tuning.trials}
    behind = [
        effect
        for effect in comparison.effects
        if effect.label not in trials
        and min(effect.problems.values()) < 50
        and (effect.wtl.losses or (effect.share.value < 50 and effect.verdict != "equivalent"))
    ]
    behind.sort(key=lambda effect: (effect.verdict != "worse", effect.share.value))
    return [_loss(comparison, effect) for effect in behind[:MOST_VARIANTS]]


def _loss(comparison: Comparison, effect: Effect) -> Loss:
    shares, problems = comparison.shares[effect.label][comparison.baseline].problems, []
    lost = sorted((name for name in shares if shares[name].total < 50), key=lambda name: shares[name].total)
    for name in lost[:MOST_PROBLEMS]:
        pool = {label: comparison.pools[name][label] for label in (comparison.baseline, effect.label)}
        cost = (50 - shares[name].total) / len(shares)
        problems.append(LostProblem(name, pool, shares[name], cost, _telling(pool)))
    bare = [runs for problem in problems for runs in problem.pool.values() if not _has_records(runs)]
    commands = _commands(bare, comparison) if all(map(_can_record, bare)) else []
    return Loss(effect, problems, commands, _advice(bare, commands))


def _telling(pool: Mapping[str, Runs]) -> list[Series]:
    """Pick by contrast, but give each recorder a chart before any gets a second."""
    both = (series for series in recorded(pool, most_entries=2) if len(series.values) == len(pool))
    ranked = sorted(
        (series for series in both if series.chart().lines), key=lambda series: -series.contrast()
    )
    firsts = {series.key.partition(".")[0]: series.name for series in reversed(ranked)}
    wanted = [firsts[name] for name in _recorders(*pool.values()) if name in firsts] + [
        series.name for series in ranked
    ]
    kept = list(dict.fromkeys(wanted))[:MOST_RECORDS]
    return [series for series in ranked if series.name in kept]


def _recorders(*sides: Runs) -> list[str]:
    """Return those that the sweeps asked for, which may be the user's own, and then the shipped ones."""
    asked = (runs.variant.get("config", {}).get("record") or () for runs in sides)
    return [*(name for names in asked for name in ([names] if isinstance(names, str) else names)), *RECORDERS]


def _has_records(runs: Runs) -> bool:
    recorders = _recorders(runs)
    return any(key.partition(".")[0] in recorders for run in runs.telemetry for key in run)


def _can_record(runs: Runs) -> bool:
    """Imported runs cannot be done again, and an outside solver has no generations to record."""
    return "config" in runs.variant and "solver" not in runs.variant["config"]


def _commands(bare: Sequence[Runs], comparison: Comparison) -> list[str]:
    """Narrow the commands that made these runs, so that they replay a few and add none."""
    wanted: dict[tuple[str, ...], list[Runs]] = defaultdict(list)
    for runs in bare:
        try:
            words = shlex.split(next(iter(runs.variant.get("commands", ())), runs.variant.get("command", "")))
        except ValueError:
            words = []
        if not words:
            return []
        replaced = [
            "runs",
            "max_runs",
            "margin",
            "record",
            *(["problem.id"] if _number(runs.problem) else []),
        ]
        wanted[tuple(word for word in words if word.lstrip("+").partition("=")[0] not in replaced)].append(
            runs
        )
    commands = []
    for kept, group in wanted.items():
        numbers = sorted({number for runs in group if (number := _number(runs.problem))})
        problems = {runs.problem for runs in group}
        everyone = [runs for pool in comparison.pools.values() for runs in pool.values()]
        counts = [len(runs.fun) for runs in everyone if not numbers or runs.problem in problems]
        counts += [n for runs in group if isinstance(n := runs.variant["config"].get("runs"), int)]
        added = [f"problem.id=[{','.join(map(str, numbers))}]"] if numbers else []
        added += [f"runs={min(RECORDED_RUNS, *counts)}", f"record=[{','.join(RECORDERS)}]"]
        commands.append(tidy_command(shlex.join([*kept, *added])))
    return commands


def _number(problem: str) -> int | None:
    found = (suite.numbering.find(problem) for suite in SUITES.values() if suite.numbering)
    return next(filter(None, found), None)


def _advice(bare: Sequence[Runs], commands: Sequence[str]) -> str:
    if commands:
        return "To see why, add records to these runs, which replays a few of them, and report again:"
    if unable := dict.fromkeys(runs.label for runs in bare if not _can_record(runs)):
        return f"There can be no records of {listing(unable)}: only runs of rdexkit's own engine have any."
    return f"To see why, repeat the sweep with record=[{','.join(RECORDERS)}]." if bare else ""
