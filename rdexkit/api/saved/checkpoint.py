"""The file that `minimize` keeps up to date, and resumes from.

A run resumes at once if the digest of its functions is known: from the start of an earlier call, as a new
process has them, or from its end, as that process left them. So a function may count or log its calls in any
way. With another digest, the functions must give the saved values at two saved points.
"""

import random
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from rdexkit.api.plan import DEFAULT
from rdexkit.api.saved import archive
from rdexkit.api.saved.contents import Saved, save
from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.problem import Problem
from rdexkit.engine.engine_run import EngineRun
from rdexkit.fingerprint import digest, identity
from rdexkit.problems.function import FunctionProblem
from rdexkit.running.points import Points, finite

_STATELESS = (np.random.Generator, np.random.RandomState, random.Random, BaseException)
"""A source of noise is the same whatever its state, and an error holds no part of a value."""


class Checkpoint:
    def __init__(self, path: Path, problem: Problem, every: float, run: EngineRun) -> None:
        self._path, self._problem, self._every, self._run = path, problem, every, run
        self.due = 0.0
        """When to save next, on the monotonic clock."""
        self.remark = ""
        """What the result should say of the resumption."""
        self._digests = self._digest()
        # A function's name says little; its values are compared instead.
        named = not isinstance(problem, FunctionProblem)
        self._name = " ".join([problem.name, problem.instance, problem.revision]).strip() if named else ""

    def save(self, last: bool = False) -> None:
        digests = self._digests[:1] + (self._digest() if last else self._digests[1:])
        widths = self._problem.widths if isinstance(self._problem, FunctionProblem) else None
        try:
            save(self._path, self._run, {"name": self._name, "digests": digests, "widths": widths})
        finally:
            self.due = time.monotonic() + self._every

    def open(self, given: Mapping[str, Any], any_seed: bool) -> EngineRun:
        """Return the saved run if there is one. Else save the fresh one, to show that saving works."""
        if not self._path.exists():
            self.save()
            return self._run
        with archive.damage_named(self._path), self._path.open("rb") as file:
            saved = Saved.read(file, self._path)
            known = saved.facts["problem"] or {"name": self._name, "widths": None, "digests": []}
            self._compare(saved, known["name"], any_seed)
            digests = [str(each) for each in known.get("digests", ())]
            unchanged = any(each in digests for each in self._digests)
            if unchanged and known["widths"] is not None and isinstance(self._problem, FunctionProblem):
                self._problem.expect(known["widths"])
        budget, self._run = self._run.plan.budget, saved.run(given)
        if unchanged:
            self._digests = digests
        else:
            self._probe(of_release_1="digests" not in known)
        if budget > self._run.plan.budget:
            self._run.extend(budget)
        if self.remark:
            warnings.warn(f"{self.remark} If the problem has changed, delete {self._path}.", stacklevel=3)
        self.due = time.monotonic() + self._every
        return self._run

    def _digest(self) -> list[str]:
        try:
            return [digest(identity(self._problem), stateless=_STATELESS)]
        except Exception:  # The functions hold something that cannot be read, so their values must tell.
            return []

    def _compare(self, saved: Saved, problem: str, any_seed: bool) -> None:
        facts, box, plan = saved.facts, self._run.box, self._run.plan
        request, variables = facts["request"], box.variables
        # Naming the default changes nothing. A call that chooses nothing goes on with the file's default.
        overrides = [
            [o for o in r["overrides"] if o != f"algorithm={DEFAULT}"] for r in (request, plan.request)
        ]
        chosen = plan.request["overrides"] or plan.request["instances"]
        pairs: dict[str, Any] = {
            "problem": (problem, self._name),
            "bounds": (facts["bounds"], np.column_stack([variables.low, variables.high])),
            # Earlier releases did not save the integers of a `Problem`.
            "integrality": (
                facts["integrality"],
                variables.integer if variables.widened else facts["integrality"],
            ),
            "tolerance": (facts["tolerance"], box.tolerance),
            "budget": (facts["budget"], min(plan.budget, facts["budget"])),
            "batch": (facts.get("width", 1), plan.batch),
            "record": (sorted(facts.get("record", ())), sorted(plan.record)),
            "noisy": (facts.get("noisy", False), plan.noisy),
            "y0 of digest": (request.get("y0"), plan.request["y0"]),
            "seed": (facts["seed"], facts["seed"] if any_seed else plan.seed),
            "x0": (facts["x0"], plan.x0),
            "overrides": overrides,
            "algorithm": (saved.algorithm_name, plan.name if chosen else saved.algorithm_name),
        }
        for name, pair in pairs.items():
            if not np.array_equal(*pair):
                before, after = (" ".join(str(value).split())[:80] or "a function" for value in pair)
                raise self._refusal(f"it has {name} {before}, and this call {after}")
        # Release 1 digested parameters in another way, so of its instances only the slots can be compared.
        now = plan.request["parameters"]
        known = request.get("parameters") or {slot: now.get(slot, "") for slot in request["instances"]}
        for slot in sorted(known.keys() | now.keys()):
            if known.get(slot) != now.get(slot):
                raise self._refusal(f"its {slot} has another class or other parameters")

    def _probe(self, of_release_1: bool) -> None:
        """Tell mended functions from other ones, by their values at the best and the first point."""
        run = self._run
        best = None
        if run.nfev:
            found = run.result()
            best = found.x[None], np.array([found.fun]), found.g[None], found.h[None]
        witnesses = {"best": best, "first": None if of_release_1 else run.first}
        noisy = of_release_1 or run.plan.noisy
        for name, points in witnesses.items():
            if points is None or not finite(*points[1:])[0]:
                continue
            now = self._values_at(points)
            if _agree(before := np.hstack([part[0] for part in points[1:]]), now):
                if not of_release_1:
                    self.remark = "The functions were edited, but still gave the checkpoint's values."
            elif noisy and len(now) == len(before) and not _agree(now, self._values_at(points)):
                warnings.warn(
                    f"The functions are noisy, so {self._path} cannot be checked against them.", stacklevel=4
                )
            else:
                raise self._refusal(
                    f"the functions differ: f, g and h at its {name} point were {before}, and are now {now}"
                )

    def _values_at(self, points: Points) -> FloatArray:
        f, g, h = map(np.asarray, self._problem.evaluate(points[0].copy()))
        values = np.hstack([f, g[0], h[0]])
        # Values that are split between g and h in another way are other values.
        return values if g.shape == points[2].shape else np.append(values, np.nan)

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"The checkpoint {self._path} is of another run: {reason}. "
            "Repeat the call that made it, or name another file, or delete it to start again."
        )


def _agree(before: FloatArray, now: FloatArray) -> bool:
    return before.shape == now.shape and bool(np.allclose(before, now, rtol=1e-9, atol=0))
