"""What a saved run holds, and how it comes back.

The `engine` part is every object of the search, and only the code that wrote it can use it. The `run` part,
the facts, is plain data that means the same in every release: the plan, the best point, the trace, the front
and the points that were asked for. Other code goes on from the facts.
"""

import io
import json
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rdexkit import config
from rdexkit.api.keywords import check_keywords
from rdexkit.api.plan import BASE, named_in, ready_for_noise
from rdexkit.api.saved import archive
from rdexkit.api.saved.snapshot import PACKAGES, Reader, Writer, classes_in
from rdexkit.api.startup import kept_on_disk
from rdexkit.components import Component
from rdexkit.core import parameters
from rdexkit.core.errors import InputError
from rdexkit.core.evaluator import Evaluator
from rdexkit.core.files import write_atomically
from rdexkit.core.problem import checked_values
from rdexkit.core.trace import Trace, checkpoints
from rdexkit.engine import Algorithm
from rdexkit.engine.engine_run import EngineRun
from rdexkit.fingerprint import digest
from rdexkit.fingerprint.source import statements_needed
from rdexkit.problems.variables import Variables
from rdexkit.recorders import recorders_for, registered_recorders
from rdexkit.running import Plan, SearchBox
from rdexkit.running.points import joined, points_of, population, widths
from rdexkit.running.run import PartialValues

GOES_ON = "The run goes on from its population and best point, with no evaluation lost, but not bit for bit."


def save(path: Path, run: EngineRun, problem: dict[str, Any] | None = None, check: bool = False) -> None:
    """Replace the file in one step; with `check`, only once the new contents have loaded.

    `problem` is what a checkpoint knows of the functions.
    """
    data = to_bytes(run, problem)
    if check:
        name = f"what would replace {path}"
        Saved.read(io.BytesIO(data), name).run(instances_of(run))
    try:
        write_atomically(path, data)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror or error}.") from None


def instances_of(run: EngineRun) -> dict[str, Any]:
    """Return what the caller passed as instances, by keyword."""
    parts = {"algorithm": run.plan.algorithm, **run.plan.algorithm.slots()}
    return {slot: parts[slot] for slot in run.plan.request["instances"]} | {
        "record": [*run.plan.record.values()]
    }


def to_bytes(run: EngineRun, problem: dict[str, Any] | None = None, aside: list[Any] | None = None) -> bytes:
    variables, plan, evaluator = run.box.variables, run.plan, run.evaluator
    trace = evaluator.trace()
    facts = {
        "bounds": np.column_stack([variables.low, variables.high]),
        "integrality": variables.integer,
        "widened": variables.widened,
        "tolerance": run.box.tolerance,
        "problem": problem,
        "guarded": run.guard is not None,
        "algorithm": plan.name,
        "changes": plan.changes,
        "budget": plan.budget,
        "seed": plan.seed,
        "x0": plan.x0,
        "width": plan.batch,
        "noisy": plan.noisy,
        "record": list(plan.record),
        "request": plan.request,
        "nodes": plan.config,
        "size": int(trace.nfev[0]),
        "nfev": evaluator.nfev,
        "nonfinite": evaluator.nonfinite,
        "generation": run.iterations,
        "trace": (trace.fun, trace.violation),
        "first": run.first,
        "best": points_of(evaluator.best),
        "front": points_of(run.front),
        "asked": run.asked,
        "batch": run.partial and dict(vars(run.partial)),
    }
    _check(facts, run.box)
    plain, objects = Writer("run"), Writer("engine", aside)
    engine = objects.write((plan.algorithm, plan.record, {name: getattr(run, name) for name in run.SAVED}))
    header = {"run": plain.write(facts), "engine": engine}
    return archive.pack(header | {"code": seal(header)}, plain.arrays | objects.arrays)


def seal(header: Mapping[str, Any]) -> str:
    """Tie the engine's objects to this code and these facts, since nothing else checks them."""
    return digest(engine_digest(), json.dumps([header["run"], header.get("engine")]))


