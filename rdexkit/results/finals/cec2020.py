"""The result files of the CEC 2020 competition on real-world problems.

    NAME_RC07_F.txt    the rules' layout: a row for each of 10 checkpoints, and a column for each run
    NAME_RC07_CV.txt   the same for the violation
    NAME_7_48.dat      the same rows, with f and the violation of each run side by side; 48 is D
    NAME.xlsx          the organisers' ranking: a row for each run, a column for each problem, and a sheet
                       each for f and the violation
    NAME_F.txt         those sheets as text, with NAME_CV.txt

Ten checkpoints cannot stand for the 2,000 that the measures of speed read, so only the last is kept.
"""

import os
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

import numpy as np

from rdexkit.core.arrays import BoolArray, FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.tables import Numbers, blaming
from rdexkit.problems.facts import facts
from rdexkit.problems.realworld.problem import CEC2020_IDS
from rdexkit.results.competition.archive import Member, announced, members
from rdexkit.results.competition.names import WORKBOOK, Name2020, name_2020, numbered_2017, numbered_2020
from rdexkit.results.finals.workbook import sheets

MAX_RUNS = 500
"""In one file. The competition asked for 25."""
CHECKPOINTS = 10


@dataclass(frozen=True)
class Finals:
    """One algorithm's final values on one problem, with the violations as they were written."""

    label: str
    problem: str
    fun: FloatArray
    violation: FloatArray


def holds_results(path: Path) -> bool:
    """Tell whether a file, a folder or a zip has these layouts, and not those of CEC 2017."""
    if not (path.is_dir() or zipfile.is_zipfile(path) or numbered_2020(PurePosixPath(path.name))):
        return False
    with members(path, numbered_2020) as found, members(path, numbered_2017) as others:
        texts = [member for member in found if not _is_workbook(member)]
        return bool(found) and len(texts) >= len(others)


def read(path: Path) -> tuple[list[Finals], list[str]]:
    """Return the final values in a file, a folder or a zip, and notes on what was left out."""
    with members(path, numbered_2020) as found, blaming(path):
        entries, notes = _entries(found, Path(os.path.abspath(path)).stem)
        groups = [(label, files) for label, entry in entries.items() for files in _by_problem(entry)]
        finals = [one for label, files in announced(path, groups) for one in _read(label, files, notes)]
        if not finals:
            raise InputError("it holds no results.")
    return finals, [f"{path.name}: {note}" for note in notes]


def _is_workbook(member: Member) -> bool:
    return member.name.lower().endswith(WORKBOOK)


def _name(member: Member) -> Name2020:
    name = name_2020(PurePosixPath(member.name))
    assert name
    return name


def _entries(found: list[Member], unnamed: str) -> tuple[dict[str, list[Member]], list[str]]:
    """Return each algorithm's files. Entrants' archives also hold summaries, and leftovers of trial runs."""
    notes, texts = [], [member for member in found if not _is_workbook(member)]
    if texts and (workbooks := [member.name for member in found if _is_workbook(member)]):
        notes.append(f"the text files were read, and not {', '.join(workbooks)}. Give a workbook's own path.")
    folders: dict[str, dict[str, list[Member]]] = defaultdict(lambda: defaultdict(list))
    for member in texts or found:
        folders[_name(member).algorithm or unnamed][str(PurePosixPath(member.name).parent)].append(member)
    entries = {}
    for label, by_folder in folders.items():
        fullest, *others = sorted(by_folder, key=lambda folder: -len(by_folder[folder]))
        everything = [member for files in by_folder.values() for member in files]
        if len({_name(member) for member in everything}) == len(everything):
            entries[label] = everything
        elif others and len(by_folder[others[0]]) == len(by_folder[fullest]):
            raise InputError(f"both {fullest} and {others[0]} hold results of {label}. Give one folder.")
        else:
            entries[label] = by_folder[fullest]
            notes += [f"{label} was read from {fullest}, and not from {other}." for other in others]
    return entries, notes


def _by_problem(entry: list[Member]) -> list[dict[str, Member]]:
    """Return the files of each problem, by what they hold."""
    problems: dict[int, dict[str, Member]] = defaultdict(dict)
    for member in entry:
        files, holds = problems[member.number], _name(member).holds
        if files and (holds in files or "both" in (holds, *files)):
            other = files.get(holds) or next(iter(files.values()))
            raise InputError(f"{other.name} and {member.name} hold the same results. Keep one.")
        files[holds] = member
    for files in problems.values():
        if len(files) == 1 and "both" not in files:
            (member,) = files.values()
            raise InputError(
                f"{member.name} lacks its partner, which ends in {'_CV' if 'f' in files else '_F'}. "
                "Put both in one folder, and give the folder."
            )
    return list(problems.values())


def _read(label: str, files: dict[str, Member], notes: list[str]) -> Iterator[Finals]:
    first = next(iter(files.values()))
    with blaming(" with ".join(member.name for member in files.values())):
        if _name(first).number is None:
            f, violation = sheets(first.read()) if "both" in files else _pair(files)
            yield from _all_problems(label, f.values, violation.values, notes)
            return
        if first.number not in CEC2020_IDS.numbers:
            raise InputError(f"the name says problem {first.number}; the suite has 1 to {CEC2020_IDS.count}.")
        problem = CEC2020_IDS.name(first.number)
        known = facts(problem)
        if known and first.dim not in (None, known.dim):
            raise InputError(
                f"the name says D = {first.dim}, but {problem} of CEC 2020 has {known.dim} variables."
            )
        if "both" in files:
            yield _checked(label, problem, *_side_by_side(_numbers(first)))
        else:
            yield _checked(label, problem, *_last_checkpoint(*_pair(files)))


