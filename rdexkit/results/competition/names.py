"""What the name of a result file says."""

import re
from pathlib import PurePosixPath
from typing import Literal, NamedTuple

from rdexkit.problems.facts import facts

SUFFIXES = (".txt", ".csv", ".tsv", ".dat")
WORKBOOK = ".xlsx"

Numbered = tuple[int, int | None]
"""A problem's number, and its dimension where the name gives one."""

_PROBLEM = re.compile(r"(?<![a-z0-9])(?:f|fun|func|function|c|problem)[ _]?(\d{1,3})(?!\d)", re.IGNORECASE)
_DIM = re.compile(r"(?<![a-z])d(\d{1,6})(?![a-z0-9])|(?<![a-z0-9])(\d{1,6})d(?![a-z0-9])", re.IGNORECASE)
# Entrants wrote SASS_RC1_F, EnMODE_RC1__CV, sCMAgES1_F and BiPopEpsMAgES_RC01_F-wbC.
_HALF = re.compile(r"(?P<start>.*?)[ _-]+(?P<holds>f|cv)(-[a-z]+)?", re.IGNORECASE)
_ENDS_IN_NUMBER = re.compile(r"(?P<name>.*?)[ _-]*(rc[ _-]?)?(?<!\d)(?P<number>\d{1,3})", re.IGNORECASE)
_BOTH = re.compile(
    r"(?P<name>.*?)[ _-]*(?<![a-z0-9])(?P<rc>rc)?(?P<number>\d{1,3})(_d?(?P<dim>\d{1,3}))?", re.IGNORECASE
)


class Name2020(NamedTuple):
    algorithm: str
    number: int | None
    """None for a file of all the problems."""
    holds: Literal["f", "violation", "both"]
    dim: int | None = None


def numbered_2017(file: PurePosixPath) -> Numbered | None:
    """Recognise a name such as X_F7.txt or X_F7_D30.txt."""
    numbers = list(_PROBLEM.finditer(file.stem))
    if not numbers or file.suffix.lower() not in SUFFIXES:
        return None
    dim = _DIM.search(file.stem[numbers[-1].end() :])
    return int(numbers[-1][1]), int(dim[1] or dim[2]) if dim else None


def numbered_2020(file: PurePosixPath) -> Numbered | None:
    name = name_2020(file)
    return (name.number or 0, name.dim) if name else None


def name_2020(file: PurePosixPath) -> Name2020 | None:
    """Recognise X_RC07_F.txt, X_RC07_CV.txt, X_7_48.dat, X_F.txt, X_CV.txt and X.xlsx."""
    if file.suffix.lower() == WORKBOOK:
        return Name2020(file.stem, None, "both")
    if file.suffix.lower() not in SUFFIXES or (numbered_2017(file) and not re.search(r"(?i)rc\d", file.stem)):
        return None
    if half := _HALF.fullmatch(file.stem):
        holds: Literal["f", "violation"] = "f" if half["holds"].lower() == "f" else "violation"
        one = _ENDS_IN_NUMBER.fullmatch(half["start"])
        return (
            Name2020(one["name"], int(one["number"]), holds) if one else Name2020(half["start"], None, holds)
        )
    if both := _BOTH.fullmatch(file.stem):
        number, dim = int(both["number"]), int(both["dim"]) if both["dim"] else None
        known = facts(f"RC{number}")
        # Without the letters RC, only the dimension shows that the number is one of this suite's.
        if both["rc"] or (known and dim == known.dim):
            return Name2020(both["name"], number, "both", dim)
    return None
