"""Candidates' runs, through the store and the launcher of any other sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

from rdexkit.analysis.meetings import Meetings
from rdexkit.config import build_algorithm
from rdexkit.core.errors import InputError, RdexkitError
from rdexkit.core.runs import Runs
from rdexkit.design.catalog import Catalog, Config
from rdexkit.design.race import Cell
from rdexkit.design.space import Candidate
from rdexkit.experiments.jobs import Failure, Job, Request
from rdexkit.experiments.session import Session
from rdexkit.results.schema import key_of

_LEAST_TIMEOUT, _TIMEOUT_FACTOR = 60, 50
"""Without `run_timeout`, a run may take this many seconds, or so many times the start's slowest."""


class StoredTrack:
    """The confirmation is stored as the study `name`, and the search and the path as studies beside it."""

    def __init__(self, session: Session, catalog: Catalog, starts: Sequence[Job], name: str) -> None:
        self._session, self._catalog, self._starts, self._name = session, catalog, starts, name
        self._limits: dict[str, float] = {}
        self._entries = session.planner.entries(self._job(Candidate(), starts[0].label, "search"))
        self.problems = len(self._entries)
        self.held_out = held_out(starts[0].config)
        self._reference: list[Runs] = []
        self._jobs: dict[Candidate, Job] = {}
        self._allowed: dict[Candidate, bool] = {}
        for start in starts[1:]:  # Refuse what cannot run, before anything has.
            session.planner.entries(start)
        session.planner.entries(self._job(Candidate(), starts[0].label, "", self.held_out))

    def run_reference(self, runs: int, *, limit_time: bool) -> None:
        """Do the first start's runs, against which every other run is scored."""
        job = self._job(Candidate(), self._starts[0].label, "search")
        self._reference, failures = self._session.run([Request(job, range(runs))])[0]
        if failures:
            raise RdexkitError(f"The start {job.label} fails, so nothing can race it. {_cause(failures)}")
        if limit_time and job.config["run_timeout"] is None:
            finals = (self._session.planner.store.finals(entry.group_key) for entry in self._entries)
            # A problem's quickest run is the one least likely to have waited for the compiler.
            slowest = max(min(final.seconds or 0 for final in group.values()) for group in finals)
            self._limits["run_timeout"] = max(_LEAST_TIMEOUT, round(_TIMEOUT_FACTOR * slowest))

    def allows(self, candidate: Candidate) -> bool:
        if candidate not in self._allowed:
            try:
                algorithm = build_algorithm(self._catalog.config(candidate))
                for dim, budget in {(entry.dim, entry.budget) for entry in self._entries}:
                    algorithm.check_fits(dim, budget)
                self._allowed[candidate] = True
            except InputError:
                self._allowed[candidate] = False
        return self._allowed[candidate]

    def scores(self, orders: Mapping[Candidate, Sequence[Cell]]) -> dict[Candidate, list[float] | str]:
        found: dict[Candidate, list[float] | str] = {}
        for candidate in orders:
            label = f"{self._name} #{len(self._jobs) + 1}"
            try:
                self._session.planner.entries(
                    self._jobs.setdefault(candidate, self._job(candidate, label, "search"))
                )
            except InputError as error:  # It holds something that the store cannot take.
                found[candidate] = str(error)
        first, sound = len(self._reference[0].fun), [one for one in orders if one not in found]
        requests = [
            Request(self._jobs[one], [first + n], [problem]) for one in sound for problem, n in orders[one]
        ]
        answers = iter(self._session.run(requests))
        for candidate in sound:
            own = [(problem, next(answers)) for problem, _ in orders[candidate]]
            if failures := [failure for _, answer in own for failure in answer.failures]:
                found[candidate] = _cause(failures)
            else:
                met = (Meetings({"it": answer.runs[0], "start": self._reference[at]}) for at, answer in own)
                found[candidate] = [one.share("it", "start").total / 100 for one in met]
        return found

    def fresh_runs(
        self, variants: Mapping[str, Candidate], runs: int, part: str = "", **details: Any
    ) -> dict[str, list[Runs] | str]:
        jobs = [self._job(one, label, part, self.held_out, details) for label, one in variants.items()]
        answers = self._session.run([Request(job, range(runs)) for job in jobs])
        return {
            label: _cause(answer.failures) if answer.failures else answer.runs
            for label, answer in zip(variants, answers, strict=True)
        }

    def _job(
        self,
        candidate: Candidate,
        label: str,
        part: str,
        settings: Config | None = None,
        details: Config | None = None,
    ) -> Job:
        start, config = self._starts[candidate.start], self._catalog.config(candidate)
        variant = {
            "study": f"{self._name} {part}".strip(),
            "command": start.variant.get("command", ""),
            **({"part_of": self._name} if part else {}),
            **({"baseline": True} if candidate == Candidate() else {}),
        }
        return Job(label, {**config, **self._limits, **(settings or {})}, variant | (details or {}))


def held_out(config: Config) -> Config:
    """Return the settings of the confirmation: another seed, and another instance if the suite has them."""
    number, problem = int(key_of("confirmation", config["seed"])[:7], 16), dict(config["problem"])
    if "instance" in problem:
        instance = 100 + number % 900
        problem["instance"] = instance + (instance == problem["instance"])
    return {"seed": config["seed"] ^ (number + 1), "problem": problem}


def _cause(failures: Sequence[Failure]) -> str:
    first = min(failures, key=lambda failure: failure.kind == "skipped")
    return f"On {first.problem}: {first.message}"
