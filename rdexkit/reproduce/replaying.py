"""One run of a sweep, done again in this process."""

import atexit
import json
import os
import shutil
import tempfile
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from rdexkit.config import load_plugins
from rdexkit.config.plugins import is_file
from rdexkit.config.problems import build_problems
from rdexkit.core.errors import InputError
from rdexkit.core.result import RunResult
from rdexkit.recorders import recorders_for
from rdexkit.reproduce import rebuilding
from rdexkit.results.adding import first_difference
from rdexkit.results.code import code_of, plugins_of, stored_code
from rdexkit.results.keys import key_of_algorithm, key_of_problem
from rdexkit.results.loading import Results, read_runs
from rdexkit.results.locating import locate
from rdexkit.results.store import Store
from rdexkit.solvers import Solver

_MAX_NAMES = 6


@dataclass(frozen=True, eq=False, kw_only=True)
class Replay(RunResult):
    """A run's result, with its records in `telemetry`, and how it compares with the stored run."""

    seed: int
    matches: bool | None
    """Whether the trace is the stored one, bit for bit. None if the run had failed."""
    changes: tuple[str, ...]
    """What has changed since the run was stored: code, data and versions."""
    verdict: str
    """`matches` as a sentence."""


def replay(
    store: str | os.PathLike[str] | Results,
    *,
    label: str,
    problem: str | int,
    run: int = 0,
    record: Any = (),
    plugins: Iterable[str | os.PathLike[str]] = (),
    key: str | None = None,
) -> Replay:
    """Do one run of a sweep again, here, and check it against the stored trace. The store stays as it is.

    This imports the plugins that the store names, so replay only stores that you trust. It warns if code has
    changed or the trace differs. What the run raises is raised here, where a debugger can reach it.

    Args:
        store: Its folder.
        label: The variant.
        problem: Its name or number.
        run: The run's number, from 0. It may have failed.
        record: Recorders, as for `minimize`.
        plugins: Further files or modules to import, such as those of recorders.
        key: The start of the run's key, if the label has several such runs. The error lists them.
    """
    prepared = Replayer(store, label, problem, run, record, plugins, key)
    if prepared.has_other_code:
        warnings.warn(" ".join(prepared.changes), stacklevel=2)
    result = prepared.checked(prepared.run())
    if result.matches is False:
        warnings.warn(result.verdict, stacklevel=2)
    return result


class Replayer:
    """Making one finds the run, and builds its algorithm and problem from today's code."""

    def __init__(
        self,
        store: str | os.PathLike[str] | Results,
        label: str,
        problem: str | int,
        run: int,
        record: Any,
        plugins: Iterable[str | os.PathLike[str]],
        key: str | None,
    ) -> None:
        self._store = Store(store.path if isinstance(store, Results) else store, must_exist=True)
        self.entry, self._key, self.seed = locate(self._store, label, problem, run, key)
        self.is_stored = self._store.holds(self.entry.group_key, self._key)
        self.changes: list[str] = []
        load_plugins(plugins)
        config = rebuilding.relocated(
            rebuilding.config_of(self._store, self.entry),
            lambda place: self._found(place, self.entry.algorithm_key),
            lambda place: self._found(place, self.entry.problem_key),
        )
        try:
            self._algorithm = rebuilding.algorithm_of(config)
        except InputError as error:
            raise InputError(
                f"Cannot build {label!r} again. {error}\nIf a script or a notebook defines a component, "
                "replay the run from there with rdexkit.replay."
            ) from error.__cause__
        (self._problem,) = build_problems(config["problem"])
        recorders = recorders_for(record)
        self._options: dict[str, Any] = {"record": recorders} if recorders else {}
        if recorders and isinstance(self._algorithm, Solver):
            raise InputError("An outside solver has no generations to record. Replay it without record.")
        for_algorithm, for_problem = plugins_of(config)
        edits = []
        if key_of_algorithm(self._algorithm) != self.entry.algorithm_key:
            edits.append(self._edit("algorithm", self._algorithm, for_algorithm, self.entry.algorithm_key))
        if key_of_problem(self._problem) != self.entry.problem_key:
            edits.append(self._edit("problem", self._problem, for_problem, self.entry.problem_key))
        self.has_other_code = bool(edits)
        self.changes += [*edits, *rebuilding.version_changes(self._versions())]

    def run(self) -> RunResult:
        return self._algorithm.run(self._problem, budget=self.entry.budget, seed=self.seed, **self._options)

    def checked(self, result: RunResult) -> Replay:
        matches, verdict = None, "The store has no result of this run, so there is nothing to compare."
        if self.is_stored:
            stored = read_runs(self._store, replace(self.entry, keys=(self._key,)))
            first = first_difference(stored, result)
            matches, verdict = first is None, "The replay matches the stored trace, bit for bit."
        if matches is False:
            verdict = (
                f"The replay differs from the stored run by evaluation {result.trace.nfev[first]:,}. "
                f"That ended with f = {stored.fun[0, -1]:.10g} and violation {stored.violation[0, -1]:.10g}."
            )
            if not self.changes:
                verdict += (
                    " No change is known. Look for random numbers that are not the run's, or a file that the "
                    "code reads; another kind of processor may also round differently."
                )
        return Replay(
            **vars(result), seed=self.seed, matches=matches, changes=(*self.changes,), verdict=verdict
        )

    def _found(self, place: str, key: str) -> str:
        """Return a file's path, or if it is gone, that of the store's copy."""
        code = stored_code(self._store, key) if is_file(place) and not os.path.isfile(place) else None
        files = rebuilding.laid_out(code.sources if code else [])
        copies = [name for name, source in files.items() if source.path == place]
        if not copies:
            return place
        folder = Path(tempfile.mkdtemp(prefix="rdexkit-"))
        atexit.register(
            shutil.rmtree, folder, ignore_errors=True
        )  # A debugger may show the files until then.
        rebuilding.make_importable({name: source.text.encode() for name, source in files.items()}, folder)
        self.changes.append(f"{place} is gone, so the store's copy is used.")
        return str(folder / copies[0])

    def _edit(self, what: str, value: object, plugins: list[str], key: str) -> str:
        old = stored_code(self._store, key)
        names = code_of(value, plugins).changed_since(old) if old else []
        if not names:
            return f"The {what}'s code or data has changed since the run."
        more = f", and {len(names) - _MAX_NAMES} more" if len(names) > _MAX_NAMES else ""
        return f"The {what}'s code has changed since the run: {', '.join(names[:_MAX_NAMES])}{more}."

    def _versions(self) -> dict[str, str]:
        rows = self._store.read(self.entry.group_key, ["key", "versions"]).to_pylist()
        own = [json.loads(row["versions"]) for row in rows if row["key"] == self._key]
        return dict(own[0] if own else self.entry.details().get("versions", {}))
