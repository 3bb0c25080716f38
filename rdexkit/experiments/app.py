"""`rdexkit run` as a Hydra app, and what its own sweeper does."""

import logging
import shlex
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from hydra.errors import HydraException
from hydra.types import HydraContext
from omegaconf import DictConfig

from rdexkit.config.hydra_compat import App, own_hydra_state
from rdexkit.config.loader import Loader
from rdexkit.config.messages import short_errors
from rdexkit.config.overrides import key_of, parse
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import integer
from rdexkit.experiments.expansion import MAX_VARIANTS, check_range, expand
from rdexkit.experiments.hydra_launcher import Launcher
from rdexkit.experiments.tuner import TunerTask

if TYPE_CHECKING:
    from rdexkit.experiments.jobs import Job, Outcome

Conduct = Callable[[list["Job"], Launcher], Any]


def sweep(overrides: Iterable[str] = ()) -> "Outcome | None":
    """Do what `rdexkit run -m` does with these overrides, also with components that this process registered.

    It returns the final values and the failed runs; after a dry run, or under another sweeper, None.
    """
    lines = [overrides] if isinstance(overrides, str) else list(overrides)
    with hydra_loader() as loader:
        outcome: Outcome | None = multirun(loader, lines, ["-m", *lines])
    return outcome


@contextmanager
def hydra_loader(folders: Sequence[str] = (), primary: str | None = None) -> Iterator[Loader]:
    """Give a loader, and afterwards leave Hydra's global state and the logging as they were."""
    handlers, level = logging.root.handlers[:], logging.root.level
    try:
        with own_hydra_state(jobs=True):
            yield Loader(folders, primary)
    finally:
        logging.root.handlers[:] = handlers
        logging.root.setLevel(level)


@dataclass
class _Task(TunerTask):
    conduct: Conduct | None = None

    def prepare(self, config: DictConfig) -> None:
        """Hydra's sweeper lists all values without a limit, and a tuner those that it shuffles."""
        super().prepare(config)
        if not self.tuning:
            expand(self.sweeps.values(), self.loader)
        for line in self.sweeps.values():
            if getattr(parse(line).value(), "shuffle", False):
                check_range(line)


def multirun(
    loader: Loader,
    overrides: list[str],
    arguments: Sequence[str],
    *,
    command: str = "run",
    conduct: Conduct | None = None,
) -> Any:
    """Hand the overrides to the sweeper. Even one variant is a sweep, over problems and runs.

    The store records `command` and `arguments`. `conduct` is given the composed jobs and the chosen launcher
    in place of `run_jobs`, and its result is returned.
    """
    if conduct and "hydra/sweeper" in map(key_of, overrides):
        raise InputError(f"`rdexkit {command}` chooses its own variants: leave out hydra/sweeper.")
    task = _Task(loader, shlex.join(["rdexkit", command, *arguments]), conduct=conduct)
    loader.before_sweep = task.prepare
    try:
        result = App(loader, loader.primary).multirun(task, overrides)
    except HydraException:  # A launcher or a sweeper has refused its settings.
        with short_errors():
            raise
    except Exception as error:
        if type(error).__module__.partition(".")[0] not in ("optuna", "sqlalchemy"):
            raise
        cause = str(error).splitlines()[0]
        raise InputError(f"The tuner failed: {cause}. Check hydra.sweeper.storage and study_name.") from error
    return None if task.is_used else result


def run_sweep(
    task: Any,
    context: HydraContext,
    config: DictConfig,
    overrides: list[str],
    params: Mapping[str, Any],
    jobs: int | None,
) -> Any:
    """Be the sweeper: make a job of each variant, and have them run. `params` and `jobs` are its settings."""
    from rdexkit.experiments.sweep import run_jobs
    from rdexkit.experiments.variants import JobMaker

    if not isinstance(task, _Task):
        raise InputError("hydra/sweeper=rdexkit works only under `rdexkit run`.")
    if jobs is not None:
        integer("hydra.sweeper.jobs", jobs, 1, MAX_VARIANTS)
    given = set(map(key_of, overrides))
    lines = [line for key, values in params.items() if key_of(line := f"{key}={values}") not in given]
    return (task.conduct or run_jobs)(
        JobMaker(task.loader, task.command).jobs([*lines, *overrides]), Launcher(config, context, jobs)
    )
