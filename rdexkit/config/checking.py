"""Checks on a composed config."""

import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from rdexkit.config.building import build_algorithm, usable_slots
from rdexkit.config.slots import NODE_KINDS, SECTIONS, SLOTS, SOLVER, SWITCHES
from rdexkit.core import parameters
from rdexkit.core.errors import InputError, unknown
from rdexkit.core.limits import MAX_BUDGET

if TYPE_CHECKING:
    from rdexkit.config.composition import Composition

MAX_RUNS = 100_000
MAX_WORKERS = 4096
MAX_LABEL = 1000

_OPTIONAL = {"margin": 5, "max_runs": 25, "budget_per_dim": None, "run_timeout": None, "record": ()}
"""Keys that a user's own copy of config.yaml may lack."""
RUN_KEYS = (
    *("problem", "runs", "seed", "budget", "store", "workers", "plugins", "label", "against", "dry_run"),
    *_OPTIONAL,
)
"""What to run an algorithm on, and where: everything but the algorithm."""


def check(composition: "Composition") -> None:
    """Refuse unknown keys and bad values, and turn a count such as 6e5 into an integer."""
    config = composition.config
    config |= {key: default for key, default in _OPTIONAL.items() if key not in config}
    sections = {} if SOLVER in config else SECTIONS
    with composition.naming_files():
        _check_keys("setting", config, (*RUN_KEYS, *sections, "algorithm"), tuple(NODE_KINDS))
        for section, keys in sections.items():
            _check_keys(f"{section} setting", config[section], keys, tuple(SWITCHES[section]))
            config[section] = {key: _whole(value) for key, value in config[section].items()}
            config[section] |= {k: off for k, off in SWITCHES[section].items() if k not in config[section]}
        _check_run_counts(config, composition)
        _check_run_settings(config)
        build_algorithm(config)
    if SOLVER not in config:
        _warn_of_idle_settings(config, composition.origins)
    for note in composition.notes:
        warnings.warn(note, stacklevel=1)


def override_list(overrides: Any) -> list[str]:
    """Accept several overrides, one alone, or None."""
    is_several = isinstance(overrides, Iterable) and not isinstance(overrides, str | Mapping)
    lines = list(overrides) if is_several else [overrides] if overrides else []
    for line in lines:
        if not isinstance(line, str):
            raise InputError(f'overrides must be strings, as in ["repair=reflect"], not {line!r:.60}.')
    return list(map(str, lines))


def check_label(label: object) -> str:
    if isinstance(label, dict | list) or not 0 < len(str(label).strip()) <= MAX_LABEL:
        raise InputError(f"A label must be text of 1 to {MAX_LABEL} characters, not {repr(label)[:60]}.")
    return str(label)


def _warn_of_idle_settings(config: dict[str, Any], origins: dict[str, str]) -> None:
    """They are not refused, since a sweep may set them for several algorithms at once."""
    idle = SLOTS.keys() - usable_slots(config) if "branching" not in origins else set()
    population = config["population"]
    for key, place in origins.items():
        if key.partition(".")[0] in idle:
            cause = f"branching={config['branching']['name']} never takes that branch"
        elif key.startswith("population.") and population["size"] and "population.size" not in origins:
            cause = "it has a population.size; set that to null"
        elif key == "population.per_dim" and population["from_budget"] == "always":
            cause = "population.from_budget=always takes its place"
        else:
            continue
        warnings.warn(
            f"{key}, which {place} sets, has no effect on {config['algorithm']}: {cause}.", stacklevel=1
        )


def _check_run_counts(config: dict[str, Any], composition: "Composition") -> None:
    config["max_runs"] = parameters.integer("max_runs", _whole(config["max_runs"]), 2, MAX_RUNS)
    if parameters.positive("margin", config["margin"]) >= 50:
        raise InputError(f"margin is in points of share, and must be below 50, not {config['margin']!r}.")
    if config["runs"] == "auto":
        return
    if isinstance(config["runs"], str):
        raise InputError(f"runs must be a whole number or auto, not {config['runs']!r}.")
    config["runs"] = parameters.integer("runs", _whole(config["runs"]), 1, MAX_RUNS)
    # A number of runs on the command line overrules a file's `runs: auto` together with its `max_runs`.
    overruled = composition.is_overridden("runs") and not composition.is_overridden("max_runs")
    if config["max_runs"] != _OPTIONAL["max_runs"] and not overruled:
        raise InputError("max_runs goes with runs=auto: set that too, or leave it out.")


def _check_run_settings(config: dict[str, Any]) -> None:
    config["seed"] = parameters.integer("seed", _whole(config["seed"]), 0, 2**63 - 1)
    for key, low, high in (("budget", 1, MAX_BUDGET), ("workers", 0, MAX_WORKERS)):
        if config[key] is not None:
            config[key] = parameters.integer(key, _whole(config[key]), low, high)
    if config["budget_per_dim"] is not None:
        parameters.positive("budget_per_dim", config["budget_per_dim"], MAX_BUDGET)
        if config["budget"] is not None:
            raise InputError("budget and budget_per_dim are both set: make one of them null.")
    if config["run_timeout"] is not None:
        parameters.positive("run_timeout", config["run_timeout"], 1e8)
    if not isinstance(config["dry_run"], bool):
        raise InputError(f"dry_run must be true or false, not {config['dry_run']!r}.")
    if not isinstance(config["store"], str) or not config["store"].strip():
        raise InputError(f"store must be the path of a folder, not {config['store']!r}.")
    for key in ("label", "against"):
        if config[key] is not None:
            config[key] = check_label(config[key])


def _check_keys(what: str, node: Any, required: tuple[str, ...], optional: tuple[str, ...] = ()) -> None:
    if not isinstance(node, dict):
        raise InputError(f"Set one {what} at a time ({', '.join(required)}), not {node!r}.")
    for key in node:
        if key not in (*required, *optional):
            raise unknown(what, key, (*required, *(other for other in optional if other in node)))
    for key in required:
        if key not in node:
            raise InputError(f"The {what} {key!r} cannot be removed.")


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
