"""The `problem` node of a config in, problems out."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rdexkit.config import own_problems
from rdexkit.core.errors import InputError, unknown
from rdexkit.core.problem import Problem
from rdexkit.problems.suites import SUITES

__all__ = ["SUITES", "build_problems", "default_node", "split_problems"]
MAX_PROBLEMS = 10_000


def default_node(suite: str) -> dict[str, Any]:
    """Return the `problem` node that `problem=SUITE` starts from. An id of None is every problem."""
    return {"suite": suite, "id": None, **SUITES[suite].settings}


def build_problems(node: Mapping[str, Any]) -> list[Problem]:
    """Build each problem that a `problem` node names."""
    return [SUITES[single.pop("suite")].build(**single) for single in split_problems(node)]


def split_problems(node: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Check a `problem` node, and return a node for each single problem, with its paths made absolute."""
    if not isinstance(node, Mapping):
        raise InputError(f"Choose a problem with problem=SUITE and problem.id=ID, not problem={node!r}.")
    name = node.get("suite", "cec2017")
    if not isinstance(name, str) or name not in SUITES:
        raise unknown("problem suite", name, SUITES)
    suite = SUITES[name]
    if strangers := [key for key in node if key not in ("suite", "id", *suite.settings)]:
        raise unknown(f"setting of problem={name}:", strangers[0], ["id", *suite.settings])
    settings = {key: node.get(key, default) for key, default in suite.settings.items()}
    if not isinstance(settings.get("options", {}), Mapping):
        raise InputError("problem.options is a mapping: add to it with +problem.options.NAME=VALUE.")
    instance = settings.get("instance")
    if isinstance(instance, str) and instance != "official" and os.path.isdir(os.path.expanduser(instance)):
        settings["instance"] = os.path.abspath(os.path.expanduser(instance))
    if name == "own":
        settings["source"] = own_problems.absolute(settings["source"])
        ids: list[Any] = _own_ids(node.get("id"), list(own_problems.load_problems(**settings)))
    else:
        ids = _ids(node.get("id"), suite.numbering.numbers if suite.numbering else ())
        if suite.numbering:
            ids = [suite.numbering.number(id) for id in ids]
        if suite.check:
            suite.check(**settings)
        else:
            for id in ids:
                suite.build(id, **settings)
    return [{"suite": name, "id": id, **settings} for id in dict.fromkeys(ids)]


def _ids(chosen: object, every: Iterable[Any]) -> list[Any]:
    if chosen is None:
        ids = list(every)
    else:
        ids = list(chosen) if isinstance(chosen, Sequence) and not isinstance(chosen, str) else [chosen]
    if not ids:
        raise InputError("problem.id names no problem: give one, or a list such as problem.id=[a,b].")
    if len(ids) > MAX_PROBLEMS:
        raise InputError(f"problem.id names {len(ids):,} problems; the limit is {MAX_PROBLEMS:,}.")
    return ids


def _own_ids(chosen: object, names: list[str]) -> list[str]:
    """A user's problem goes by its name, or by its place in the list, from 1."""
    places = {str(place): name for place, name in enumerate(names, start=1)} | {name: name for name in names}
    ids = [str(id) for id in _ids(chosen, names)]
    for id in ids:
        if id not in places:
            raise unknown("problem.id", id, names)
    return [places[id] for id in ids]
