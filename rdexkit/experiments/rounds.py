"""`runs=auto`: a sweep in rounds, each for the variants whose verdict is still open.

Each round is recorded before it starts, and the next follows from the store alone. So a sweep that is started
again finishes that round, and decides alike.
"""

import sys
from collections import defaultdict
from contextlib import closing
from dataclasses import replace
from itertools import chain, islice

from rich.text import Text

from rdexkit.analysis.comparison import DEFAULT_BASELINE
from rdexkit.analysis.rounds import Rounds
from rdexkit.analysis.standings import Judge
from rdexkit.core.errors import InputError
from rdexkit.core.plurals import counted
from rdexkit.experiments.baselines import require_baseline, require_same_conditions, stored_baseline
from rdexkit.experiments.console import describe_standings
from rdexkit.experiments.execute import Runner, begin, conclude
from rdexkit.experiments.jobs import Failure, Outcome, Request, Standing
from rdexkit.experiments.planning import Plan, Planner
from rdexkit.parallel.progress import ProgressBar
from rdexkit.results.labels import Conditions, Entry
from rdexkit.results.schema import to_json


class SweepInRounds:
    """Making one checks every variant and baseline, and writes nothing."""

    def __init__(self, planner: Planner) -> None:
        self._planner = planner
        self.longest = planner.plan([job.config["max_runs"] for job in planner.jobs])
        """The plan if no variant stops early."""
        members = defaultdict(list)
        for index, job in enumerate(planner.jobs):
            members[job.variant.get("study")].append(index)
        self._studies = [_Study(self.longest, indices) for indices in members.values()]

    def describe(self) -> str:
        first = self._next_plan()
        crossed = any(study.rounds.cells for study in self._studies)
        return (
            "With runs=auto each variant stops at its verdict"
            f"{', but crossed factors only when all of their effects are plain' if crossed else ''}. "
            f"The first round has {counted(first.total, 'run')}, of which {first.stored:,} are stored; "
            f"all rounds have at most {self.longest.total:,}."
        )

    def execute(self, runner: Runner, *, quiet: bool = False) -> Outcome:
        store, failures = self._planner.store, dict[str, Failure]()
        computed = replayed = number = 0
        begin(self.longest, runner)
        if not quiet:
            print(self.describe(), file=sys.stderr, flush=True)
        with closing(runner), ProgressBar(0, "runs", quiet=quiet) as bar:
            while any(study.rounds.running for study in self._studies):
                planned, before, number = self._next_plan(), self._standings(), number + 1
                work = replace(planned, missing=tuple(r for r in planned.missing if r.key not in failures))
                store.record(entry for study in self._studies for entry in study.entries_with_rule(work))
                bar.note = f"round {number}"
                bar.heading = Text(describe_standings(before, drawn=True), no_wrap=True, overflow="crop")
                bar.expect(len(work.missing), work.seconds)
                outcome = conclude(work, runner.run(store, work.missing, bar))
                computed, replayed = computed + outcome.computed, replayed + outcome.replayed
                failures |= {failure.key: failure for failure in outcome.failures}
                for study in self._studies:
                    study.end_round(work, set(failures))
                for old, new in zip(before, self._standings(), strict=True):
                    if not bar.is_live and new.verdict != old.verdict:
                        bar.say(f"{new.label}: {new.verdict}, after {counted(new.runs, 'run')} a problem.")
            bar.heading, bar.note = None, counted(number, "round")
            for note in filter(None, (study.judge.family_note() for study in self._studies)):
                bar.say(note)
        work = self._next_plan()
        outcome = conclude(work, failures.values())
        reused, verdicts = max(work.stored - computed, 0), tuple(self._standings())
        return replace(outcome, computed=computed, reused=reused, verdicts=verdicts, replayed=replayed)

    def _next_plan(self) -> Plan:
        counts = {place: count for study in self._studies for place, count in study.counts().items()}
        jobs = self._planner.jobs
        work = self._planner.plan_requests(
            [Request(jobs[job], range(counts[job, problem]), [problem]) for job, problem in sorted(counts)]
        )
        entries = iter(work.all_entries)
        by_job = tuple(tuple(islice(entries, len(own))) for own in self.longest.entries)
        return replace(work, jobs=self.longest.jobs, entries=by_job)

    def _standings(self) -> list[Standing]:
        return [standing for study in self._studies for standing in study.standings()]


