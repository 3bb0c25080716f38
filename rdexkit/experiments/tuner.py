"""Running under a sweeper other than ours, such as Optuna's, which asks for one variant at a time."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from rdexkit.config.loader import Loader
from rdexkit.config.messages import short_errors
from rdexkit.config.overrides import key_of, parse
from rdexkit.core.errors import InputError
from rdexkit.experiments.expansion import Combination, rounded
from rdexkit.experiments.hydra_launcher import Launcher


@dataclass
class TunerTask:
    """Hydra's task function. Our own sweeper never calls it, so the imports that running needs wait."""

    loader: Loader
    command: str
    is_used: bool = False
    sweeps: dict[str, str] = field(default_factory=dict)
    """The override that gives the values of each swept key."""
    tuning: dict[str, Any] = field(default_factory=dict)
    """What the store records of the first trial. Empty under Hydra's basic sweeper."""

    def prepare(self, config: DictConfig) -> None:
        """Refuse what would fail in every trial, before a tuner records any."""
        sweeper = config.hydra.sweeper
        self.is_used = not str(sweeper.get("_target_")).endswith(".StudySweeper")
        if not self.is_used:
            return
        with short_errors():
            params = [f"{key}={values}" for key, values in (sweeper.get("params") or {}).items()]
            lines = {key_of(line): line for line in [*params, *config.hydra.overrides.task]}
            self.sweeps = {key: line for key, line in lines.items() if parse(line).is_sweep_override()}
            _refuse_unsupported(config)
            if not str(sweeper.get("_target_")).endswith(".BasicSweeper"):
                self.tuning = _first_trial(config)

    def __call__(self, config: DictConfig) -> float | None:
        """Run one variant. Return minus its share against `against`, in percent."""
        from rdexkit.experiments.sweep import run_trial_job
        from rdexkit.experiments.variants import JobMaker, with_details
        from rdexkit.results.history import trial_label

        _refuse_unsupported(config)
        hydra: Any = HydraConfig.get()
        lines, swept = [], {}
        for line in hydra.overrides.task:
            if (key := key_of(line)) in self.sweeps:
                start, _, value = line.partition("=")
                swept[key] = rounded(value, parse(self.sweeps[key]))
                line = f"{start}={swept[key]}"
            lines.append(line)
        trial = self.tuning and self.tuning | {"trial": self.tuning["trial"] + hydra.job.num}
        job = JobMaker(self.loader, self.command).job(Combination(tuple(lines), swept), is_trial=bool(trial))
        if trial:
            job = replace(job, label=f"{job.config['label'] or ''} {trial_label(trial)}".lstrip())
        launcher = {"hydra": {"launcher": OmegaConf.to_container(hydra.launcher, resolve=True)}}
        share = run_trial_job(with_details(job, tuning=trial), Launcher(OmegaConf.create(launcher)))
        return None if share is None else -share


def _refuse_unsupported(config: DictConfig) -> None:
    if config.dry_run or "study" in config or config.runs == "auto":
        raise InputError("Studies, dry runs and runs=auto need the default sweeper: leave out hydra/sweeper.")


def _first_trial(config: DictConfig) -> dict[str, Any]:
    """Name the tuning. One that the tuner keeps in a database goes on from its last stored trial."""
    from rdexkit.experiments.baselines import require_baseline
    from rdexkit.results.history import next_trial
    from rdexkit.results.store import Store

    if config.against is None:
        raise InputError("A tuner needs a baseline: run one, and name its label with against=LABEL.")
    against, store, sweeper = str(config.against), Path(str(config.store)), config.hydra.sweeper
    require_baseline(against, store)
    name = sweeper.get("study_name")
    if not (name and sweeper.get("storage")):
        name = f"{name or 'tuning'} of {datetime.now():%Y-%m-%d %H:%M:%S}"
    return next_trial(Store(store).entries(), name) | {"against": against}
