"""From jobs to runs: each run's key and seed, whether it is stored, and how long the rest will take."""

import math
import os
import platform
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from importlib import metadata
from statistics import median
from typing import Any

from rdexkit import __version__
from rdexkit.config import algorithm_settings, build_algorithm, load_plugins
from rdexkit.config.messages import prefixed
from rdexkit.config.problems import build_problems, split_problems
from rdexkit.core.errors import InputError
from rdexkit.core.limits import MAX_BUDGET
from rdexkit.core.parameters import integer
from rdexkit.core.plurals import counted
from rdexkit.core.problem import Problem, default_budget
from rdexkit.engine import Algorithm
from rdexkit.experiments.jobs import Failure, Job, Request
from rdexkit.fingerprint import digest, identity
from rdexkit.parallel.portable import Portable
from rdexkit.parallel.progress import duration
from rdexkit.results.labels import Conditions, Entry, checked_label
from rdexkit.results.schema import key_of, to_json
from rdexkit.results.store import Store
from rdexkit.solvers import Solver

MAX_RUNS = 2_000_000
"""In one sweep."""
_ENGINE_SECONDS, _SOLVER_SECONDS = 6e-8, 1e-5
"""Guesses at an evaluation's cost for each variable, until the store has timings."""


def run_seed(seed: int, problem: str, run: int) -> int:
    """Derive a run's seed. It has 52 bits, so that tools which hold numbers as doubles keep it exact."""
    return int(key_of(seed, problem, run)[:13], 16)


@cache
def versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "llvmlite", "pyarrow")}
    return {"rdexkit": __version__, "python": platform.python_version(), **packages}


@dataclass(frozen=True, eq=False)
class RunGroup:
    """What runs share when they differ only in their seeds."""

    key: str
    label: str
    conditions: Conditions
    config: str
    algorithm: Portable
    problem: Portable
    timeout: float | None
    give_up: bool
    """Whether to skip the algorithm's other runs after one has failed."""


@dataclass(frozen=True, eq=False, slots=True)
class PlannedRun:
    group: RunGroup
    key: str
    number: int
    seed: int
    seconds: float
    """An estimate."""

    def failure(self, message: str, traceback: str = "", kind: str = "raised") -> Failure:
        group = self.group
        return Failure(group.label, group.conditions.problem, self.number, message, traceback, self.key, kind)


@dataclass(frozen=True)
class Plan:
    store: Store
    jobs: tuple[Job, ...]
    entries: tuple[tuple[Entry, ...], ...]
    """For each job, one for each of its problems."""
    missing: tuple[PlannedRun, ...]
    total: int
    """Runs that several jobs share count once."""
    timed: bool
    """Whether the estimate rests on stored runs."""

    @property
    def all_entries(self) -> list[Entry]:
        return [entry for job in self.entries for entry in job]

    @property
    def stored(self) -> int:
        return self.total - len(self.missing)

    @property
    def seconds(self) -> float:
        """The estimated time of the missing runs on one core."""
        return sum(run.seconds for run in self.missing)

    def describe(self, cores: int | None = None) -> str:
        """Count the runs, and with `cores` say how long the missing ones will take."""
        head = f"{counted(self.total, 'run')}: {self.stored:,} stored, {len(self.missing):,} to do"
        if not self.missing or cores is None:
            return f"{head}."
        cores = min(max(cores, 1), len(self.missing))
        estimate = "about" if self.timed else "at a guess"
        return f"{head}, {estimate} {duration(self.seconds / cores)} on {counted(cores, 'core')}."


def plan(jobs: Iterable[Job], store_path: str | os.PathLike[str]) -> Plan:
    """Build every job, so that bad input is found now, and look up its runs. Nothing is written."""
    jobs = tuple(jobs)
    if any(job.config["runs"] == "auto" for job in jobs):
        raise InputError("runs=auto works in sweeps and studies only. Give a number of runs here.")
    return Planner(jobs, store_path).plan([job.config["runs"] for job in jobs])


