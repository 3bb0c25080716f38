"""Turn a table of final values into runs."""

import math
import os
import re
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from rdexkit.core.errors import InputError, unknown
from rdexkit.core.limits import MAX_BUDGET, MAX_DIM
from rdexkit.core.problem import default_budget
from rdexkit.core.runs import Runs
from rdexkit.core.tables import blaming, cell_value
from rdexkit.problems.facts import facts
from rdexkit.problems.suites import SUITES
from rdexkit.results.competition import reader as competition
from rdexkit.results.finals import cec2020, columns
from rdexkit.results.finals.means import as_sums
from rdexkit.results.labels import Conditions, checked_label

CONDITIONS = ("dim", "budget", "instance", "revision")

_NUMBERED = re.compile(r"(?P<prefix>[a-z]*)[ _-]?(?P<number>\d{1,9})([.,]0+)?")
_NO_SUITE = ("", "f", "fun", "func", "function", "problem")


def read_finals(
    path: str | os.PathLike[str],
    *,
    name: str | None = None,
    violation: str | None = None,
    suite: str | None = None,
    dim: int | None = None,
    budget: int | None = None,
    instance: str | int | None = None,
    revision: str | int | None = None,
) -> list[Runs]:
    """Read a table with a row for each run, and columns for the problem, f and the violation.

    What is not given is taken from the suite's rules. `variant["assumed"]` and `variant["notes"]` say so.

    Args:
        path: A text file, such as a CSV file. It may also have columns for the algorithm and the run.
            Or a folder, a zip or a workbook in one of the layouts of CEC 2020.
        name: The label, if the table holds one algorithm. By default its own, else the file's name.
        violation: "sum" or "mean": how the table combines the constraints. The runs always hold sums.
        suite: "cec2006", "cec2017" (the default) or "cec2020": where a bare number such as 6 belongs.
        dim: The dimension. Where the table has such a column, this chooses rows; so do the next three.
        budget: The evaluations of a run.
        instance: The instance.
        revision: The revision of CEC 2017.
    """
    path = Path(path).expanduser()
    competition.check_conditions(name, dim, revision, budget)
    if violation not in (None, "sum", "mean"):
        raise unknown("kind of violation", violation, ("sum", "mean"))
    if suite not in (None, *_prefixes()):
        raise unknown("suite", suite, _prefixes())
    given = zip(CONDITIONS, (dim, budget, instance, revision), strict=True)
    stated = {key: str(value) for key, value in given if value is not None}
    if not columns.is_table(path) and cec2020.holds_results(path):
        found = _from_cec2020(path, suite, stated)
    elif path.is_file():
        with blaming(path):
            header, rows = columns.read_rows(path)
            if violation and header.violation not in (None, violation):
                raise InputError(
                    f"its header says that a violation is a {header.violation}, not a {violation}."
                )
            found, violation = _grouped(path, rows, suite, stated), violation or header.violation
    else:
        raise InputError(f"{path} is not a file." if path.exists() else f"{path} does not exist.")
    with blaming(path):
        if name and len(labels := {runs.label for runs in found}) > 1:
            raise InputError(f"it holds {len(labels)} algorithms, so one name cannot stand for them.")
        found = as_sums(path, found, violation)
    return [replace(runs, label=name or runs.label) for runs in found]


def is_table(path: Path) -> bool:
    """Tell whether `read_finals` is the reader for this path, and not the reader of traces."""
    return columns.is_table(path) or cec2020.holds_results(path)


def _from_cec2020(path: Path, suite: str | None, stated: dict[str, str]) -> list[Runs]:
    if suite not in (None, "cec2020"):
        raise InputError(f"{path} has the files of CEC 2020, not of {suite}. Leave out --suite.")
    finals, notes = cec2020.read(path)
    found = []
    for one in finals:
        conditions, assumed = _conditions(one.problem, {}, stated)
        if conditions:
            values = one.fun[:, None], one.violation[:, None]
            variant = {"source": str(path), "assumed": assumed, "notes": notes}
            found.append(Runs(checked_label(one.label), *conditions, *values, variant=variant))
    if not found:
        raise InputError(f"{path}: no problem has {_listed(stated)}.")
    return found


def _listed(stated: dict[str, str]) -> str:
    return ", ".join(f"{key} {value}" for key, value in stated.items())


def _grouped(
    path: Path, rows: list[tuple[int, dict[str, str]]], suite: str | None, stated: dict[str, str]
) -> list[Runs]:
    groups: dict[tuple[str, Conditions], list[tuple[float, float]]] = defaultdict(list)
    assumptions: dict[Conditions, dict[str, Any]] = defaultdict(dict)
    lines: dict[object, int] = {}

    @cache
    def conditions_of(problem: str, *cells: str) -> Conditions | None:
        name, bare = _problem(problem, suite)
        conditions, assumed = _conditions(name, dict(zip(CONDITIONS, cells, strict=True)), stated)
        if conditions:
            assumptions[conditions] |= assumed | ({"suite": "cec2017"} if bare and not suite else {})
        return conditions

    for at, row in rows:
        with blaming(f"line {at}"):
            for key in ("problem", "algorithm"):
                if row.get(key) == "":
                    raise InputError(f"the {key} is missing. Give it in every row.")
            run, values = _run(row["run"]) if "run" in row else at, _values(row)
            if conditions := conditions_of(row["problem"], *(row.get(key, "") for key in CONDITIONS)):
                group = checked_label(row.get("algorithm", path.stem)), conditions
                if (earlier := lines.setdefault((group, run), at)) != at:
                    raise InputError(
                        f"run {run} on {conditions.problem} is on line {earlier} too. Delete one, or tell "
                        "them apart by a column of the algorithm or the dimension."
                    )
                groups[group].append(values)
    if not groups:
        raise InputError(f"no row has {_listed(stated)}.")
    return [
        Runs(
            label,
            *conditions,
            fun=np.array([[f] for f, _ in values]),
            violation=np.array([[violation] for _, violation in values]),
            variant={"source": str(path), "assumed": assumptions[conditions]},
        )
        for (label, conditions), values in groups.items()
    ]


