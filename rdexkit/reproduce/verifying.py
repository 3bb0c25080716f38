"""Checking a bundle, and doing a sample of its runs again."""

import csv
import io
import json
import os
import random
import secrets
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from rdexkit.config.problems import build_problems
from rdexkit.core.columns import aligned, printable
from rdexkit.core.errors import InputError
from rdexkit.core.parameters import integer
from rdexkit.core.plurals import counted
from rdexkit.parallel.pool import Died, Pool
from rdexkit.parallel.progress import ProgressBar
from rdexkit.reproduce import archive, rebuilding

Item = TypeVar("Item")


class _Group(NamedTuple):
    study: str
    label: str
    problem: str
    budget: int
    obstacle: str
    """Why its runs cannot be done again, if they cannot."""
    config: rebuilding.Config
    code: tuple[str, ...]


class _Row(NamedTuple):
    group: int
    run: int
    seed: int
    fun: float
    violation: float
    trace: str


@dataclass(frozen=True)
class Rerun:
    """One run of the sample."""

    label: str
    problem: str
    run: int
    matches: bool
    """Whether its trace and final values are the bundle's, bit for bit."""
    detail: str


@dataclass(frozen=True)
class Verification:
    """What `verify` found. Printing it gives what the command prints."""

    contents: tuple[str, ...]
    """What the bundle holds, and how this machine differs from its author's, as sentences."""
    reruns: tuple[Rerun, ...] = ()
    seed: int | None = None
    """That of the sample."""

    @property
    def matches(self) -> bool | None:
        """Whether every rerun matches. None if there was none."""
        return all(one.matches for one in self.reruns) if self.reruns else None

    def __str__(self) -> str:
        lines = [*map(printable, self.contents)]
        if not self.reruns:
            return "\n".join([*lines, "No code was run. --rerun N does N of the runs again, with that code."])
        rows = [[one.label, one.problem, str(one.run), one.detail] for one in self.reruns]
        count = f"{sum(one.matches for one in self.reruns)} of {counted(len(self.reruns), 'rerun')}"
        table = aligned([["variant", "problem", "run", "result"], *rows], left=(0, 1, 3))
        return "\n".join([*lines, "", table, "", f"{count} match, bit for bit (--seed {self.seed})."])


def verify(
    path: str | os.PathLike[str], *, rerun: int = 0, seed: int | None = None, quiet: bool = False
) -> Verification:
    """Check a bundle's files, and say what it holds. That runs no code of the bundle's.

    `rerun` runs are then done again, with the code in the bundle, so ask for that only if you trust it. They
    are spread over the studies and variants, and drawn by `seed`: by default one that the author cannot know.
    """
    path, rerun = Path(path).expanduser(), integer("rerun", rerun, 0)
    seed = secrets.randbelow(10**6) if seed is None else integer("seed", seed, 0)
    manifest, files = archive.read(path)
    try:
        groups, rows, versions = _parsed(manifest, files)
        notes = [str(note) for note in manifest["notes"]]
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError, csv.Error):
        raise archive.damaged(path, f"its {archive.RUNS} and configs do not fit its manifest") from None
    variants, problems = {(one.study, one.label) for one in groups}, {one.problem for one in groups}
    contents = [
        f"{path} is whole: {counted(len(rows), 'run')} of {counted(len(variants), 'variant')} on "
        f"{counted(len(problems), 'problem')}, in {counted(len(files) + 1, 'file')}.",
        f"Its own code: {', '.join(name for name in files if name.startswith('code/')) or 'none'}.",
        *notes,
        *dict.fromkeys(change for then in versions for change in rebuilding.version_changes(then)),
    ]
    for obstacle, count in Counter(groups[row.group].obstacle for row in rows).items():
        if obstacle:
            contents.append(f"{counted(count, 'run')} cannot be done again: {obstacle}.")
    if not rerun:
        return Verification(tuple(contents))
    sample = _sample([row for row in rows if not groups[row.group].obstacle], groups, rerun, seed)
    if not sample:
        raise InputError(f"{path} has no run that can be done again. {contents[-1]}")
    with ProgressBar(len(sample), "runs", quiet=quiet) as bar:
        return Verification(tuple(contents), tuple(_reruns(sample, groups, files, bar)), seed)


