"""Read one algorithm's competition files."""

import os
from contextlib import AbstractContextManager
from itertools import groupby
from pathlib import Path

from rdexkit.core.errors import InputError
from rdexkit.core.limits import MAX_BUDGET, MAX_DIM
from rdexkit.core.problem import default_budget
from rdexkit.core.runs import Runs
from rdexkit.core.tables import blaming
from rdexkit.results.competition import layouts, signed
from rdexkit.results.competition.archive import Member, announced, members

PROBLEMS = 28
REVISED_PROBLEMS = (9, 15, 24)
DIM, INSTANCE, REVISION = 30, "official", "2024"


def read(
    path: str | os.PathLike[str],
    *,
    name: str | None = None,
    dim: int | None = None,
    instance: str | int | None = None,
    revision: str | int | None = None,
    budget: int | None = None,
) -> list[Runs]:
    """Read a zip or a folder with a file for each problem, in the 2024 or the 2026 layout or transposed.

    The label is `name`, else the archive's name without its extension. The files record no conditions, so
    what is not given is the competition's: D = 30, the official instance, revision 2024. The budget is that
    of the evaluations column, else `budget`, else 20,000·D. `variant["assumed"]` lists what was assumed.

    Where a problem has side files with each constraint's values, the violation is rebuilt from those.
    `variant["notes"]` says so, or warns of violations that may be signed sums.
    """
    path = Path(path).expanduser()
    check_conditions(name, dim, revision, budget)
    label = name or (Path(os.path.abspath(path)).name if path.is_dir() else path.stem)
    with members(path) as found:
        groups = _files_of_each_problem(path, found, dim)
        sheets = [_sheet(path, files) for files in announced(path, groups)]

    conditions = {"dim": (dim, DIM), "instance": (instance, INSTANCE), "revision": (revision, REVISION)}
    assumed = {key: default for key, (given, default) in conditions.items() if given is None}
    extras = [layouts.extra_entry(sheet) for sheet in sheets]
    # One program wrote all the files, so those that are clear settle those that are not.
    clear = {extra for extra in extras if extra in ("first", "count")}
    runs = []
    for files, sheet, extra in zip(groups, sheets, extras, strict=True):
        number = files.main.number
        with _blaming(path, files.main):
            if budget and sheet.budget not in (None, budget):
                raise InputError(f"it records {sheet.budget:,} evaluations, not the {budget:,} given.")
            settled = next(iter(clear)) if extra == "unclear" and len(clear) == 1 else extra
            fun, violation = layouts.traces(sheet, settled, files.side_file_name)
            note = signed.note(path.name or label, files, groups, violation, dim or DIM, settled == "count")
        spent = sheet.budget or budget or default_budget(dim or DIM)
        runs.append(
            Runs(
                label=label,
                problem=f"C{number:02d}",
                dim=dim or DIM,
                budget=spent,
                instance=INSTANCE if instance is None else str(instance),
                revision=str(revision or REVISION) if number in REVISED_PROBLEMS else "",
                fun=fun,
                violation=violation,
                variant={
                    "source": str(path),
                    "assumed": assumed if sheet.budget or budget else {**assumed, "budget": spent},
                    "notes": [note] if note else [],
                },
            )
        )
    return runs


def _sheet(path: Path, files: signed.Files) -> layouts.Sheet:
    with _blaming(path, files.main):
        sheet = layouts.arrange(files.main.numbers())
    if not files.constraints:
        return sheet
    with _blaming(path, files.constraints):
        return signed.rebuilt(sheet, files)


def check_conditions(
    name: str | None, dim: int | None, revision: str | int | None, budget: int | None
) -> None:
    if name is not None and not (name.strip() and name.isprintable()):
        raise InputError(f"The name must be printable text, not {name!r}.")
    for what, value, most in (("dimension", dim, MAX_DIM), ("budget", budget, MAX_BUDGET)):
        if value is not None and not 1 <= value <= most:
            raise InputError(f"The {what} must be between 1 and {most:,}, not {value}.")
    if revision is not None and str(revision) not in ("2016", "2024"):
        raise InputError(f"The revision must be 2016 or 2024, not {revision}.")


def _files_of_each_problem(path: Path, found: list[Member], dim: int | None) -> list[signed.Files]:
    if not found:
        raise InputError(
            f"{path} holds no result files. Each is a .txt, .csv, .tsv or .dat file with the problem's "
            "number in its name, as in NAME_F7.txt or NAME_RC07_F.txt. For a table of final values, "
            "give the path of the table itself, saved as CSV."
        )
    chosen = [member for member in found if member.dim in (None, dim or DIM)]
    if not chosen:
        raise InputError(
            f"{path}: the name {found[0].name} says D = {found[0].dim}, not {dim or DIM}. "
            f"Pass --dim {found[0].dim}."
        )
    for member in chosen:
        if not 1 <= member.number <= PROBLEMS:
            raise InputError(f"{path}: {member.name} names problem {member.number}; the suite has 1 to 28.")
    with blaming(path):
        return [signed.sort_out(list(group)) for _, group in groupby(chosen, lambda member: member.number)]


def _blaming(path: Path, member: Member) -> AbstractContextManager[None]:
    return blaming(path if path.name == member.name and path.is_file() else f"{path}: {member.name}")