def _problem(cell: str, suite: str | None) -> tuple[str, bool]:
    """Return the problem's name as a store has it, and whether the cell left its suite open."""
    match = _NUMBERED.fullmatch(cell.lower())
    prefixes = _prefixes()
    own = match and next((prefix for prefix in prefixes.values() if prefix.lower() == match["prefix"]), None)
    if not match or not (own or match["prefix"] in _NO_SUITE):
        return checked_label(cell, "problem's name"), False
    if own and suite and own != prefixes[suite]:
        raise InputError(f"{cell} is not a problem of {suite}. Leave out --suite.")
    name = f"{own or prefixes[suite or 'cec2017']}{int(match['number']):02d}"
    if not facts(name):
        fix = "" if own or suite else " If the numbers are another suite's, pass --suite cec2020."
        raise InputError(f"there is no problem {name}.{fix}")
    return name, not own


def _conditions(
    problem: str, cells: dict[str, str], stated: dict[str, str]
) -> tuple[Conditions | None, dict[str, Any]]:
    """Return a row's conditions and those that are assumed, or None if others were asked for."""
    known = facts(problem)
    given = {key: cell for key, cell in cells.items() if cell}
    for key, most in (("dim", MAX_DIM), ("budget", MAX_BUDGET), ("instance", 0), ("revision", 0)):
        if key in given and (whole := _whole(given[key])) is not None:
            given[key] = str(whole)
        if key in given and most and not 1 <= (_whole(given[key]) or 0) <= most:
            raise InputError(f"the {key} must be a whole number from 1 to {most:,}, not {given[key]!r:.40}.")
    if known and known.dim:
        if given.setdefault("dim", str(known.dim)) != str(known.dim):
            raise InputError(f"{problem} has {known.dim} variables, not {given['dim']}.")
        given["instance"] = ""
    revised = problem in [f"C{number:02d}" for number in competition.REVISED_PROBLEMS]
    if not revised:
        given.pop("revision", None)
    if any(given.get(key, value) != value for key, value in stated.items()):
        return None, {}
    given = stated | given
    if not known and "dim" not in given:
        raise InputError(
            f"{problem!r:.40} is not a problem such as 6, C06, RC06 or g06. For a problem of your own, give "
            "its dimension in a column named dim, or with --dim."
        )
    dim = int(given.get("dim", competition.DIM))
    usual: dict[str, Any] = {"dim": dim, "budget": default_budget(dim)}
    if known and known.suite == "cec2017":
        usual |= {"instance": competition.INSTANCE} | ({"revision": competition.REVISION} if revised else {})
    elif known:
        usual["budget"] = known.budget or SUITES[known.suite].published_budget or usual["budget"]
    filled = {"instance": "", **usual, **given}
    conditions = Conditions(
        problem, dim, int(filled["budget"]), filled["instance"], filled["revision"] if revised else ""
    )
    competition.check_conditions(None, None, conditions.revision or None, None)
    assumed = {key: value for key, value in usual.items() if key not in given}
    if known and known.budget and "budget" in assumed:
        assumed["budget"] = "as the suite's rules give it"
    return conditions, assumed


def _whole(cell: str) -> int | None:
    """Read 30, 30.0 or 6e5. A number such as 600,000 is neither 600 nor taken on trust."""
    value = None if re.search(r"[.,]\d{3}$", cell) else cell_value(cell)
    return int(value) if value is not None and value.is_integer() else None


def _run(cell: str) -> int:
    run = _whole(re.sub(r"(?i)^(run|trial|r)?[ _#]*", "", cell))
    if run is None:
        raise InputError(
            f"the run must be a whole number, not {cell!r:.40}. Delete summary rows, such as means."
        )
    return run


def _values(row: dict[str, str]) -> tuple[float, float]:
    f, violation = cell_value(row["f"]), cell_value(row["violation"])
    if f is None or violation is None:
        key = "f" if f is None else "violation"
        raise InputError(f"{row[key]!r:.40} in the column of {key} is not a number.")
    if math.isnan(violation):
        raise InputError("the violation is missing. Write 0 for a feasible run.")
    if violation < 0:
        raise InputError(
            f"the violation is negative ({violation:g}). A signed sum of constraints cannot be turned into "
            "a violation; record the sum of the positive parts."
        )
    if violation == 0 and not math.isfinite(f):
        raise InputError("the run is feasible but f is missing.")
    return f if math.isfinite(f) else math.nan, abs(violation)


def _prefixes() -> dict[str, str]:
    """Return the suites whose results can be read, and what their problems' names start with."""
    return {name: one.numbering.prefix for name, one in SUITES.items() if one.facts and one.numbering}
