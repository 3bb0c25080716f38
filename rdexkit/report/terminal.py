"""The short summary that the command prints."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

from rdexkit.analysis.tuning import Tuning
from rdexkit.core.columns import aligned
from rdexkit.core.columns import printable as printable
from rdexkit.core.plurals import counted
from rdexkit.report import sentences

if TYPE_CHECKING:
    from rdexkit.report.document import Report

WIDTH = 110


def summary(report: "Report") -> str:
    comparison = report.comparison
    blocks = [[*_wrapped(report.headline), *_wrapped(sentences.scope(comparison))]]
    blocks += [[line for text in section.text for line in _wrapped(text)] for section in report.sections]
    if comparison.effects:
        header = ["variant", "share", "95% interval", "accuracy", "speed", "W/T/L", "feasible", "verdict"]
        rows = [
            [
                *(effect.label, f"{effect.share.value:.2f}", sentences.interval(effect.share)),
                *(
                    f"{effect.accuracy.value:.2f}",
                    "n/a" if effect.accuracy_only else f"{effect.speed.value:.2f}",
                    sentences.TOO_FEW if effect.too_few_runs else sentences.tally(effect.wtl),
                ),
                *(sentences.signed(effect.feasible_change), effect.verdict),
            ]
            for effect in comparison.effects
        ]
        blocks.append(_aligned([header, *rows]) + _wrapped(sentences.family(comparison)))
    if comparison.factors:
        rows = [
            [
                *(sentences.change(effect), f"{effect.estimate.value:.2f}"),
                *(sentences.interval(effect.estimate), sentences.factor_verdict(effect)),
            ]
            for effect in comparison.factors
            if effect.detected or len(effect.levels) == 1
        ]
        blocks.append(_aligned([["factor", "effect", "95% interval", "verdict"], *rows]))
        if hidden := len(comparison.factors) - len(rows):
            blocks[-1].append(f"No detectable effect in {counted(hidden, 'interaction')}.")
    if loss := next((loss for loss in report.losses if loss.effect.verdict == "worse"), None):
        commands = [f"  {printable(command)}" for command in loss.commands]
        blocks.append(_wrapped(f"Why it lost: {loss.describe()} {loss.advice}", "  ") + commands)
    rankings = {
        "U-score, 2026 rule": {label: score.total for label, score in comparison.u_score_2026.items()},
        "U-score, 2025 rule": {label: score.total for label, score in comparison.u_score_2025.items()},
        "Accuracy points, 2026 rule": {x: score.total for x, score in comparison.accuracy_points.items()},
    }
    blocks.append([line for title, totals in rankings.items() for line in _ranking(title, totals)])
    blocks[-1] += _ranking(
        "CEC 2020 score", {x: s.total for x, s in comparison.cec2020.items()}, ".4f", sign=1
    )
    blocks[-1] += _ranking("Targets reached, %", {x: s.total for x, s in comparison.targets_reached.items()})
    blocks += [_tuning(tuning) for tuning in comparison.tunings]
    blocks.append([line for note in report.notes for line in _wrapped(f"Note: {note}", "  ")])
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _tuning(tuning: Tuning) -> list[str]:
    return _wrapped(sentences.best_trial(tuning), "  ") + _ranking(
        "Variance explained, %", tuning.importance, ".0f"
    )


def _ranking(title: str, totals: Mapping[str, float], number: str = ",.1f", *, sign: int = -1) -> list[str]:
    if len(totals) < 2:
        return []
    best = sorted(totals, key=lambda label: sign * totals[label])
    leaders = "; ".join(f"{label} {totals[label]:{number}}" for label in best[:4])
    return _wrapped(f"{title}: {leaders}{'; ...' if len(best) > 4 else ''}", "  ")


def _wrapped(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text), WIDTH, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
    )


def _aligned(table: list[list[str]]) -> list[str]:
    return aligned(table, left=(0, len(table[0]) - 1)).split("\n")
