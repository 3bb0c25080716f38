"""What it takes to make the runs and the report again."""

import platform
import re
import shlex
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from typing import Any

from rdexkit.analysis import Comparison


@dataclass
class Origin:
    """Where one variant's runs came from. Each list holds the distinct values over its problems."""

    commands: list[str] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    versions: list[dict[str, str]] = field(default_factory=list)
    configs: list[dict[str, Any]] = field(default_factory=list)


def origins(comparison: Comparison) -> dict[str, Origin]:
    found = {label: Origin() for label in comparison.labels}
    for pool in comparison.pools.values():
        for label, runs in pool.items():
            origin = found[label]
            lists: dict[str, list[Any]] = {
                "source": origin.sources,
                "versions": origin.versions,
            }
            for key, seen in lists.items():
                if (value := runs.variant.get(key)) and value not in seen:
                    seen.append(value)
            commands = runs.variant.get("commands") or filter(None, [runs.variant.get("command")])
            origin.commands[:] = dict.fromkeys([*origin.commands, *map(tidy_command, commands)])
            if config := runs.variant.get("config"):
                _add_config(origin.configs, config)
    return found


@cache
def tidy_command(command: str) -> str:
    """Quote a command as a person would. Older stores hold store='results' inside the shell's own quotes."""
    try:
        arguments = shlex.split(command)
    except ValueError:
        return command
    if shlex.join(arguments) != command:
        return command
    plain = (
        re.sub(r"^store='((?:\.*/|[A-Za-z])[\w./-]*)'$", r"store=\1", argument) for argument in arguments
    )
    return " ".join(f'"{x}"' if "'" in x and not set(x) & set('"$`\\!') else shlex.quote(x) for x in plain)


def _add_config(configs: list[dict[str, Any]], config: dict[str, Any]) -> None:
    """Fold configs that differ only in the problem's id into one, with a list of ids."""
    for index, known in enumerate(configs):
        if known == config:
            return
        (ours, our_ids), (theirs, their_ids) = _without_ids(known), _without_ids(config)
        if ours == theirs:
            ids = our_ids + [one for one in their_ids if one not in our_ids]
            configs[index] = {**known, "problem": {**known["problem"], "id": ids}}
            return
    configs.append(config)


def _without_ids(config: dict[str, Any]) -> tuple[dict[str, Any], list[Any]]:
    problem = config.get("problem")
    if not isinstance(problem, dict) or "id" not in problem:
        return config, []
    ids = problem["id"]
    return {**config, "problem": {**problem, "id": None}}, ids if isinstance(ids, list) else [ids]


def analysis_versions() -> dict[str, str]:
    packages = {name: version(name) for name in ("rdexkit", "numpy", "scipy", "matplotlib")}
    return {**packages, "python": platform.python_version()}
