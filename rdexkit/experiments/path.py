"""The ablation path between two algorithms: their differences, applied one at a time, the best first."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from rdexkit.analysis import compare
from rdexkit.analysis.path import AblationPath, Step
from rdexkit.config import build_algorithm, compose
from rdexkit.config.slots import SLOTS
from rdexkit.core.errors import InputError, unknown
from rdexkit.core.runs import Runs
from rdexkit.experiments.console import raise_for
from rdexkit.experiments.execute import LocalRunner, execute
from rdexkit.experiments.jobs import Job
from rdexkit.experiments.planning import plan
from rdexkit.results.loading import read_runs

Config = dict[str, Any]
_PARTS = (*SLOTS, "population", "batching")


def differences(source: Config, target: Config, groups: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """Return the steps between two configs, each with the slots that it changes. A slot alone is one step."""
    if "solver" in source or "solver" in target:
        raise InputError(
            "An outside solver has no parts to swap, so no path leads to it. Compare it in a sweep."
        )
    left = [key for key in _PARTS if source.get(key) != target.get(key)]
    if not left:
        raise InputError("The two algorithms do not differ, so there is no path between them.")
    steps = {}
    for name, keys in groups.items():
        for key in keys:
            if key not in left:
                raise unknown(f"difference for the group {name!r}:", key, left)
            left.remove(key)
        if not keys or name in left:
            raise InputError(
                f"The group {name!r} needs at least one slot, and a name that no other step has."
            )
        steps[name] = list(keys)
    return steps | {key: [key] for key in left}


def ablation_path(
    source: str,
    target: str,
    *,
    overrides: Sequence[str] = (),
    groups: Mapping[str, Sequence[str]] | None = None,
    store: str | os.PathLike[str] | None = None,
    quiet: bool = False,
) -> AblationPath:
    """Walk from `source` to `target`, each an algorithm's name or file; `overrides` apply to both.

    Each round tries every remaining step, and keeps the one with the largest share against the source, so k
    steps take k(k + 1)/2 variants. They are stored, and the walk resumes.
    """
    first, last = (compose([f"algorithm={name}", *overrides]) for name in (source, target))
    steps = differences(first, last, groups or {})
    origin, study = first["algorithm"], f"path from {first['algorithm']} to {last['algorithm']}"

    def measure(variants: dict[str, Config]) -> list[Runs]:
        jobs = [Job(origin, first, {"study": study, "baseline": True})]
        jobs += [Job(label, config, {"study": study}) for label, config in variants.items()]
        work = plan(jobs, store or first["store"])
        raise_for(execute(work, LocalRunner(first["workers"]), quiet=quiet).failures)
        return [read_runs(work.store, entry) for entry in work.all_entries]

    taken: list[Step] = []
    current = first
    while steps:
        done = [step.name for step in taken]
        tried = {name: _with(current, last, keys) for name, keys in steps.items()}
        names = {
            " + ".join([origin, *done, name]): name for name, config in tried.items() if _can_run(config)
        }
        if not names:
            raise InputError(f"None of the steps {', '.join(steps)} can run alone: put some into one group.")
        effects = compare(
            measure({label: tried[name] for label, name in names.items()}), baseline=origin
        ).effects
        best = max(effects, key=lambda effect: effect.share.value)
        name = names[best.label]
        earned = best.share.value - (taken[-1].effect.share.value if taken else 50.0)
        taken.append(Step(name, tuple(steps.pop(name)), best, earned))
        current = tried[name]
    return AblationPath(origin, last["algorithm"], taken)


def _with(config: Config, target: Config, keys: Sequence[str]) -> Config:
    return {k: v for k, v in config.items() if k not in keys} | {k: target[k] for k in keys if k in target}


def _can_run(config: Config) -> bool:
    """A step may have to wait for another, as a branching does for its third branch."""
    try:
        build_algorithm(config)
    except InputError:
        return False
    return True
