"""Where the variants of a sweep with `runs=auto` stand: the verdicts of a report on its store."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import cache
from itertools import takewhile

from rdexkit.analysis.factors import crossed_cells, factor_effects
from rdexkit.analysis.intervals import UNKNOWN, Estimate, Verdict
from rdexkit.analysis.meetings import Meetings
from rdexkit.analysis.verdicts import OPEN, Family, Finding, conclusions, finding, share_estimate
from rdexkit.core.arrays import FloatArray
from rdexkit.core.runs import Runs
from rdexkit.results.history import inner_studies, trials_apart
from rdexkit.results.labels import Conditions, Entry, by_meaning, grouped
from rdexkit.results.loading import Results, read_runs
from rdexkit.results.store import Store

_Stored = dict[Conditions, Entry]
_UNJUDGED: tuple[int, Estimate, Verdict] = 0, UNKNOWN, OPEN


class Judge:
    """Judges the variants of one study on its problems, among all that the store holds against its baseline.

    `planned` has the entries that each of the study's labels would have after the last round.
    """

    def __init__(
        self, store: Store, planned: Mapping[str, Sequence[Entry]], baseline: str, margin: float
    ) -> None:
        self._store, self._planned, self._baseline, self._margin = store, planned, baseline, margin
        self.cells = crossed_cells(((label, own[0].details()) for label, own in planned.items()), baseline)
        self.standings = dict.fromkeys((label for label in planned if label != baseline), _UNJUDGED)
        """For each variant: its mean runs on a problem, its share and its verdict."""
        self._family = Family()
        self._known: dict[Hashable, Finding] = {}
        self._baseline_runs: dict[Conditions, tuple[Entry, Runs]] = {}

    def runs_so_far(self) -> dict[str, dict[Hashable, int]]:
        """Count each label's first runs that are stored, or that an earlier round has asked for."""
        history, finals = (
            grouped(self._store.entries(), lambda e: (e.label, e.group_key)),
            cache(self._store.finals),
        )

        def count(entry: Entry) -> int:
            keys: set[str] = set()
            for use in history.get((entry.label, entry.group_key), ()):
                is_round = use.details().get("config", {}).get("runs") == "auto"
                keys.update(key for key in use.keys if is_round or key in finals(entry.group_key))
            return len(list(takewhile(keys.__contains__, entry.keys)))

        return {label: {e.conditions: count(e) for e in own} for label, own in self._planned.items()}

    def unsettled(self, failed: Collection[str]) -> dict[str, FloatArray]:
        """Judge again. Return the variants that need more runs, with the spread on each of their problems.

        Those that have stopped are judged too, since the baseline may have gained runs.
        """
        sound = [label for label in self._planned if label != self._baseline and label not in failed]
        if not sound:
            return {}
        stored, names = self._read()
        theirs = stored.pop(names.get(self._baseline, self._baseline))
        shared = {name: {c: e for c, e in own.items() if c in theirs} for name, own in stored.items()}
        details = [(name, entry.details()) for name, own in shared.items() for entry in own.values()]
        self._family = Family.of([*details, *(("", entry.details()) for entry in theirs.values())], "")
        own = {
            names[x]: {e.conditions: shared[names[x]][e.conditions] for e in self._planned[x]} for x in sound
        }
        others = {name: shared[name] for name in self._family.labels if name not in names.values()}
        findings = {name: self._finding(entries, theirs) for name, entries in (own | others).items()}
        concluded = conclusions(findings, self._family.size)
        for label, name in ((label, names[label]) for label in sound):
            runs = sum(len(entry.keys) for entry in own[name].values()) / len(own[name])
            self.standings[label] = round(runs), findings[name].share, concluded[name].verdict
        wanting = {label for label in sound if concluded[names[label]].verdict == OPEN}
        cells = {label: own[names[label]] for label in sound if label in self.cells}
        if cells and not (wanting.isdisjoint(cells) and self._factors_are_plain(cells, theirs)):
            wanting.update(cells)
        return {label: findings[names[label]].evidence.spreads for label in sound if label in wanting}

    def family_note(self) -> str:
        own = len(self._planned.keys() - {self._baseline})
        if self._family.size <= own:
            return ""
        return (
            f"The verdicts allow for all {self._family.size} variants that this store has tried against "
            f"{self._baseline}. Those of the earlier ones may have changed: see `rdexkit report`."
        )

    def _read(self) -> tuple[dict[str, _Stored], dict[str, str]]:
        """Return the store's entries on the study's problems, and the names that it gives to our labels."""
        history = trials_apart(self._store.entries())
        ours = {(own[0].label, own[0].study) for own in self._planned.values()}
        hidden = inner_studies(history) - {study for _, study in ours}
        history = [use for use in history if use.study not in hidden or use.label == self._baseline]
        names = {
            use.label: name
            for name, uses in by_meaning(history).items()
            for use in uses
            if (use.label, use.study) in ours
        }
        problems = {entry.conditions for own in self._planned.values() for entry in own}
        entries = (entry for entry in Results(self._store, history).entries if entry.conditions in problems)
        labels = grouped(entries, lambda entry: entry.label)
        return {name: {entry.conditions: entry for entry in own} for name, own in labels.items()}, names

    def _meetings(self, variants: Mapping[str, _Stored], theirs: _Stored) -> dict[str, Meetings]:
        met = {}
        for problem in dict.fromkeys(problem for own in variants.values() for problem in own):
            if self._baseline_runs.get(problem, [None])[0] != theirs[problem]:
                self._baseline_runs[problem] = theirs[problem], read_runs(self._store, theirs[problem])
            pool = {x: read_runs(self._store, own[problem]) for x, own in variants.items() if problem in own}
            met[str(problem)] = Meetings({self._baseline: self._baseline_runs[problem][1], **pool})
        return met

    def _finding(self, ours: _Stored, theirs: _Stored) -> Finding:
        key = tuple((entry.label, entry.keys, theirs[problem].keys) for problem, entry in ours.items())
        if key not in self._known:
            met = self._meetings({"": ours}, theirs)
            share = share_estimate(met, "", self._baseline)
            self._known[key] = finding(list(met.values()), "", self._baseline, share, self._margin)
        return self._known[key]

    def _factors_are_plain(self, cells: Mapping[str, _Stored], theirs: _Stored) -> bool:
        return all(
            effect.detected for effect in factor_effects(self._meetings(cells, theirs), self._baseline)
        )