class Planner:
    """Builds each distinct algorithm and problem of some jobs once, and plans any number of their runs."""

    def __init__(
        self, jobs: Sequence[Job], store_path: str | os.PathLike[str], *, give_up: bool = False
    ) -> None:
        self.jobs, self.store, self._give_up = tuple(jobs), Store(store_path), give_up
        self._groups: dict[str, RunGroup] = {}
        self._plugins: set[str] = set()
        self._algorithms: dict[str, tuple[Portable, str]] = {}
        self._suites: dict[str, list[dict[str, Any]]] = {}
        self._problems: dict[str, tuple[Portable, str]] = {}
        self._meanings: dict[object, str] = {}
        self._entries: dict[str, list[Entry]] = {}
        size = 0
        for job in self.jobs:
            with prefixed(job.label):
                most = "max_runs" if job.config["runs"] == "auto" else "runs"
                size += len(self._suite(job)) * integer(most, job.config[most], 1, MAX_RUNS)
        if size > MAX_RUNS:
            raise InputError(f"The sweep has {size:,} runs, which is more than {MAX_RUNS:,} runs; split it.")

    def entries(self, job: Job) -> list[Entry]:
        """Build a job, and return an entry for each of its problems, with no runs listed."""
        name = key_of(job.label, job.config, job.variant)
        if name not in self._entries:
            with prefixed(job.label):
                self._entries[name] = [self._entry(job, problem) for problem in self._suite(job)]
        return self._entries[name]

    def plan(self, counts: Sequence[int]) -> Plan:
        """Plan so many runs of each job on each of its problems."""
        return self.plan_requests([Request(job, range(n)) for job, n in zip(self.jobs, counts, strict=True)])

    def plan_requests(self, requests: Sequence[Request]) -> Plan:
        runs: dict[str, tuple[str, int, int]] = {}
        entries = []
        for job, numbers, problems in requests:
            blank, listed = self.entries(job), []
            for entry in blank if problems is None else [blank[index] for index in problems]:
                seeds = [run_seed(job.config["seed"], entry.problem, int(number)) for number in numbers]
                keys = tuple(key_of(entry.group_key, seed) for seed in seeds)
                for key, number, seed in zip(keys, numbers, seeds, strict=True):
                    runs.setdefault(key, (entry.group_key, int(number), seed))
                listed.append(replace(entry, keys=keys))
            entries.append(tuple(listed))
        stored = cache(self.store.finals)
        pace = _Pace(self.store, [*self.store.entries(), *(entry for job in entries for entry in job)])
        seconds = cache(pace.seconds)
        missing = tuple(
            PlannedRun(self._groups[group], key, number, seed, seconds(group))
            for key, (group, number, seed) in runs.items()
            if key not in stored(group)
        )
        jobs = tuple(request.job for request in requests)
        return Plan(self.store, jobs, tuple(entries), missing, len(runs), pace.timed)

    def _suite(self, job: Job) -> list[dict[str, Any]]:
        name = key_of(job.config["problem"])
        if name not in self._suites:
            self._suites[name] = split_problems(job.config["problem"])
        return self._suites[name]

    def _entry(self, job: Job, problem_config: dict[str, Any]) -> Entry:
        config, label = job.config, checked_label(job.label)
        study = checked_label(job.variant["study"], "study name") if job.variant.get("study") else ""
        integer("seed", config["seed"])
        settings_key, algorithm, algorithm_key = self._algorithm(config, label)
        portable, problem_key = self._problem(problem_config)
        problem: Problem = portable.value
        budget = _budget(config, problem)
        try:
            algorithm.value.check_fits(problem.dim, budget)
        except InputError as error:
            raise InputError(f"{error} (The problem is {problem.name}.)") from None
        conditions = Conditions(problem.name, problem.dim, budget, problem.instance, problem.revision)
        key = key_of(algorithm_key, problem_key, budget)
        if self._meanings.setdefault((study, label), algorithm_key) != algorithm_key:
            raise InputError("This label is given to different settings; give each its own.")
        if self._meanings.setdefault((study, label, conditions), key) != key:
            raise InputError(f"Two different problems are named {problem.name!r}; give each its own name.")
        record = to_json({**config, "problem": problem_config})
        limits = config.get("run_timeout"), self._give_up
        self._groups.setdefault(key, RunGroup(key, label, conditions, record, algorithm, portable, *limits))
        libraries = versions() | (algorithm.value.versions() if isinstance(algorithm.value, Solver) else {})
        facts = {"best_known": problem.best_known, "family": problem.family}
        variant = to_json({"config": config, "versions": libraries, "problem": facts, **job.variant})
        return Entry(label, study, *conditions, key, (), settings_key, algorithm_key, problem_key, variant)

    def _algorithm(self, config: dict[str, Any], label: str) -> tuple[str, Portable, str]:
        plugins = list(config.get("plugins") or ())
        if not self._plugins.issuperset(plugins):
            load_plugins(plugins)
            self._plugins.update(plugins)
        settings_key = key_of(algorithm_settings(config))
        if settings_key not in self._algorithms:
            algorithm = build_algorithm(config)
            portable = Portable(algorithm, f"the components of {label!r}")
            self._algorithms[settings_key] = portable, _digest(_in_effect(algorithm))
        return settings_key, *self._algorithms[settings_key]

    def _problem(self, config: dict[str, Any]) -> tuple[Portable, str]:
        name = key_of(config)
        if name not in self._problems:
            problem = _build_problem(config)
            facts = problem.name, problem.instance, problem.revision, problem.tolerance
            key = _digest(facts, problem.lower, problem.upper, identity(problem))
            portable = Portable(problem, f"problem {problem.name}", partial(_build_problem, config))
            self._problems[name] = portable, key
        return self._problems[name]