@dataclass(eq=False)
class Saved:
    """A saved run that is read, but not rebuilt yet. `source` names it in messages."""

    source: object
    facts: dict[str, Any]
    header: dict[str, Any] = field(default_factory=dict)
    arrays: archive.Arrays = field(default_factory=dict)

    @classmethod
    def read(cls, file: BinaryIO, source: object) -> "Saved":
        with archive.damage_named(source):
            header, arrays = archive.unpack(file, source)
            return cls(source, dict(Reader(arrays).read(header["run"])), header, arrays)

    @property
    def algorithm_name(self) -> str:
        facts = self.facts
        unnamed = BASE if facts["nodes"] else "custom"
        return str(facts.get("algorithm") or named_in(facts["request"]["overrides"]) or unnamed)

    def run(self, given: Mapping[str, Any], aside: Iterable[Any] = ()) -> EngineRun:
        """Rebuild the run. `given` holds the instances that it was made with, by keyword."""
        check_keywords({slot: value for slot, value in given.items() if slot not in ("algorithm", "record")})
        names = [name for name in self.facts.get("record", ()) if name in registered_recorders()]
        recorders = recorders_for(given.get("record") or names)
        given = {slot: value for slot, value in given.items() if isinstance(value, Component | Algorithm)}
        given.pop("record", None)
        facts, same_code = self.facts, bool(self.header) and self.header.get("code") == seal(self.header)
        with archive.damage_named(self.source):
            variables = Variables(facts["bounds"], facts["integrality"], widened=facts.get("widened", True))
            box = SearchBox(variables, facts["tolerance"])
            _check(facts, box)
            if same_code:
                reader = Reader(self.arrays, aside, classes_in([given, recorders]))
                algorithm, recorders, saved = reader.read(self.header["engine"])
                run = EngineRun(box, self._plan(algorithm, recorders))
                vars(run).update({name: saved[name] for name in run.SAVED})
            else:
                run = EngineRun(box, self._plan(self._algorithm(dict(given)), recorders))
                run.ledger, run.earlier = _evaluator(facts, box.tolerance), facts["generation"]
                run.carried = joined([facts["front"], facts["best"]])
            run.asked, run.partial = facts["asked"], facts["batch"] and PartialValues(**facts["batch"])
            run.first = facts.get("first", facts["best"] if facts["nonfinite"] < facts["nfev"] else None)
            if run.evaluator.nfev != facts["nfev"]:
                raise ValueError("its counts disagree")
        if not same_code and run.ending is None:
            warnings.warn(
                f"{self.source} was edited, or saved by another release of rdexkit. {GOES_ON}", stacklevel=3
            )
        return run

    def _plan(self, algorithm: Algorithm, recorders: dict[str, Any]) -> Plan:
        facts = self.facts
        asked = [line for line in facts["request"]["overrides"] if not named_in([line])]
        return Plan(
            algorithm,
            facts["budget"],
            parameters.integer("seed", facts["seed"], 0),
            facts["x0"],
            batch=parameters.integer("batch", facts.get("width", 1), 1),
            noisy=bool(facts.get("noisy")),
            record=recorders,
            name=self.algorithm_name,
            changes=tuple(map(str, facts.get("changes", asked))),
            config=facts["nodes"],
            request=facts["request"],
        )

    def _algorithm(self, given: dict[str, Any]) -> Algorithm:
        if missing := sorted(self.facts["request"]["instances"].keys() - given.keys()):
            raise InputError(
                f"{self.source} is from another release: pass its {missing[0]}= again to load it."
            )
        base: Any = given.pop("algorithm", None) or config.build_algorithm(self.facts["nodes"])
        built: Algorithm = base.with_components(given)
        if "width" not in self.facts:  # Earlier releases chose the size outside the config.
            built = replace(built, size=max(self.facts["size"], built.min_size))
        return built.with_components(ready_for_noise(built)) if self.facts.get("noisy") else built


def _check(facts: dict[str, Any], box: SearchBox) -> None:
    """Require facts that fit together, since kernels test no indices."""
    nfev = parameters.integer("nfev", facts["nfev"], 0, parameters.integer("budget", facts["budget"], 1))
    parameters.integer("nonfinite", facts["nonfinite"], 0, nfev)
    parameters.integer("generation", facts["generation"], 0)
    asked, told = facts["asked"], facts["batch"]
    groups = [facts.get(key) for key in ("first", "best", "front")]
    groups += [told and (told["x"], told["f"], told["g"], told["h"]), None if asked is None else (asked,)]
    for x, *values in (group for group in groups if group is not None):
        inside = x.shape[1:] == (box.dim,) and ((box.lower <= x) & (x <= box.upper)).all()
        if not (inside and len(x) and all(part.dtype == np.float64 for part in (x, *values))):
            raise ValueError("its points do not fit its bounds")
        if values:
            checked_values(values[0], values[1], values[2], len(x), None)
    if asked is not None and len(asked) > facts["budget"] - nfev:
        raise ValueError("it asks for more points than its budget has left")
    if told is not None and not (
        told["told"].dtype == bool
        and told["told"].shape == told["f"].shape == (len(asked),)
        and not told["told"].all()
    ):
        raise ValueError("its values do not fit the points that it asked for")
    if nfev and facts["best"] is None:
        raise ValueError("its points are missing")
    shapes = {widths(*group[2:]) for group in groups[:3] if group is not None}
    if facts["nonfinite"] < nfev < facts["budget"] and len(shapes) > 1:
        raise ValueError("its points disagree on the number of constraints")
    if not (
        isinstance(facts["request"]["overrides"], list) and isinstance(facts["request"]["instances"], dict)
    ):
        raise ValueError("its arguments are missing")


def _evaluator(facts: dict[str, Any], tolerance: float) -> Evaluator:
    budget, size = facts["budget"], facts["size"]
    if facts["best"] is None:
        return Evaluator(budget, size, tolerance)
    trace, best = Trace(checkpoints(budget, size), *facts["trace"]), population(facts["best"], tolerance)
    return Evaluator.resumed(budget, facts["nfev"], facts["nonfinite"], best, trace, tolerance)


@cache
def engine_digest() -> str:
    """Digest the code that gives the engine's objects their meaning. Kernels trust what those hold."""
    return str(kept_on_disk("engine.digest", lambda: code_digest(Path(__file__).parents[2])))


def code_digest(package: Path) -> str:
    """Comments, docstrings, layout and the wording of errors do not count."""
    files = [file for folder in ("compiled", *PACKAGES) for file in (package / folder).rglob("*.py")]
    return digest(statements_needed(sorted(files, key=Path.as_posix)))
