"""Many rounds of runs through one store, with the same workers and one progress display."""

import os
from collections.abc import Sequence
from typing import NamedTuple, Self

from rdexkit.core.runs import Runs
from rdexkit.experiments.execute import Runner, begin, conclude
from rdexkit.experiments.jobs import Failure, Request
from rdexkit.experiments.planning import Planner
from rdexkit.parallel.progress import ProgressBar
from rdexkit.results.loading import read_runs


class Answer(NamedTuple):
    runs: list[Runs]
    """One for each problem that was asked for, in that order. Empty if any run failed."""
    failures: list[Failure]


class Session:
    """For a search that chooses each round in view of the last. Use it in a `with` block.

    Stored runs are reused, so a search that is started again and chooses alike resumes. After a variant's
    first failure a round skips its other runs. `total` is how many runs all rounds will ask for, if known.
    """

    def __init__(
        self, store: str | os.PathLike[str], runner: Runner, *, total: int = 0, quiet: bool = False
    ) -> None:
        self.planner = Planner((), store, give_up=True)
        self.bar = ProgressBar(total, "runs", quiet=quiet)
        self._runner, self._total = runner, total
        self._asked: set[str] = set()

    def __enter__(self) -> Self:
        self.bar.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self.bar.expect(0, 0)
        self.bar.__exit__()
        self._runner.close()

    def run(self, requests: Sequence[Request]) -> list[Answer]:
        """Do one round, and answer each request."""
        work = begin(self.planner.plan_requests(requests), self._runner)
        work.store.record(work.all_entries)
        fresh = {key for entry in work.all_entries for key in entry.keys} - self._asked
        self._asked |= fresh
        self.bar.advance(len(fresh - {run.key for run in work.missing}), cost=0)
        later = max(self._total - len(self._asked), 0)
        self.bar.expect(len(work.missing) + later, work.seconds * (1 + later / max(len(work.missing), 1)))
        failed = conclude(work, self._runner.run(work.store, work.missing, self.bar)).failures
        answers = []
        for entries in work.entries:
            keys = {key for entry in entries for key in entry.keys}
            failures = [failure for failure in failed if failure.key in keys]
            failures.sort(key=lambda failure: failure.kind == "skipped")
            answers.append(Answer([] if failures else [read_runs(work.store, e) for e in entries], failures))
        return answers
