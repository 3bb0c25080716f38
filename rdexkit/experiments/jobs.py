"""What a sweep is asked to do, and how it ended."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from rdexkit.core.arrays import FloatArray


@dataclass(frozen=True)
class Job:
    """One variant on the problems of its config, `config["runs"]` times each."""

    label: str
    config: dict[str, Any]
    """Plain and resolved, as `rdexkit.config.compose` gives it."""
    variant: dict[str, Any] = field(default_factory=dict)
    """As `Runs.variant`. `config` and `versions` are filled in."""


class Request(NamedTuple):
    """Some of a job's runs, by their numbers from 0."""

    job: Job
    runs: Sequence[int]
    problems: Sequence[int] | None = None
    """Positions among the job's problems. None is all."""


@dataclass(frozen=True)
class Failure:
    """A run without a result. Nothing is stored for it, so the next sweep tries again."""

    label: str
    problem: str
    run: int
    message: str
    traceback: str = ""
    key: str = ""
    """The run's key in the store."""
    kind: str = "raised"
    """Or "died" (its worker or job), "timeout", or "skipped" (after another failure of its variant)."""
    replay: str = ""
    """The command that does the run again."""


@dataclass(frozen=True, eq=False)
class Finals:
    """The final values of a job's finished runs on one problem."""

    label: str
    problem: str
    dim: int
    budget: int
    instance: str
    revision: str
    seeds: tuple[int, ...]
    fun: FloatArray
    violation: FloatArray


@dataclass(frozen=True)
class Standing:
    """Where a variant of a sweep with `runs=auto` stands against its baseline."""

    label: str
    baseline: str
    runs: int
    """On each problem."""
    share: float
    low: float
    high: float
    """The share and its 95% interval are in percent, and NaN until a round of the variant is complete."""
    verdict: str
    """As in a report, or "running", or "runs failed"."""


@dataclass(frozen=True)
class Outcome:
    """How a sweep ended."""

    store: Path
    finals: tuple[tuple[Finals, ...], ...]
    """For each job, one for each of its problems; runs that were stored before are included."""
    failures: tuple[Failure, ...]
    computed: int
    """How many runs were missing at the start and are stored now."""
    reused: int
    """How many runs were stored at the start."""
    verdicts: tuple[Standing, ...] = ()
    """With `runs=auto`, one for each variant but the baseline."""
    replayed: int = 0
    """How many of the reused runs were done again, for their records."""
