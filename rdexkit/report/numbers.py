"""Every number of a report as JSON data. docs/report.md lists the keys."""

import math
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from rdexkit.analysis import Comparison
from rdexkit.analysis.pairwise import Pairwise
from rdexkit.analysis.pools import CONDITIONS, feasible_runs
from rdexkit.analysis.ranktests import Friedman, Tally
from rdexkit.analysis.targets import running_times
from rdexkit.report.losses import Loss
from rdexkit.report.tables.problems import ERT_PRECISIONS, mean_and_sd

if TYPE_CHECKING:
    from rdexkit.report.document import Report


def numbers(report: "Report") -> dict[str, Any]:
    comparison, labels = report.comparison, report.comparison.labels
    scores = {"2025": comparison.u_score_2025, "2026": comparison.u_score_2026}
    data = {
        **{section.name: dict(section.data) for section in report.sections},
        "headline": report.headline,
        "notes": list(report.notes),
        "labels": labels,
        "baseline": comparison.baseline,
        "raw": comparison.raw,
        "f_only": comparison.f_only,
        "post_hoc": comparison.post_hoc,
        "final_values_only": [label for label in labels if label not in comparison.traced],
        "accuracy_points": {label: score.total for label, score in comparison.accuracy_points.items()},
        **{f"u_score_{year}": {x: score.total for x, score in rule.items()} for year, rule in scores.items()},
        **{
            key: {
                a: {b: getattr(one, part) for b, one in row.items()} for a, row in comparison.shares.items()
            }
            for key, part in (("share", "total"), ("share_accuracy", "accuracy"), ("share_speed", "speed"))
        },
        "u_score_details": {year: {x: asdict(s) for x, s in rule.items()} for year, rule in scores.items()},
        "feasible_runs": {
            label: sum(feasible_runs(pool[label]) for pool in comparison.pools.values() if label in pool)
            for label in labels
        },
        "effects": {effect.label: asdict(effect) for effect in comparison.effects},
        "family": {**asdict(comparison.family), "size": comparison.family.size},
        "interactions": [asdict(one) for one in comparison.interactions],
        "factors": [asdict(effect) for effect in comparison.factors],
        "losses": {loss.effect.label: _loss(loss) for loss in report.losses},
        "kinds": comparison.kinds,
        "cec2020_score": {label: asdict(score) for label, score in comparison.cec2020.items()},
        "targets_reached": {label: asdict(found) for label, found in comparison.targets_reached.items()},
        "swept": {
            key: [
                {"line": name, "label": point.label, "value": point.values[key], "share": asdict(point.share)}
                for name, line in lines.items()
                for point in line
            ]
            for key, lines in comparison.swept.curves.items()
        },
        "tunings": [asdict(tuning) for tuning in comparison.tunings],
        "pairwise": {
            measure: {label: _pairwise(test) for label, test in tests.items()}
            for measure, tests in comparison.pairwise.items()
        },
        "friedman": {
            measure: _friedman(test, comparison.labels_with(measure))
            for measure, test in comparison.friedman.items()
        },
        "problems": {name: _problem(comparison, name) for name in comparison.pools},
    }
    return dict(_plain(data))


def _loss(loss: Loss) -> dict[str, Any]:
    problems = {
        lost.name: {
            "share": lost.share.total,
            "cost": lost.cost,
            "records": [one.name for one in lost.records],
        }
        for lost in loss.problems
    }
    return {"problems": problems, "commands": loss.commands}


def _pairwise(test: Pairwise) -> dict[str, Any]:
    problems = {name: {**asdict(one), "outcome": one.outcome()} for name, one in test.problems.items()}
    return {**vars(test), "problems": problems}


def _friedman(test: Friedman, labels: list[str]) -> dict[str, Any]:
    found = {**asdict(test), "ranks": dict(zip(labels, test.ranks, strict=True))}
    for key in ("nemenyi_p", "signed_rank_p"):
        if found[key]:
            rows = (dict(zip(labels, row, strict=True)) for row in found[key])
            found[key] = dict(zip(labels, rows, strict=True))
    return found


def _problem(comparison: Comparison, name: str) -> dict[str, Any]:
    pool = comparison.pools[name]
    variants = {}
    for label, runs in pool.items():
        variants[label] = entry = dict[str, Any](runs=len(runs.fun), feasible=feasible_runs(runs))
        for measure, problems in comparison.values.items():
            if (values := problems.get(name, {}).get(label)) is not None:
                mean, sd = mean_and_sd(values)
                entry[measure] = {"mean": mean, "sd": sd, "median": float(np.median(values))}
        if runs.has_trace:
            times, _ = running_times(runs, comparison.references[name].value + np.array(ERT_PRECISIONS))
            entry["ert"] = {f"{x:g}": time for x, time in zip(ERT_PRECISIONS, times.tolist(), strict=True)}
    first = next(iter(pool.values()))
    conditions = {key: getattr(first, key) for key in ("problem", *CONDITIONS)}
    return {
        **conditions,
        "target": comparison.targets[name],
        "reference": asdict(comparison.references[name]),
        "variants": variants,
    }


def _plain(value: Any) -> Any:
    """JSON has no NaN, no infinity and no named tuple."""
    if isinstance(value, Tally) and not any(value):  # Single runs give no tally.
        return None
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
