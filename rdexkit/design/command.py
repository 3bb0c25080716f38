"""From a design's overrides to its algorithm file and its report."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from rdexkit.config import algorithm_settings
from rdexkit.config.checking import check_label, override_list
from rdexkit.config.loader import Loader
from rdexkit.config.overrides import key_of, parse, refuse_sweeps
from rdexkit.core.errors import InputError
from rdexkit.core.files import write_atomically
from rdexkit.core.parameters import integer
from rdexkit.core.threads import one_thread
from rdexkit.design.account import account
from rdexkit.design.catalog import Catalog, override_key
from rdexkit.design.found import AlgorithmFile
from rdexkit.design.procedure import Budget, Result, conduct
from rdexkit.design.race import Race
from rdexkit.design.space import Candidate, Space
from rdexkit.design.track import StoredTrack
from rdexkit.experiments.app import hydra_loader, multirun
from rdexkit.experiments.hydra_launcher import Launcher
from rdexkit.experiments.jobs import Job
from rdexkit.experiments.launching import runner_for
from rdexkit.experiments.planning import MAX_RUNS
from rdexkit.experiments.session import Session
from rdexkit.parallel.progress import ProgressBar
from rdexkit.report import Report, build
from rdexkit.results.schema import key_of as digest

DEFAULT_RUNS = 3000
_OWN_KEYS = ("total_runs", "vary", "fix", "slow", "label")
_REFUSED = {
    **dict.fromkeys(("runs", "max_runs", "margin"), "it shares out total_runs itself"),
    "against": "shares are taken against its first start, so put that first, as in algorithm=BASE,OTHER",
    "ablation": "it chooses its own variants",
}


@dataclass(frozen=True)
class Design:
    """What a design found. `report` holds the confirmation, and the explanation as its section "design"."""

    is_better: bool
    """Whether the confirmation showed a gain. If not, the file holds the first start."""
    path: Path
    study: str
    report: Report


def design(
    overrides: Iterable[str] = (),
    out: str | os.PathLike[str] = "found.yaml",
    *,
    config_dir: str | None = None,
    quiet: bool = False,
) -> Design | None:
    """Do what `rdexkit design` does, but write no HTML. After `dry_run=true`, return None."""
    lines = override_list(overrides)
    if refused := [key for key in map(key_of, lines) if key in _REFUSED]:
        raise InputError(f"A design takes no {refused[0]}=: {_REFUSED[refused[0]]}.")
    refuse_sweeps([line for line in lines if key_of(line) not in ("algorithm", "vary", "fix")])
    own = {key_of(line): parse(line) for line in lines if key_of(line) in _OWN_KEYS}
    total = own["total_runs"].value() if "total_runs" in own else DEFAULT_RUNS
    is_whole = isinstance(total, float) and total.is_integer()
    if not isinstance(slow := own["slow"].value() if "slow" in own else False, bool):
        raise InputError(f"slow must be true or false, not {slow!r}.")
    with hydra_loader([config_dir] if config_dir else []) as loader:
        command = _Command(
            loader,
            [line for line in lines if key_of(line) not in own],
            Path(out).expanduser(),
            integer("total_runs", int(total) if is_whole else total, 1, MAX_RUNS),  # type: ignore[arg-type]
            vary=_patterns(own["vary"]) if "vary" in own else [],
            fix=_patterns(own["fix"]) if "fix" in own else [],
            slow=slow,
            name=check_label(own["label"].value()) if "label" in own else "",
            quiet=quiet,
        )
        arguments = [*lines, "--out", os.fspath(out), *(["--config-dir", config_dir] if config_dir else [])]
        found: Design | None = multirun(
            loader, command.lines, arguments, command="design", conduct=command.run
        )
    return found


@dataclass(frozen=True)
class _Command:
    loader: Loader
    lines: list[str]
    out: Path
    total: int
    vary: list[str]
    fix: list[str]
    slow: bool
    name: str
    quiet: bool

    def run(self, starts: list[Job], launcher: Launcher) -> Design | None:
        first, labels = starts[0].config, [start.label for start in starts]
        if any(start.config[key] != first[key] for start in starts for key in ("problem", "seed", "budget")):
            raise InputError("The starts of a design must share their problems, their seed and their budget.")
        catalog = Catalog(
            [x.config for x in starts], vary=self.vary, fix=self.fix, overrides=self.lines, slow=self.slow
        )
        file = AlgorithmFile(self.out, self.loader, [_algorithm(start) for start in starts])
        for number, start in enumerate(starts):
            file.text(start.config, number)
        label = self.out.stem + "'" * (self.out.stem in labels)
        study = self.name or f"design-{self._digest(starts, catalog.space)}"
        runner = runner_for(launcher, first["workers"])
        session = Session(first["store"], runner, total=self.total, quiet=self.quiet)
        track = StoredTrack(session, catalog, starts, study)
        budget = Budget.of(self.total, track.problems)
        if first["dry_run"]:
            print(_plan(catalog, budget, track.problems))
            return None

        # With one thread, the model's sums are rounded alike whatever the number of cores.
        with session, one_thread():
            track.run_reference(budget.reference, limit_time=first["workers"] != 0)
            race = Race(catalog.space, track, first["seed"])
            result = conduct(race, track, budget, (labels[0], label), partial(_show, session.bar, race))
            session.bar.note = ""
            text = file.text(catalog.config(result.winner), result.winner.start, _comment(result, labels[0]))
            write_atomically(file.path, text.encode())
            facts = account(result, labels) | {
                "winner": label,
                "file": text,
                "total_runs": self.total,
                "instance": track.held_out["problem"].get("instance"),
                "left_out": catalog.left_out,
            }
            # These runs are stored by now. Asking again files the account with them.
            theirs = track.fresh_runs({labels[0]: Candidate()}, budget.confirmation, design=facts)[labels[0]]
        assert not isinstance(theirs, str)
        return Design(result.is_better, file.path, study, build([*theirs, *result.runs], baseline=labels[0]))

    def _digest(self, starts: Sequence[Job], space: Space) -> str:
        settings = [starts[0].config[key] for key in ("problem", "seed", "budget", "budget_per_dim")]
        algorithms = [algorithm_settings(start.config) for start in starts]
        return digest(settings, algorithms, self.total, repr(space.dimensions))[:6]


def _patterns(override: Any) -> list[str]:
    given = list(override.sweep_string_iterator()) if override.is_sweep_override() else override.value()
    patterns = given if isinstance(given, list) else [given]
    if not patterns and override.key_or_group == "vary":
        raise InputError("vary=[] leaves nothing to search. Name a slot, as in vary=[constraint_handler].")
    return list(map(str, patterns))


def _algorithm(start: Job) -> str:
    """Return the name or the file by which a start was chosen."""
    given = [
        parse(line).value() for line in start.variant.get("overrides", ()) if key_of(line) == "algorithm"
    ]
    return str(given[-1] if given else start.config["algorithm"])


def _show(bar: ProgressBar, race: Race, stage: str, best: Candidate) -> None:
    bar.note = f"{stage}; the leader may take {50 + 100 * race.model.predict([best])[0][0]:.0f}%"


def _comment(result: Result, start: str) -> str:
    if not (result.is_better and (share := result.share)):
        return f"Nothing better than {start} was confirmed, so this is {start}."
    return f"On unseen runs it takes {share.value:.1f}% [{share.low:.1f}, {share.high:.1f}] against {start}."


def _plan(catalog: Catalog, budget: Budget, problems: int) -> str:
    lines = []
    for key, one in catalog.space.dimensions.items():
        span = f"{one.low:g} to {one.high:g}{', by factors' * one.log}"
        owner = "" if key == override_key(key) else f" (of {key.split('.')[1]})"
        lines.append(f"{override_key(key)}{owner}: {', '.join(map(str, one.choices)) or span}")
    lines += [f"Left out: {cause}" for cause in catalog.left_out.values()]
    runs = (
        f"Runs: {budget.reference * problems:,} of the start, {budget.search:,} to search, "
        f"{budget.pruning:,} to prune, {2 * budget.confirmation * problems:,} to confirm, "
        f"and at most {budget.path:,} for the path."
    )
    return "\n".join([*lines, runs])
