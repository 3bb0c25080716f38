"""From jobs to runs: each run's key and seed, whether it is stored, and how long the rest will take."""

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from itertools import chain
from typing import Any, TypeVar

from rdexkit.config import algorithm_settings, build_algorithm, load_plugins
from rdexkit.config.messages import prefixed
from rdexkit.config.problems import build_problems, split_problems
from rdexkit.core.errors import InputError
from rdexkit.core.limits import MAX_BUDGET
from rdexkit.core.parameters import integer
from rdexkit.core.plurals import counted
from rdexkit.core.problem import Problem, declared, declared_budget, default_budget
from rdexkit.experiments.jobs import Failure, Job
from rdexkit.experiments.jobs import Request as Request
from rdexkit.parallel.portable import Portable
from rdexkit.parallel.progress import duration
from rdexkit.recorders import Recorder
from rdexkit.results.keys import key_of_algorithm, key_of_problem, recorders_with_keys
from rdexkit.results.keys import run_seed as run_seed
from rdexkit.results.labels import Conditions, Entry, checked_label, grouped
from rdexkit.results.pace import Pace
from rdexkit.results.records import complete
from rdexkit.results.schema import key_of, to_json
from rdexkit.results.store import Store
from rdexkit.results.versions import provenance

Value = TypeVar("Value")

MAX_RUNS = 2_000_000
"""In one sweep."""


@dataclass(frozen=True, eq=False)
class RunGroup:
    """What runs share when they differ only in their seeds."""

    entry: Entry
    config: dict[str, Any]
    """With a single problem."""
    algorithm: Portable
    problem: Portable
    give_up: bool
    """Whether to skip the algorithm's other runs after one has failed."""
    recorders: dict[str, Recorder] = field(default_factory=dict)
    recorder_keys: dict[str, str] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return self.entry.group_key

    @cached_property
    def portable_recorders(self) -> Portable | None:
        return Portable(self.recorders, "the recorders") if self.recorders else None

    def done(self, store: Store) -> set[str]:
        """Return the keys of the runs that are stored, with the records that are asked for."""
        return complete(store, self.key, self.recorder_keys)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"portable_recorders": self.portable_recorders, "recorders": {}}


@dataclass(frozen=True, eq=False, slots=True)
class PlannedRun:
    group: RunGroup
    key: str
    entry: Entry
    """That of the job which asks for it."""
    number: int
    seed: int
    timeout: float | None
    seconds: float
    """An estimate."""
    timed: bool
    """Whether that rests on stored runs of its own group."""
    is_replay: bool
    """Whether it is stored, but lacks records."""

    def failure(self, message: str, traceback: str = "", kind: str = "raised") -> Failure:
        return Failure(self.entry.label, self.entry.problem, self.number, message, traceback, self.key, kind)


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
        return self.total - sum(not run.is_replay for run in self.missing)

    @property
    def seconds(self) -> float:
        """The estimated time of the missing runs on one core."""
        return sum(run.seconds for run in self.missing)

    def describe(self, cores: int | None = None) -> str:
        """Count the runs, and with `cores` say how long the missing ones will take."""
        head = f"{counted(self.total, 'run')}: {self.stored:,} stored, {self.total - self.stored:,} to do"
        if replays := sum(run.is_replay for run in self.missing):
            head += f", and {replays:,} to replay for their records"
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


def check_size(jobs: Iterable[Job], times: int = 1) -> None:
    size, suite = 0, _by_content(split_problems)
    for job in jobs:
        with prefixed(job.label):
            most = "max_runs" if job.config["runs"] == "auto" else "runs"
            size += times * len(suite(job.config["problem"])) * integer(most, job.config[most], 1, MAX_RUNS)
    if size > MAX_RUNS:
        raise InputError(f"The sweep has {size:,} runs, which is more than {MAX_RUNS:,} runs; split it.")


