"""The share against a swept number: a parameter of the algorithm, the dimension or the budget."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from rdexkit.analysis.effects import Effect
from rdexkit.analysis.intervals import DRAW, Estimate
from rdexkit.analysis.meetings import Meetings
from rdexkit.analysis.verdicts import share_estimate
from rdexkit.core.runs import Runs

_CONDITION_KEYS = ("problem.dim", "budget")
RUN_KEYS = (
    *("problem", "runs", "seed", "budget", "store", "workers", "plugins", "label", "against", "dry_run"),
    *("margin", "max_runs", "budget_per_dim", "run_timeout", "record", "hydra"),
)
"""Overrides that leave the algorithm as it is. The config's own list would bring Hydra into every report."""


@dataclass(frozen=True)
class SweptPoint:
    label: str
    values: dict[str, Any]
    """The value of each swept key."""
    share: Estimate
    fixed: tuple[str, ...]
    """The overrides of the algorithm that were not swept."""


@dataclass(frozen=True)
class ShareMap:
    """The share over two swept numbers, averaged over whatever else was swept."""

    keys: tuple[str, str]
    cells: dict[tuple[float, float], float]


@dataclass(frozen=True)
class Swept:
    curves: dict[str, dict[str, list[SweptPoint]]]
    """Key to the name of a line to its points, in the order of the key's value."""
    maps: list[ShareMap]


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def swept_values(runs: Runs) -> dict[str, Any]:
    """Return the swept values that shape the algorithm. Older stores have them only as text."""
    values = dict(runs.variant.get("swept") or runs.variant.get("factors") or {})
    for key in values if not runs.variant.get("swept") else ():
        with suppress(ValueError, TypeError):
            values[key] = float(values[key])
    return {key: value for key, value in values.items() if _shapes_algorithm(key)}


def _shapes_algorithm(key: str) -> bool:
    return key.replace("/", ".").partition(".")[0] not in RUN_KEYS


def other_overrides(variant: Mapping[str, Any], keys: Collection[str]) -> tuple[str, ...]:
    """Return a variant's overrides of the algorithm, apart from those of these keys."""
    overrides = {line.lstrip("+").partition("=")[0]: line for line in variant.get("overrides", ())}
    return tuple(sorted(x for key, x in overrides.items() if _shapes_algorithm(key) and key not in keys))


def swept(met: Mapping[str, Meetings], baseline: str, effects: Sequence[Effect]) -> Swept:
    """Arrange the variants by the numbers that were swept. A tuner's trials are left to `tunings`."""
    met = {name: one for name, one in met.items() if baseline in one.pool}
    keys = _varied_conditions([one.pool[baseline] for one in met.values()])
    points = _points(met, baseline, baseline, keys, DRAW)
    for effect in effects:
        points += _points(met, effect.label, baseline, keys, effect.share)
    numbers = dict.fromkeys(
        key for point in points for key, value in point.values.items() if is_number(value)
    )
    curves = {key: lines for key in numbers if (lines := _lines(points, key, baseline))}
    return Swept(
        curves, [found for pair in combinations(curves, 2) if (found := _map(points, pair, baseline))]
    )


def _varied_conditions(baseline: Sequence[Runs]) -> list[str]:
    """A budget that merely follows the problem or the dimension was not swept."""
    sizes = {(runs.problem, runs.dim, runs.budget) for runs in baseline}
    budgets, dims, problems = (len({size[:end] for size in sizes}) for end in (3, 2, 1))
    return [key for key, varies in (("problem.dim", dims > problems), ("budget", budgets > dims)) if varies]


def _points(
    met: Mapping[str, Meetings], label: str, baseline: str, keys: list[str], overall: Estimate
) -> list[SweptPoint]:
    """Return a variant's share at each swept dimension and budget, on the problems that all of them have."""
    by_conditions: dict[tuple[int, ...], dict[str, Meetings]] = defaultdict(dict)
    for name, one in met.items():
        if (runs := one.pool.get(label)) and "tuning" not in runs.variant:
            by_conditions[tuple(runs.budget if key == "budget" else runs.dim for key in keys)][name] = one
    problems = [{one.pool[label].problem for one in group.values()} for group in by_conditions.values()]
    shared = set.intersection(*problems) if problems else set()
    points = []
    for conditions, group in by_conditions.items() if shared else ():
        kept = {name: one for name, one in group.items() if one.pool[label].problem in shared}
        runs = next(iter(kept.values())).pool[label]
        values = swept_values(runs) | dict(zip(keys, conditions, strict=True))
        fixed = other_overrides(runs.variant, values)
        is_whole = len(by_conditions) == 1 or label == baseline
        points.append(
            SweptPoint(label, values, overall if is_whole else share_estimate(kept, label, baseline), fixed)
        )
    return points


def _lines(points: Sequence[SweptPoint], key: str, baseline: str) -> dict[str, list[SweptPoint]]:
    """Join the points that differ in `key` alone, and name each line by what sets it apart."""
    lines = defaultdict(list)
    for point in (point for point in points if is_number(point.values.get(key))):
        others = {name: value for name, value in point.values.items() if name != key}
        if key not in _CONDITION_KEYS:
            lines[*(f"{name}={value}" for name, value in others.items()), *point.fixed].append(point)
        elif point.label != baseline:
            lines[
                point.label, *(f"{name}={others[name]}" for name in _CONDITION_KEYS if name in others)
            ].append(point)
    drawn = {parts: line for parts, line in lines.items() if len({point.values[key] for point in line}) > 1}
    uses = Counter(part for parts in drawn for part in parts)
    return {
        " ".join(part for part in parts if uses[part] < len(drawn) or key in _CONDITION_KEYS): sorted(
            line, key=lambda point: point.values[key]
        )
        for parts, line in sorted(drawn.items(), key=lambda item: (_numbers(item[1][0], key), item[0]))
    }


def _numbers(point: SweptPoint, left_out: str) -> list[float]:
    return [value for key, value in point.values.items() if key != left_out and is_number(value)]


def _map(points: Sequence[SweptPoint], keys: tuple[str, str], baseline: str) -> ShareMap | None:
    cells = defaultdict(list)
    for point in points:
        x, y = (point.values.get(key) for key in keys)
        if (
            is_number(x)
            and is_number(y)
            and (point.label != baseline or not set(keys) <= set(_CONDITION_KEYS))
        ):
            cells[point.values[keys[0]], point.values[keys[1]]].append(point.share.value)
    if len({x for x, _ in cells}) < 2 or len({y for _, y in cells}) < 2:
        return None
    return ShareMap(keys, {cell: sum(shares) / len(shares) for cell, shares in sorted(cells.items())})
