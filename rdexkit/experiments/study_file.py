"""The `study` node of a study file: labelled variants, a product of factors, or both."""

import json
from dataclasses import dataclass
from typing import Any

from rdexkit.config.checking import check_label
from rdexkit.config.loader import Loader
from rdexkit.config.overrides import key_of, quoted
from rdexkit.core.errors import InputError, unknown
from rdexkit.experiments.expansion import Combination, check_count, combine, expand, levels

_KEYS = ("name", "baseline", "variants", "factors")
_WHOLE_SWEEP = ("ablation", "store", "workers", "dry_run", "plugins", "hydra", "study")


@dataclass(frozen=True)
class Study:
    name: str
    baseline: tuple[str, ...]
    """Overrides that make the baseline, on top of which each variant's are applied."""
    variants: tuple[tuple[str | None, Combination], ...]
    """Each with its label, if the file gives one."""
    cells: tuple[Combination, ...]
    """The product of the factors."""


def read_study(node: Any, loader: Loader) -> Study:
    if not isinstance(node, dict):
        raise InputError("`study` must hold `variants` or `factors`.")
    name = check_label(node.get("name", "study"))
    try:
        if strangers := [key for key in node if key not in _KEYS]:
            raise unknown("key", strangers[0], _KEYS)
        variants = _variants(node.get("variants") or [], loader)
        cells = _cells(node.get("factors") or {}, loader)
        if not variants and not cells:
            raise InputError("it has no `variants` and no `factors`.")
        check_count(len(variants) + len(cells))
        return Study(name, tuple(_overrides(node.get("baseline"))), tuple(variants), tuple(cells))
    except InputError as error:
        raise InputError(f"Study {name!r}: {error}") from None


def _variants(node: Any, loader: Loader) -> list[tuple[str | None, Combination]]:
    if not isinstance(node, dict | list):
        raise InputError("`variants` must map labels to overrides, or list overrides.")
    found: list[tuple[str | None, Combination]] = []
    for label, overrides in node.items() if isinstance(node, dict) else ((None, entry) for entry in node):
        for combination in expand(_overrides(overrides), loader):
            swept = [f"{factor}={level}" for factor, level in combination.factors.items()]
            named = None if label is None else " ".join([_text(label), *swept])
            found.append((named, combination))
        check_count(len(found))
    return found


def _cells(node: Any, loader: Loader) -> list[Combination]:
    if not isinstance(node, dict):
        raise InputError("`factors` must map each key to its values, as in `repair: [clip, reflect]`.")
    axes = [_axis(str(factor), values, loader) for factor, values in node.items()]
    return combine(axes) if axes else []


def _axis(factor: str, values: Any, loader: Loader) -> list[Combination]:
    """A factor's levels are the values of one key, or labelled sets of overrides."""
    if isinstance(values, dict) and values:
        return [
            Combination(tuple(_overrides(lines)), {factor: _text(level)}) for level, lines in values.items()
        ]
    if isinstance(values, list) and values:
        values = ",".join(map(_value, values))
    if not isinstance(values, str):
        raise InputError(f"the factor {factor!r} needs a list of values.")
    return levels(_overrides(f"{factor}={values}")[0], loader)


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_value, value))}]"
    if isinstance(value, str):
        return value if value.isascii() and value.isidentifier() else quoted(value)
    return json.dumps(value)


def _text(label: Any) -> str:
    if isinstance(label, bool):
        raise InputError("YAML reads on, off, yes and no as true or false: put such a label in quotes.")
    return check_label(label)


def _overrides(node: Any) -> list[str]:
    """Accept a list of overrides, one alone, or `key: value` pairs."""
    if isinstance(node, dict):
        node = [f"{key}={_value(value)}" for key, value in node.items()]
    lines = [] if node is None else [node] if isinstance(node, str) else node
    if not isinstance(lines, list) or not all(isinstance(line, str) and line for line in lines):
        raise InputError(f"expected overrides, such as [repair=clip, repair.step=0.3], not {node!r}.")
    for line in lines:
        if "=" not in line and not line.startswith("~"):
            raise InputError(f"{line!r} is not key=value. In a YAML list, quote an override that has commas.")
        if key_of(line).replace("/", ".").partition(".")[0] in _WHOLE_SWEEP:
            raise InputError(f"{line!r} applies to the whole sweep: set it at the top of the file.")
    return lines