class _Study:
    """The variants that share a baseline."""

    def __init__(self, longest: Plan, indices: list[int]) -> None:
        self._places: dict[str, list[tuple[int, int]]] = defaultdict(list)
        """Each label's jobs and problems. It has several jobs where the sweep varies problems or budgets."""
        for index in indices:
            for number, entry in enumerate(longest.entries[index]):
                self._places[entry.label].append((index, number))
        jobs, entries = [longest.jobs[index] for index in indices], self._entries(longest)
        config = jobs[0].config
        if mixed := [k for k in ("against", "margin", "max_runs") if len({j.config[k] for j in jobs}) > 1]:
            raise InputError(f"With runs=auto, all variants need the same value of {mixed[0]}.")
        flagged = [job.label for job in jobs if job.variant.get("baseline")]
        usual = DEFAULT_BASELINE if DEFAULT_BASELINE in entries else jobs[0].label
        baseline = config["against"] or next(iter(flagged), usual)
        present = _baseline_conditions(baseline, entries, longest)
        for label, own in entries.items():
            if len({entry.conditions for entry in own}) < len(own):
                raise InputError(f"{label!r} has a problem twice. With runs=auto, give one seed.")
            require_same_conditions(baseline, present, own)
        margin, max_runs = float(config["margin"]), config["max_runs"]
        self._rule = {"stopping": {"baseline": baseline, "margin": margin, "max_runs": max_runs}}
        self.judge = Judge(longest.store, entries, baseline, margin)
        self.rounds = Rounds(self.judge.runs_so_far(), baseline, max_runs, self.judge.cells)
        self._failed: set[str] = set()

    def counts(self) -> dict[tuple[int, int], int]:
        """Return the runs of each job on each of its problems by the end of the coming round."""
        counts = (count for label in self._places for count in self.rounds.runs[label].values())
        return dict(zip(chain(*self._places.values()), counts, strict=True))

    def end_round(self, work: Plan, failed_keys: set[str]) -> None:
        """Judge a finished round. A variant with a failed run gets no verdict: its other runs are biased."""
        for label, entries in self._entries(work).items():
            if any(not failed_keys.isdisjoint(entry.keys) for entry in entries):
                self._failed |= set(self._places) if label == self.rounds.baseline else {label}
        self.rounds.plan_next(self.judge.unsettled(self._failed))

    def standings(self) -> list[Standing]:
        found, running = [], self.rounds.running
        for label, (runs, share, verdict) in self.judge.standings.items():
            state = "runs failed" if label in self._failed else "running" if label in running else verdict
            found.append(
                Standing(label, self.rounds.baseline, runs, share.value, share.low, share.high, state)
            )
        return found

    def entries_with_rule(self, work: Plan) -> list[Entry]:
        """Mark the variants' entries, so that a report knows that their results chose the number of runs."""
        entries = self._entries(work)
        plain = entries.pop(self.rounds.baseline, [])
        return plain + [
            replace(e, variant=to_json(e.details() | self._rule)) for e in chain(*entries.values())
        ]

    def _entries(self, work: Plan) -> dict[str, list[Entry]]:
        return {x: [work.entries[job][problem] for job, problem in own] for x, own in self._places.items()}


def _baseline_conditions(baseline: str, study: dict[str, list[Entry]], longest: Plan) -> set[Conditions]:
    if baseline in study:
        if len(study) == 1:
            raise InputError(
                "runs=auto needs a variant and a baseline to compare it with. "
                "Sweep several variants with -m, or name a stored baseline with against=LABEL."
            )
        return {entry.conditions for entry in study[baseline]}
    if any(job.label == baseline for job in longest.jobs):
        raise InputError(f"The baseline {baseline!r} belongs to another study of this sweep. Run that first.")
    require_baseline(baseline, longest.store.path, study)
    return set(stored_baseline(baseline, longest.store.path))