class Planner:
    """Builds each distinct algorithm and problem of some jobs once, and plans any number of their runs."""

    def __init__(
        self, jobs: Sequence[Job], store_path: str | os.PathLike[str], *, give_up: bool = False
    ) -> None:
        self.jobs, self.store, self._give_up = tuple(jobs), Store(store_path), give_up
        self.groups: dict[str, RunGroup] = {}
        self._load_plugins = cache(lambda *plugins: load_plugins(plugins))
        self._algorithms: dict[str, tuple[Portable, str]] = {}
        self._suite, self._problem = _by_content(split_problems), _by_content(_problem)
        self._meanings: dict[object, str] = {}
        self._entries: dict[str, list[Entry]] = {}
        self._history = grouped(self.store.entries(), lambda entry: entry.label)
        check_size(self.jobs)

    def entries(self, job: Job) -> list[Entry]:
        """Build a job, and return an entry for each of its problems, with no runs listed."""
        name = key_of(job.label, job.config, job.variant)
        if name not in self._entries:
            with prefixed(job.label):
                self._entries[name] = list(self._build(job))
        return self._entries[name]

    def plan(self, counts: Sequence[int]) -> Plan:
        """Plan so many runs of each job on each of its problems."""
        return self.plan_requests([Request(job, range(n)) for job, n in zip(self.jobs, counts, strict=True)])

    def plan_requests(self, requests: Sequence[Request]) -> Plan:
        runs: dict[str, tuple[Entry, int, int, float | None]] = {}
        entries = []
        for job, numbers, problems in requests:
            blank, listed = self.entries(job), []
            for entry in blank if problems is None else [blank[index] for index in problems]:
                seeds = [run_seed(job.config["seed"], entry.problem, int(number)) for number in numbers]
                keys = tuple(key_of(entry.group_key, seed) for seed in seeds)
                for key, number, seed in zip(keys, numbers, seeds, strict=True):
                    runs.setdefault(key, (entry, int(number), seed, job.config.get("run_timeout")))
                listed.append(replace(entry, keys=keys))
            entries.append(tuple(listed))
        stored, done = cache(self.store.finals), cache(lambda group: self.groups[group].done(self.store))
        pace = Pace(self.store, chain(*entries))
        estimate = cache(lambda group: (pace.seconds(self.groups[group].entry), pace.measured(group) > 0))
        missing = tuple(
            PlannedRun(self.groups[group], key, *asked, *estimate(group), key in stored(group))
            for key, asked in runs.items()
            if key not in done(group := asked[0].group_key)
        )
        jobs = tuple(request.job for request in requests)
        return Plan(self.store, jobs, tuple(entries), missing, len(runs), not pace.guessed)

    def _build(self, job: Job) -> Iterator[Entry]:
        config, label = job.config, checked_label(job.label)
        study = checked_label(job.variant["study"], "study name") if job.variant.get("study") else ""
        integer("seed", config["seed"])
        self._load_plugins(*config.get("plugins") or ())
        settings_key = key_of(algorithm_settings(config))
        if settings_key not in self._algorithms:
            built = build_algorithm(config)
            portable = Portable(built, f"the components of {label!r}")
            self._algorithms[settings_key] = portable, key_of_algorithm(built)
        portable, algorithm_key = self._algorithms[settings_key]
        algorithm = portable.value
        if self._meanings.setdefault((study, label), algorithm_key) != algorithm_key:
            raise InputError("This label is given to different settings; give each its own.")
        recorders, recorder_keys = recorders_with_keys(algorithm, config.get("record"))
        about = {"config": config, **provenance(self._history.get(label, ()), algorithm, algorithm_key)}
        for node in self._suite(config["problem"]):
            holder, problem_key = self._problem(node)
            problem: Problem = holder.value
            budget = _budget(config, problem)
            try:
                algorithm.check_fits(int(sum(problem.lower < problem.upper)) or 1, budget)
            except InputError as error:
                raise InputError(f"{error} (The problem is {problem.name}.)") from None
            conditions = Conditions(problem.name, problem.dim, budget, problem.instance, problem.revision)
            key = key_of(algorithm_key, problem_key, budget)
            if self._meanings.setdefault((study, label, conditions), key) != key:
                raise InputError(f"Two different problems are named {problem.name!r}; rename one.")
            said = declared(problem)
            facts = {"problem": {"best_known": said.best_known, "family": said.family, "node": node}}
            digests = settings_key, algorithm_key, problem_key
            entry = Entry(label, study, *conditions, key, (), *digests, to_json(about | facts | job.variant))
            group = RunGroup(entry, config | {"problem": node}, portable, holder, self._give_up)
            self.groups.setdefault(key, group).recorders.update(recorders)
            self.groups[key].recorder_keys.update(recorder_keys)
            yield entry


def _by_content(function: Callable[[dict[str, Any]], Value]) -> Callable[[dict[str, Any]], Value]:
    """Cache a function of a config's node."""
    known: dict[str, Value] = {}

    def cached(node: dict[str, Any]) -> Value:
        if (name := key_of(node)) not in known:
            known[name] = function(node)
        return known[name]

    return cached


def _problem(node: dict[str, Any]) -> tuple[Portable, str]:
    problem = _build_problem(node)
    portable = Portable(problem, f"problem {problem.name}", partial(_build_problem, node))
    return portable, key_of_problem(problem)


def _budget(config: dict[str, Any], problem: Problem) -> int:
    budget = config["budget"]
    if budget is None and config.get("budget_per_dim") is not None:
        budget = math.ceil(round(min(config["budget_per_dim"] * problem.dim, 2 * MAX_BUDGET), 6))
    elif budget is None:
        budget = declared_budget(problem) or default_budget(problem.dim)
    return integer("budget", budget, 1, MAX_BUDGET)


def _build_problem(config: dict[str, Any]) -> Problem:
    return build_problems(config)[0]