def _budget(config: dict[str, Any], problem: Problem) -> int:
    budget = config["budget"]
    if budget is None and config.get("budget_per_dim") is not None:
        budget = math.ceil(round(min(config["budget_per_dim"] * problem.dim, 2 * MAX_BUDGET), 6))
    elif budget is None:
        budget = problem.budget or default_budget(problem.dim)
    return integer("budget", budget, 1, MAX_BUDGET)


def _in_effect(algorithm: Algorithm | Solver) -> object:
    """What stands for an algorithm in a key: its built components, without those that no run will use."""
    if isinstance(algorithm, Solver):
        return algorithm, algorithm.versions()
    per_dim = float(algorithm.size_per_dim) if algorithm.size is None else 1.0
    return replace(algorithm, branches=algorithm.used_branches, size_per_dim=per_dim)


def _digest(*roots: object) -> str:
    try:
        return digest(*roots)
    except RecursionError:
        raise InputError("A component or problem holds data that is nested too deeply to store.") from None


def _build_problem(config: dict[str, Any]) -> Problem:
    return build_problems(config)[0]


class _Pace:
    """Estimates a run's time from the stored runs that are most like it."""

    def __init__(self, store: Store, entries: list[Entry]) -> None:
        self.timed = True
        self._entries = {entry.group_key: entry for entry in entries}
        self._on_problem: dict[tuple[str, int], list[Entry]] = defaultdict(list)
        for entry in reversed(self._entries.values()):
            self._on_problem[entry.problem, entry.dim].append(entry)
        newest = {entry.algorithm_key: entry for entry in entries}
        self._solvers = {key for key, entry in newest.items() if '"solver": {' in entry.variant}
        self._median = cache(
            lambda group: median([f.seconds for f in store.finals(group).values() if f.seconds] or [0.0])
        )

    def seconds(self, group: str) -> float:
        entry = self._entries[group]
        is_solver = entry.algorithm_key in self._solvers
        if is_solver:  # Its own work outweighs the problem's, and differs much from that of other solvers.
            alike = [other for other in self._entries.values() if other.algorithm_key == entry.algorithm_key]
        else:
            alike = [
                o for o in self._on_problem[entry.problem, entry.dim] if o.algorithm_key not in self._solvers
            ]
        alike.sort(key=lambda other: (abs(other.dim - entry.dim), abs(other.budget - entry.budget)))
        for other in [entry, *alike]:
            if seconds := self._median(other.group_key):
                return float(seconds * entry.budget / other.budget)
        self.timed = False
        return (_SOLVER_SECONDS if is_solver else _ENGINE_SECONDS) * entry.budget * max(entry.dim, 10)
