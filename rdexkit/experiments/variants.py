"""From a command's overrides to checked and labelled jobs."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from rdexkit.config import algorithm_settings
from rdexkit.config.checking import MAX_LABEL, check
from rdexkit.config.composer import PRIMARY
from rdexkit.config.composition import Composition
from rdexkit.config.labelling import Labeller
from rdexkit.config.loader import Loader
from rdexkit.config.messages import prefixed
from rdexkit.config.nodes import spelled
from rdexkit.config.overrides import GROUPS, key_of, parse, path_of
from rdexkit.config.problems import split_problems
from rdexkit.config.slots import ALGORITHM_KEYS, BY_NAME, NODE_KINDS, SECTIONS, SLOTS, SOLVER
from rdexkit.core.errors import InputError
from rdexkit.experiments.expansion import Combination, check_count, expand
from rdexkit.experiments.jobs import Job
from rdexkit.experiments.planning import check_size
from rdexkit.experiments.study_file import Study, read_study

_SIZING = ("runs", "max_runs", "problem", "ablation")


class JobMaker:
    """Every variant is composed and checked here, before anything runs."""

    def __init__(self, loader: Loader, command: str = "") -> None:
        self._loader = loader
        self._command = command
        self._labeller = Labeller(loader)

    def jobs(self, overrides: Sequence[str]) -> list[Job]:
        """Expand sweeps and studies."""
        self._loader.stack(overrides, skip_missing=True)  # glob(*) must see the plugins' components.
        jobs: list[Job] = []
        combinations = expand(overrides, self._loader)
        is_even = not any(key.startswith(_SIZING) for key in combinations[0].swept)
        for combination in combinations:
            node = self._loader.study(combination.overrides)
            if node is None:
                jobs.append(self.job(combination))
            else:
                jobs += self._study_jobs(read_study(node, self._loader), combination)
            check_count(len(jobs))
            if is_even and combination is combinations[0] and len(combinations) > 1:
                # The rest are as large, and composing thousands of variants takes minutes.
                check_count(len(jobs) * len(combinations))
                check_size(jobs, times=len(combinations))
        return jobs

    def job(self, combination: Combination, *, is_trial: bool = False) -> Job:
        """Make one job. A label that the user gave is extended by whatever tells a sweep's variants apart."""
        composition = self._checked(combination.overrides)
        given = composition.config["label"]
        if given is None:
            label = self._labeller.label(composition)
        elif "label" in composition.interpolated:
            label = given
        else:
            label = " ".join([given, *(f"{key}={level}" for key, level in combination.factors.items())])
        return self._job(label, composition, combination, factors={} if is_trial else combination.factors)

    def _study_jobs(self, study: Study, shared: Combination) -> list[Job]:
        own = self._own_baseline(study, shared.overrides)
        shared = replace(shared, overrides=self._stacked(study.baseline, shared.overrides, own))
        base, baseline = self._checked(shared.overrides), self.job(shared)
        # On top of another algorithm, the same labels mean other variants.
        is_moved = any(own.config.get(key) != base.config.get(key) for key in ALGORITHM_KEYS)
        suffix = f" [{self._labeller.label(base)}]" if is_moved else ""
        if is_moved and base.config["label"] is not None and base.config["label"] == own.config["label"]:
            baseline = replace(baseline, label=f"{base.config['label']}{suffix}")
        jobs = {(baseline.label, spelled(base.config)): with_details(baseline, baseline=True, factors={})}
        listed = [(label, variant, dict[str, str]()) for label, variant in study.variants]
        for label, variant, factors in listed + [(None, cell, cell.factors) for cell in study.cells]:
            with prefixed(f"Variant {label or ' '.join(variant.overrides)!r}"):
                lines = self._stacked(shared.overrides, variant.overrides, base)
                composition = self._checked(lines, base)
            if any(key_of(line) == "label" for line in variant.overrides):
                label = composition.config["label"]
            if label is not None:
                name = label + suffix
            elif algorithm_settings(composition.config) == algorithm_settings(base.config):
                name = baseline.label
            else:
                name = self._labeller.label(composition)
            combination = Combination(lines, shared.swept | variant.swept)
            jobs[name, spelled(composition.config)] = self._job(
                name, composition, combination, factors=factors, baseline=name == baseline.label
            )
        return [with_details(job, study=study.name + suffix) for job in jobs.values()]

    def _own_baseline(self, study: Study, overrides: Sequence[str]) -> Composition:
        """Compose the baseline as the study's file means it, without what the rest of the command changes."""
        lines = [line for line in overrides if path_of(line)[0] in ("ablation", "plugins")]
        if self._loader.study(lines, primary=PRIMARY) is not None:
            return self._loader.compose([*study.baseline, *lines], primary=PRIMARY)
        # The study comes from a primary config, or from a group of the user's own.
        lines += [line for line in overrides if self._loader.is_choice(line) and key_of(line) not in GROUPS]
        return self._loader.compose([*study.baseline, *lines])

    def _stacked(self, lower: Sequence[str], upper: Sequence[str], before: Composition) -> tuple[str, ...]:
        """Put one list of overrides on another. What is swapped out takes its parameters with it."""
        names = self._loader.component_names([*lower, *upper])
        if SOLVER in names and SOLVER not in before.config:
            return (*(line for line in lower if path_of(line)[0] not in (*SLOTS, *SECTIONS, BY_NAME)), *upper)
        swapped = [
            f"{slot}." for slot in NODE_KINDS if _at(before.config, slot) not in (None, names.get(slot))
        ]
        parts = [line for line in upper if path_of(line)[0] in NODE_KINDS and len(path_of(line)) > 1]
        swapped += [f"{key_of(x)}." for x in parts if _at(before.config, key_of(x)) != parse(x).value()]
        return (*(line for line in lower if not key_of(line).startswith(tuple(swapped))), *upper)

    def _checked(self, overrides: Sequence[str], baseline: Composition | None = None) -> Composition:
        composition = self._loader.compose(overrides, baseline=baseline)
        self._loader.refuse_own_hydra_settings(composition.stack)
        check(composition)
        origins = composition.origins
        if any(key.startswith("problem") and not composition.is_overridden(key) for key in origins):
            with composition.naming_files():
                split_problems(composition.config["problem"])
        return composition

    def _job(self, label: str, composition: Composition, combination: Combination, **details: Any) -> Job:
        if len(label) > MAX_LABEL:
            raise InputError(f"The label {label[:60]!r}... is too long: give a shorter one with label=NAME.")
        swept = {
            key: composition.stack.choices.get(key) or _at(composition.config, key, level)
            for key, level in combination.swept.items()
        }
        details |= {"overrides": list(combination.overrides), "swept": swept}
        return with_details(Job(label, composition.config), command=self._command, **details)


def with_details(job: Job, **details: Any) -> Job:
    """Add to what the store records of a variant. Empty details are left out."""
    return replace(job, variant={key: value for key, value in (job.variant | details).items() if value})


def _at(config: dict[str, Any], key: str, default: Any = None) -> Any:
    """Return the value at a dotted key, or for a component its name."""
    node: Any = config
    for step in key.split("."):
        items = {str(i): item for i, item in enumerate(node)} if isinstance(node, list) else node
        if not isinstance(items, dict) or step not in items:
            return default
        node = items[step]
    return node.get("name", default) if isinstance(node, dict) else node
