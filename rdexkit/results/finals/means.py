"""Published violations are often means over the constraints. rdexkit's are sums."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from rdexkit.core.errors import InputError
from rdexkit.core.runs import Runs
from rdexkit.problems.facts import Facts, facts
from rdexkit.results.competition.signed import ROUNDING, least_violation

LEAST_SUM_ON_RC51 = 4.2337e-5
"""RC51 is linear and has no feasible point. The best runs end at this sum, or at a fifteenth of it."""


def as_sums(path: Path, found: list[Runs], stated: str | None) -> list[Runs]:
    """Multiply means by the number of constraints. Where nobody said which they are, say what was assumed."""
    # A mean is the only way to a violation below the least possible sum.
    too_small = {
        runs.label: runs
        for runs in found
        if runs.violation.min() < least_violation(runs.problem, runs.dim) * (1 - 10 * ROUNDING)
    }
    summed = {
        runs.label
        for runs in found
        if runs.problem == "RC51" and math.isclose(runs.violation.min(), LEAST_SUM_ON_RC51, rel_tol=ROUNDING)
    }
    converted = []
    for runs in found:
        known = facts(runs.problem)
        kind, reason = (stated, "") if stated else _usual_kind(known, too_small.get(runs.label))
        if not stated and runs.label in summed and known and known.suite == "cec2020":
            kind, reason = "sum", f"since the best run of {runs.label} on RC51 has the least possible sum"
        count = known.inequalities + known.equalities if known else None
        notes = list(runs.variant.get("notes", ()))
        if count != 1 and runs.violation.any():
            if kind == "mean" and count is None:
                raise InputError(
                    f"the number of constraints of {runs.problem} is not known, so its mean violations "
                    "cannot be turned into sums. Give the sums."
                )
            if not stated:
                notes.append(
                    f"{path.name} does not say whether a violation is the sum or the mean over the "
                    f"constraints. Assumed: {kind}, {reason}. If that is wrong, read it with --violation "
                    f"{'sum' if kind == 'mean' else 'mean'}."
                )
            if kind == "mean":
                notes.append(f"The mean violations of {path.name} were turned into sums.")
        with np.errstate(over="ignore"):
            sums = runs.violation * (count or 1) if kind == "mean" else runs.violation
        if sums.min() < (least := least_violation(runs.problem, runs.dim)) * (1 - 10 * ROUNDING):
            notes.append(
                f"Do not trust the violations of {runs.label} in {path.name}: as a sum, one on "
                f"{runs.problem} is {sums.min():,.6g}, but at D = {runs.dim} no point has less than "
                f"{least:,.6g}. Check --violation and --dim."
            )
        converted.append(replace(runs, violation=sums, variant={**runs.variant, "notes": notes}))
    return converted


def _usual_kind(known: Facts | None, too_small: Runs | None) -> tuple[str, str]:
    if not known:
        return "sum", "as everywhere in rdexkit"
    if known.suite != "cec2017":
        return "mean", f"as the rules of {known.suite} ask"
    if too_small:
        return "mean", f"since {too_small.label} has less on {too_small.problem} than any sum can be"
    return "sum", "as in the competitions since 2024"
