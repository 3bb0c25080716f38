"""A design's findings as JSON data, which are stored with its runs for `rdexkit.report.design` to read."""

from collections import defaultdict
from typing import Any

from rdexkit.config.nodes import spelled
from rdexkit.design.catalog import as_override, override_key
from rdexkit.design.effects import Z95, Pair, explained, interactions
from rdexkit.design.procedure import Result, Step
from rdexkit.design.space import Candidate

_PAIRS, _KEYS = 3, 12


def account(result: Result, starts: list[str]) -> dict[str, Any]:
    """Shares and gains are in percent, and an estimate is a list: its value and its 95% interval."""
    race, best = result.race, result.best
    model, space = race.model, race.space
    slots = defaultdict(list)
    for key, dimension in space.dimensions.items():
        slots[dimension.slot].append(key)
    losses, covariance = model.differences(best, [space.undone(best, [key]) for key, _ in best.changes])
    keys = explained(model, {key: [key] for key in space.dimensions})

    def described(candidate: Candidate) -> str:
        return " ".join([starts[candidate.start], *map(as_override, candidate.changes)])

    return {
        "start": starts[0],
        "confirmed": result.is_better,
        "best": None if best == Candidate() else described(best),
        "candidates": len({*model.candidates, *race.failures}) - 1,
        "dimensions": len(space.dimensions),
        "steps": [_step(step, starts) for step in result.steps],
        "changes": {
            as_override(change): _estimate(-loss, max(variance, 0) ** 0.5)
            for change, loss, variance in zip(best.changes, losses, covariance.diagonal(), strict=True)
        },
        "slots": {name: _percent(part) for name, part in explained(model, slots).items()},
        "keys": {name: _percent(keys[name]) for name in list(keys)[:_KEYS]},
        "pairs": [_pair(pair) for pair in interactions(model, best, _PAIRS)],
        "failures": {described(candidate): cause for candidate, cause in race.failures.items()},
    }


def _step(step: Step, starts: list[str]) -> dict[str, Any]:
    changes = [*map(as_override, step.changes)] or [f"algorithm={starts[step.candidate.start]}"]
    return {"changes": changes, "share": step.share and [step.share.value, step.share.low, step.share.high]}


def _pair(pair: Pair) -> dict[str, Any]:
    return {
        "keys": [override_key(key) for key, _ in pair.changes],
        "levels": [
            [_level(old), _level(new)] for old, (_, new) in zip(pair.before, pair.changes, strict=True)
        ],
        "shares": [_estimate(0.5 + gain, sd) for gain, sd in zip(pair.gains, pair.deviations, strict=True)],
        "size": _estimate(pair.size, pair.deviation),
    }


def _level(value: Any) -> str:
    return "none" if value is None else f"{value:.3g}" if isinstance(value, float) else spelled(value)


def _estimate(mean: float, deviation: float) -> list[float]:
    return [_percent(mean + z * deviation) for z in (0, -Z95, Z95)]


def _percent(fraction: float) -> float:
    return round(100 * float(fraction), 2)