def _parsed(
    manifest: dict[str, Any], files: dict[str, bytes]
) -> tuple[list[_Group], list[_Row], list[dict[str, str]]]:
    configs = {name: json.loads(text) for name, text in files.items() if name.startswith("configs/")}
    groups = []
    for one in manifest["groups"]:
        obstacle, code = str(one.get("obstacle", "")), tuple(one.get("code", ()))
        config = {} if obstacle else dict(configs[one["config"]]["config"], problem=dict(one["problem"]))
        if not files.keys() >= set(code):
            raise KeyError(code)
        study, label, problem = (str(one[key]) for key in ("study", "label", "name"))
        groups.append(_Group(study, label, problem, int(one["budget"]), obstacle, config, code))
    rows = []
    for line in csv.DictReader(io.StringIO(files[archive.RUNS].decode(), newline="")):
        group = range(len(groups)).index(int(line["group"]))
        finals = float(line["fun"]), float(line["violation"]), line["trace"]
        rows.append(_Row(group, int(line["run"]), int(line["seed"] or 0), *finals))
    return groups, rows, [dict(config.get("versions", {})) for config in configs.values()]


def _sample(rows: list[_Row], groups: list[_Group], count: int, seed: int) -> list[_Row]:
    """Take runs from each study in turn, and within it from each variant in turn."""
    studies: dict[str, dict[str, list[_Row]]] = defaultdict(lambda: defaultdict(list))
    for row in random.Random(seed).sample(rows, len(rows)):
        studies[groups[row.group].study][groups[row.group].label].append(row)
    drawn = _in_turn(_in_turn(labels.values()) for labels in studies.values())
    return sorted(islice(drawn, min(count, len(rows))))


def _in_turn(lists: Iterable[Iterable[Item]]) -> Iterator[Item]:
    return (item for item in chain.from_iterable(zip_longest(*lists)) if item is not None)


def _reruns(
    sample: list[_Row], groups: list[_Group], files: dict[str, bytes], bar: ProgressBar
) -> Iterator[Rerun]:
    """Each set of code gets a process of its own, since two may hold versions of the same module."""
    by_code = defaultdict(list)
    for row in sample:
        by_code[groups[row.group].code].append(row)
    for code, rows in by_code.items():
        with tempfile.TemporaryDirectory(prefix="rdexkit-") as folder:
            needed = {row.group: groups[row.group] for row in rows}
            with Pool(_Repeater(Path(folder), {name: files[name] for name in code}, needed), 1) as pool:
                for row, answer in pool.pairs(rows):
                    bar.advance()
                    matches, detail = (
                        (False, f"crashed ({answer.cause})") if isinstance(answer, Died) else answer
                    )
                    yield Rerun(groups[row.group].label, groups[row.group].problem, row.run, matches, detail)


class _Repeater:
    """Does runs in a worker, and says whether they match."""

    def __init__(self, folder: Path, code: dict[str, bytes], groups: dict[int, _Group]) -> None:
        self._folder, self._code, self._groups = folder, code, groups
        self._algorithms: dict[int, Any] = {}

    def __call__(self, row: _Row) -> tuple[bool, str]:
        try:
            if not self._algorithms:
                self._build()
            if isinstance(algorithm := self._algorithms[row.group], Exception):
                raise algorithm
            group = self._groups[row.group]
            (problem,) = build_problems(self._config(group)["problem"])
            result = algorithm.run(problem, budget=group.budget, seed=row.seed)
        except (Exception, SystemExit) as error:
            return False, f"failed: {type(error).__name__}: {error}"
        fun, violation = result.trace.fun, result.trace.violation
        # The texts are equal for two NaNs too.
        if repr((float(fun[-1]), float(violation[-1]))) != repr((row.fun, row.violation)):
            ours, theirs = f"{float(fun[-1])}, {float(violation[-1])}", f"{row.fun}, {row.violation}"
            return False, f"differs: f and the violation are {ours}; the bundle has {theirs}"
        if archive.trace_checksum(fun, violation) != row.trace:
            return False, "differs: it reaches the same final values by another trace"
        return True, "matches"

    def _build(self) -> None:
        """Algorithms come first: a problem's file may register other versions of their components."""
        rebuilding.make_importable(self._code, self._folder)
        for index, group in self._groups.items():
            try:
                self._algorithms[index] = rebuilding.algorithm_of(self._config(group))
            except Exception as error:
                self._algorithms[index] = error

    def _config(self, group: _Group) -> rebuilding.Config:
        def unpacked(place: str) -> str:
            return str(self._folder / place) if place in self._code else place

        return rebuilding.relocated(group.config, unpacked, unpacked)
