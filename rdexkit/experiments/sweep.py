"""A sweep from start to end: plan its jobs, do the missing runs, and say how it went."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rdexkit.config import compose
from rdexkit.config.checking import override_list
from rdexkit.config.messages import prefixed
from rdexkit.core.errors import InputError
from rdexkit.experiments.baselines import check_baselines, print_shares
from rdexkit.experiments.console import print_outcome, print_plan, raise_for
from rdexkit.experiments.execute import LocalRunner, execute, warn
from rdexkit.experiments.hydra_launcher import Launcher
from rdexkit.experiments.jobs import Job, Outcome
from rdexkit.experiments.launching import runner_for, workers_in_job
from rdexkit.experiments.planning import Plan, Planner, plan
from rdexkit.results.loading import Results, load
from rdexkit.results.versions import warnings_before

if TYPE_CHECKING:
    from rdexkit.experiments.rounds import SweepInRounds


def run_jobs(jobs: Sequence[Job], launcher: Launcher) -> Outcome | None:
    """Do what `rdexkit run` does once its jobs are composed. Return None after a dry run."""
    for key in ("store", "workers", "dry_run"):
        if len({job.config[key] for job in jobs}) > 1:
            raise InputError(f"A sweep has one value of {key}. Use a command for each.")
    store, workers, dry_run = (jobs[0].config[key] for key in ("store", "workers", "dry_run"))
    runner = runner_for(launcher, workers)
    work, rounds = _planned(jobs, store)
    if dry_run:
        print_plan(work := runner.checked(work))
        warn(warnings_before(work.store, work.all_entries))
        print(runner.describe(work), *([rounds.describe()] if rounds else []), sep="\n")
        return None
    outcome = rounds.execute(runner) if rounds else execute(work, runner)
    print_outcome(outcome)
    if not rounds and not outcome.failures:
        print_shares(work)
    return outcome


def run_trial_job(job: Job, launcher: Launcher) -> float | None:
    """Run one variant inside a job of another sweeper. Return its share against `against`, if it has one."""
    store, workers = job.config["store"], job.config["workers"]
    work, _ = _planned([job], store)
    outcome = execute(work, LocalRunner(workers if launcher.is_local else workers_in_job(launcher, workers)))
    raise_for(outcome.failures)
    if job.config["against"] is None:
        print_outcome(outcome)
        return None
    return print_shares(work)[0]


def run_variants(
    variants: Mapping[str, Sequence[str]],
    *,
    store: str | os.PathLike[str],
    overrides: Sequence[str] = (),
    study: str | None = None,
    workers: int | None = None,
    quiet: bool = False,
) -> Results:
    """Do the runs that `store` lacks, and return the stored runs of these labels.

    `variants` maps each label to its overrides, which follow the shared `overrides`. With a `study` name, the
    first variant is that study's baseline. Components registered in this process reach the workers. If runs
    fail, the others are finished and stored before the error is raised.
    """
    if not isinstance(variants, Mapping) or not variants:
        raise InputError(
            'Map each label to its overrides, as in {"base": [], "reflect": ["repair=reflect"]}.'
        )
    jobs: list[Job] = []
    for label, own in variants.items():
        combined = [*override_list(overrides), *override_list(own)]
        variant: dict[str, Any] = {"overrides": combined}
        if study is not None:
            variant |= {"study": study, "baseline": not jobs}
        with prefixed(label):
            jobs.append(Job(label, compose(combined), variant))
    runner = LocalRunner(jobs[0].config["workers"] if workers is None else workers)
    work, rounds = _planned(jobs, store)
    raise_for(
        (rounds.execute(runner, quiet=quiet) if rounds else execute(work, runner, quiet=quiet)).failures
    )
    return load(store).select(variants, study=study or "")


def _planned(jobs: Sequence[Job], store: str | os.PathLike[str]) -> tuple[Plan, "SweepInRounds | None"]:
    """Plan all runs that the jobs may need, and with runs=auto their rounds."""
    auto = [job.config["runs"] == "auto" for job in jobs]
    if not any(auto):
        check_baselines(work := plan(jobs, store))
        return work, None
    if not all(auto):
        raise InputError("runs=auto applies to all variants of a sweep, or to none. Use a command for each.")
    from rdexkit.experiments.rounds import SweepInRounds  # It brings SciPy, which other sweeps do without.

    rounds = SweepInRounds(Planner(jobs, store))
    return rounds.longest, rounds