def _numbers(member: Member) -> Numbers:
    try:
        numbers = member.numbers(most_values=2 * MAX_RUNS * CEC2020_IDS.count)
    except InputError:
        with suppress(InputError):  # The file of a single run has one number on a line, as a title may have.
            if (column := member.numbers(strict=True)).values.shape == (CHECKPOINTS, 1):
                return column
        raise
    if numbers.may_be_cut:
        raise InputError(f"line {numbers.lines[-1]} stops inside its last number: the file is cut short.")
    return numbers


def _pair(files: dict[str, Member]) -> tuple[Numbers, Numbers]:
    tables = []
    for holds in ("f", "violation"):
        with blaming(f"in the file of {holds}"):
            tables.append(_numbers(files[holds]))
    return tables[0], tables[1]


def _by_checkpoint(table: FloatArray) -> FloatArray:
    """Return a row for each checkpoint."""
    if len(table) > CHECKPOINTS == table.shape[1]:
        table = table.T
    if len(table) != CHECKPOINTS:
        fault = "is cut short" if len(table) < CHECKPOINTS else "is in no known layout"
        raise InputError(
            f"with {len(table)} rows of {table.shape[1]} values it {fault}: "
            f"a run has {CHECKPOINTS} checkpoints."
        )
    return table


def _is_margin(column: FloatArray) -> bool:
    """Tell whether a first column is empty, or counts rows or evaluations in equal steps."""
    steps = np.diff(column) if np.isfinite(column).all() else np.empty(0)
    return bool(
        np.isnan(column).all() or (len(steps) and steps[0] > 0 and np.allclose(steps, steps[0], atol=0))
    )


def _last_checkpoint(f: Numbers, violation: Numbers) -> tuple[FloatArray, FloatArray]:
    _check_shapes(f.values, violation.values)
    fun, off = _by_checkpoint(f.values), _by_checkpoint(violation.values)
    first_run = int(fun.shape[1] > 1 and _is_margin(fun[:, 0]) and _is_margin(off[:, 0]))
    return fun[-1, first_run:], off[-1, first_run:]


def _side_by_side(numbers: Numbers) -> tuple[FloatArray, FloatArray]:
    table = _by_checkpoint(numbers.values)
    last = table[-1, 1:] if table.shape[1] % 2 and _is_margin(table[:, 0]) else table[-1]
    if len(last) % 2 or not len(last):
        raise InputError(
            f"it has {len(last)} values for each checkpoint, but each run needs two, f and CV. "
            "If it holds only one of them, end its name with _F or _CV."
        )
    return last[0::2], last[1::2]


def _all_problems(label: str, f: FloatArray, violation: FloatArray, notes: list[str]) -> Iterator[Finals]:
    _check_shapes(f, violation)
    count = CEC2020_IDS.count
    if f.shape[1] == count + 1 and _is_margin(f[:, 0]) and _is_margin(violation[:, 0]):
        f, violation = f[:, 1:], violation[:, 1:]
    if f.shape[1] != count == len(f):
        f, violation = f.T, violation.T
    if f.shape[1] != count:
        raise InputError(
            f"it has {len(f)} rows of {f.shape[1]} values. Without a problem's number in the name, each of "
            f"CEC 2020's {count} problems needs a column. Save any other table as CSV."
        )
    absent = np.isnan(f).all(axis=0)
    names = np.array([CEC2020_IDS.name(number) for number in CEC2020_IDS.numbers])
    if absent.any():
        notes.append(f"{label} has no values of f on {', '.join(names[absent])}, which were left out.")
    for column in np.flatnonzero(~absent):
        yield _checked(label, str(names[column]), f[:, column], violation[:, column])


def _check_shapes(f: FloatArray, violation: FloatArray) -> None:
    if f.shape != violation.shape:
        raise InputError(
            f"f has {len(f)} rows of {f.shape[1]} values, and the violation {len(violation)} rows of "
            f"{violation.shape[1]}: one is cut short, or they hold different runs."
        )


def _checked(label: str, problem: str, fun: FloatArray, violation: FloatArray) -> Finals:
    if len(fun) > MAX_RUNS:
        raise InputError(f"it has {len(fun):,} runs; the limit is {MAX_RUNS}.")
    faults: dict[str, BoolArray] = {
        "the violation is missing. Write 0 for a feasible run.": np.isnan(violation),
        "the violation is negative. Are f and the violation swapped, or is it a signed sum?": violation < 0,
        "the run is feasible but f is missing.": (violation == 0) & ~np.isfinite(fun),
    }
    for cause, faulty in faults.items():
        if faulty.any():
            raise InputError(f"{problem}, run {faulty.argmax() + 1}: {cause}")
    return Finals(label, problem, np.where(np.isfinite(fun), fun, np.nan), abs(violation))
