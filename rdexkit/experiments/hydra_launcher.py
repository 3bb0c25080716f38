"""Any Hydra launcher as one method: call a function once in each of N jobs."""

import copy
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr
from dataclasses import dataclass, replace
from functools import partial
from io import StringIO
from pathlib import Path
from typing import Any, TypeVar, cast

from hydra.core.plugins import Plugins
from hydra.core.utils import JobReturn
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf, open_dict, read_write

from rdexkit.config.messages import short_errors

Result = TypeVar("Result")


@dataclass(frozen=True)
class Launcher:
    """The launcher that `hydra/launcher=NAME` chose."""

    config: DictConfig
    """The command's own config, with its `hydra` node."""
    context: HydraContext | None = None
    """Absent inside a job, which launches nothing."""
    job_count: int | None = None
    """`hydra.sweeper.jobs`: how many jobs the user wants, if they said."""

    @property
    def settings(self) -> dict[str, Any]:
        with short_errors():
            return cast(dict[str, Any], OmegaConf.to_container(self.config.hydra.launcher, resolve=True))

    @property
    def is_local(self) -> bool:
        """Whether it is Hydra's basic launcher, which would run one job at a time in this process."""
        return str(self.config.hydra.launcher.get("_target_")).endswith(".BasicLauncher")

    @property
    def usable_seconds(self) -> float | None:
        """What a job's time limit leaves for runs, between its start-up and the signal that it must end."""
        settings = self.settings
        if not (limit := 60 * (settings.get("timeout_min") or 0)):
            return None
        signal = max(limit - settings.get("signal_delay_s", 30), limit / 4)  # Submitit's local jobs have 30.
        return float(max(signal - 120, 0.6 * signal))

    @property
    def folder(self) -> Path:
        """`hydra.sweep.dir`: where the jobs' files belong."""
        with short_errors():
            return Path(self.config.hydra.sweep.dir).expanduser().absolute()

    def run(self, task: Callable[[int], Result], count: int, folder: Path) -> list[Result | Exception]:
        """Return `task(i)` for each i below `count`, or what it raised. The jobs' logs go to `folder`.

        A launcher that loses a job raises in place of returning any result. Its error is then the only item.
        """
        assert self.context is not None
        config = copy.deepcopy(self.config)
        with read_write(config.hydra):
            config.hydra.sweep.dir = str(folder).replace("${", r"\${")
        context = replace(self.context, config_loader=cast(Any, _NumberingLoader()))
        try:
            with _quiet(config):
                launcher = Plugins.instance().instantiate_launcher(context, partial(_numbered, task), config)
                jobs = launcher.launch([[f"job_number={i}"] for i in range(count)], initial_job_idx=0)
        except Exception as error:
            return [error]
        return [_result(job) for job in jobs]


def _numbered(task: Callable[[int], Any], config: DictConfig) -> Any:
    return task(config.job_number)


class _NumberingLoader:
    """Gives a job the command's own config and the job's number, in place of a new composition."""

    def load_sweep_config(self, master_config: DictConfig, sweep_overrides: list[str]) -> DictConfig:
        config = copy.deepcopy(master_config)
        OmegaConf.set_readonly(config.hydra, None)
        with open_dict(config):
            config.merge_with(OmegaConf.from_dotlist(sweep_overrides))
        return config


def _result(job: JobReturn) -> Any:
    try:
        with redirect_stderr(StringIO()):  # Hydra would print the failed job's overrides.
            return job.return_value
    except Exception as error:
        return error


@contextmanager
def _quiet(config: DictConfig) -> Iterator[None]:
    """Launchers log a line for each job, which would bury the progress bar."""
    before = logging.root.manager.disable
    if not config.hydra.verbose:
        logging.disable(max(before, logging.INFO))
    try:
        yield
    finally:
        logging.disable(before)
