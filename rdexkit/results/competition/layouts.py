"""Tell which of the competitions' layouts a table of numbers is in, and turn it into traces."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.limits import MAX_BUDGET
from rdexkit.core.tables import Numbers
from rdexkit.core.trace import CHECKPOINTS, checkpoints

Extra = Literal["first", "count", "unclear"]
_LENGTHS = (CHECKPOINTS, CHECKPOINTS + 1)


@dataclass(frozen=True)
class Sheet:
    """A file's values with a row for each run, and 2,000 or 2,001 columns."""

    fun: FloatArray
    violation: FloatArray
    budget: int | None
    """None where the file has no column of evaluations."""
    source: Numbers
    transposed: bool

    def place(self, faulty: BoolArray, *, of_violation: bool) -> str:
        """Say where in the file the first marked value stands."""
        run, entry = np.argwhere(faulty)[0]
        lines = self.source.lines
        row = len(lines) - 2 * (len(self.fun) - run) + of_violation if self.transposed else entry
        return f"line {lines[row]}, run {run + 1}"


def arrange(numbers: Numbers) -> Sheet:
    rows, columns = numbers.values.shape
    if rows not in _LENGTHS and columns not in _LENGTHS:
        fault = "is cut short" if max(rows, columns) < CHECKPOINTS else "is in no known layout"
        raise InputError(
            f"it ends at line {numbers.lines[-1]} with {rows} rows of {columns} values, so it {fault}: "
            "a run has 2,000 or 2,001 checkpoints."
        )
    transposed = columns in _LENGTHS
    series = numbers.values if transposed else numbers.values.T
    line, kind = numbers.lines[-1], "row" if transposed else "column"
    if np.isnan(series[0]).all() and (len(series) % 2 or _counts_evaluations(series[1])):
        series = series[1:]  # A spreadsheet's empty first column.
    budget = None
    if len(series) and _counts_evaluations(series[0]):
        budget, series = _budget(series[0], line), series[1:]
    if len(series) % 2 or not len(series):
        raise InputError(
            f"up to line {line} it has {len(series)} {kind}s of values, but each run needs two, f and CV: "
            "the file is cut short, or its layout is ambiguous."
        )
    return Sheet(series[0::2], series[1::2], budget, numbers, transposed)


def _counts_evaluations(series: FloatArray) -> bool:
    rising = np.all(series[1:] >= series[:-1]) and 0 <= series[0] < series[-1] <= MAX_BUDGET
    return bool(rising and np.all(series == np.rint(series)) and series[CHECKPOINTS // 2] < series[-1])


def _budget(counts: FloatArray, line: int) -> int:
    budget = int(counts[-1])
    expected = checkpoints(budget, 1)[1:]
    # Programs that record after a whole generation run a little past each checkpoint.
    slack = 0 if len(counts) == CHECKPOINTS else budget / CHECKPOINTS
    if np.abs(counts[-CHECKPOINTS:] - expected).max() > slack:
        raise InputError(
            f"its evaluations end at {budget:,} on line {line}, and are not 2,000 equal steps to there: "
            "the file is cut short, or records other checkpoints."
        )
    return budget


def extra_entry(sheet: Sheet) -> Extra | None:
    """Tell whether a 2,001st entry means that entry 0 is there, or that a count follows the values."""
    if sheet.fun.shape[1] == CHECKPOINTS:
        return None
    fun, violation = sheet.fun[:, -2:], sheet.violation[:, -2:]
    if sheet.budget is not None or not any(_could_count(series) for series in (fun, violation)):
        return "first"
    level = violation[:, 1] == violation[:, 0]
    worse = (violation[:, 1] > violation[:, 0]) | (level & (fun[:, 1] > fun[:, 0]))
    return "count" if worse.any() else "unclear"


def _could_count(last_two: FloatArray) -> bool:
    before, last = last_two.T
    whole = np.all((last == np.rint(last)) & (last >= 0) & (last <= MAX_BUDGET))
    return bool(whole and last.any() and np.any(last != before))


def traces(sheet: Sheet, extra: Extra | None, side_file: str) -> tuple[FloatArray, FloatArray]:
    """Return f and CV, each (R, 2001), after checking that they can be what they claim.

    `side_file` is the name of the file to ask for if the violations turn out to be signed sums.
    """
    if extra == "unclear":
        raise InputError(
            f"the layout is ambiguous: the 2,001st entries (up to line {sheet.source.lines[-1]}) could be "
            "counts or values. Delete them if they are counts; else delete the first entries."
        )
    if extra == "count":
        sheet = replace(sheet, fun=sheet.fun[:, :-1], violation=sheet.violation[:, :-1])
    _check(sheet, side_file)
    fun = np.where(np.isfinite(sheet.fun), sheet.fun, np.nan)
    violation = np.where(np.isnan(sheet.violation), np.inf, sheet.violation)
    if extra != "first":
        fun, violation = (np.hstack([series[:, :1], series]) for series in (fun, violation))
    return np.ascontiguousarray(fun), np.ascontiguousarray(violation)


def _check(sheet: Sheet, side_file: str) -> None:
    violation = sheet.violation
    if (negative := violation < 0).any():
        raise InputError(
            f"{sheet.place(negative, of_violation=True)}: the violation is negative "
            f"({violation[negative][0]:g}), so it is a signed sum of the constraints. The violation needs "
            f"each constraint's values: put the side file {side_file} beside this one."
        )
    missing = np.isnan(violation)
    # Only a run that has found no finite point yet may lack a violation.
    started = np.logical_or.accumulate(np.isfinite(violation) | np.isfinite(sheet.fun), axis=1)
    if (lost := missing & started).any():
        raise InputError(
            f"{sheet.place(lost, of_violation=True)}: the violation is missing. "
            "Each run needs f first, then CV."
        )
    rises = np.pad(violation[:, 1:] > violation[:, :-1], ((0, 0), (1, 0)))
    if rises.any() and sheet.fun.min() == 0 and np.all(sheet.fun[:, 1:] <= sheet.fun[:, :-1]):
        raise InputError(
            f"{sheet.place(rises, of_violation=True)}: the violation rises while f only falls to 0, so the "
            "layout is ambiguous. Each run needs f first, then CV."
        )
    if (unknown := (violation == 0) & ~np.isfinite(sheet.fun)).any():
        raise InputError(
            f"{sheet.place(unknown, of_violation=False)}: the run is feasible but f is missing. "
            "Each run needs f first, then CV."
        )
    if not sheet.source.ends_in_newline and violation[-1, -1] > violation[-1, -2]:
        raise InputError(
            f"line {sheet.source.lines[-1]} stops inside its last number: the file is cut short."
        )
