"""Find a table's header, tell what each column holds, and hand over the rows by those meanings."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING
from unicodedata import normalize

from rdexkit.core.errors import InputError
from rdexkit.core.tables import DecimalMarks, text_lines
from rdexkit.results.competition.archive import MAX_FILE_BYTES, names_a_problem
from rdexkit.results.competition.names import SUFFIXES

if TYPE_CHECKING:
    from _csv import Reader

MAX_LINES = 500_000
MAX_LINE_LENGTH = 100_000
MAX_HEADER_LENGTH = 5_000
HEADER_WITHIN = 50
"""Titles and comments may take up the lines before this one."""
REQUIRED = ("problem", "f", "violation")

_VIOLATION = r"(constraints?)?(violations?|viol|vio|cv|lcv|v)"
_SUM, _MEAN = r"(sum(med|of)?|total)", r"(mean|average|avg)"
_HEADINGS = {
    "problem": r"(test)?(problem|prob|function|func)(id|name|no|number|num)?",
    "algorithm": r"(algorithm|algo|alg|method|solver|optimi[sz]er|variant|label)(name)?",
    "run": r"(run|trial|repetition)(id|no|number|index)?",
    "f": r"(final|best)*(f|fx|fun|fval|objective(function)?|obj|fitness)(value)?(final|best)?",
    "violation": rf"(final)?(({_SUM}|{_MEAN})?{_VIOLATION}|{_VIOLATION}({_SUM}|{_MEAN}))(final)?",
    "dim": r"d|dim|dimensions?",
    "budget": r"budget|max(fes?|evals|evaluations)",
    "instance": r"instance",
    "revision": r"revision",
}
_SEPARATORS = ("\t", ";", ",", "|", " ")


@dataclass(frozen=True)
class Header:
    line: int
    separator: str
    cells: list[str]

    @property
    def meanings(self) -> list[str | None]:
        return [_meaning(cell) for cell in self.cells]

    @property
    def violation(self) -> str | None:
        """Whether the header calls the violation a "sum" or a "mean". None if it does not say."""
        heading = _letters(self.cells[self.meanings.index("violation")])
        if re.search(_MEAN, heading):
            return "mean"
        ours = {"label", "fun", "instance", "revision"} <= set(self.cells)  # As `Results.table` has them.
        return "sum" if ours or re.search(_SUM, heading) else None


def is_table(path: Path) -> bool:
    """Tell a table of final values from a zip, a folder or a single competition file."""
    if not path.is_file() or path.suffix.lower() not in SUFFIXES:
        return False
    if not names_a_problem(path):
        return True
    with path.open("rb") as file:
        start = file.read(2**16)
    try:
        _header(text_lines(start, len(start)))
    except InputError:
        return False
    return True


def read_rows(path: Path) -> tuple[Header, list[tuple[int, dict[str, str]]]]:
    """Return the header, and for each row its line and its cells by meaning."""
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"it is larger than {MAX_FILE_BYTES // 10**6} MB, the limit for a table.")
    lines = text_lines(path.read_bytes(), MAX_LINES)
    if max(map(len, lines)) > MAX_LINE_LENGTH:
        raise InputError(f"it has a line of more than {MAX_LINE_LENGTH:,} characters, which is the limit.")
    header = _header(lines)
    meanings = header.meanings
    columns = {meaning: i for i, meaning in enumerate(meanings) if meaning}
    for meaning, last in columns.items():
        if (first := meanings.index(meaning)) != last:
            raise InputError(
                f"line {header.line}: both {header.cells[first]!r} and {header.cells[last]!r} could be the "
                f"column of {meaning}. Delete or rename one."
            )
    marks, rows = DecimalMarks(), []
    for at, cells in _records(lines, header):
        # Without a separator to mark it, an empty cell would move the others.
        if len(cells) > len(meanings) or (header.separator == " " and len(cells) < len(meanings)):
            raise InputError(
                f"line {at} has {len(cells)} cells and the header {len(meanings)}. Put quotation marks "
                f"around a cell that holds the separator, {header.separator!r}."
            )
        row = {meaning: cells[i] if i < len(cells) else "" for meaning, i in columns.items()}
        marks.note([row["f"], row["violation"]], at, header.separator)
        rows.append((at, row))
    marks.check()
    if not rows:
        raise InputError(f"it has no rows below its header, line {header.line}.")
    return header, rows


def _header(lines: list[str]) -> Header:
    candidates = [
        Header(at, separator, _trimmed(cells))
        for at, line in enumerate(lines[:HEADER_WITHIN], 1)
        if len(line) <= MAX_HEADER_LENGTH
        for separator in _SEPARATORS
        for cells in _split([line.removeprefix("# ")], separator)
    ]

    def lacking(header: Header) -> list[str]:
        found = header.meanings
        return [meaning for meaning in REQUIRED if meaning not in found]

    # A title may name the columns too, but in a sentence.
    best = min(candidates, key=lambda header: (len(lacking(header)), header.separator == " "), default=None)
    if best and not lacking(best):
        return best
    wanted = "A table of final values has a row for each run, under a header such as problem,run,f,violation."
    if best and len(missing := lacking(best)) < len(REQUIRED):
        raise InputError(f"its header, line {best.line}, has no column of {' or '.join(missing)}. {wanted}")
    raise InputError(
        f"it has no header of up to {MAX_HEADER_LENGTH:,} characters in its first {HEADER_WITHIN} lines. "
        f"{wanted} A competition file has its problem's number in its name, as in NAME_F7.txt."
    )


def _split(lines: list[str], separator: str) -> "Reader":
    if separator == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    return csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)


def _records(lines: list[str], header: Header) -> Iterator[tuple[int, list[str]]]:
    """Skip empty rows, rules such as |---|, comments, and the header where joined files repeat it."""
    below = ["" if re.match(r"[#%]+(\s|$)|```", line) else line for line in lines[header.line :]]
    reader, at = _split(below, header.separator), header.line + 1
    try:
        for record in reader:
            cells = _trimmed(record)
            if any(cell.count(header.separator) > 3 and "\n" in cell for cell in cells):
                raise csv.Error("it takes in the lines below")
            if cells != header.cells and "".join(cells).strip("-:=+ "):
                yield at, cells
            at = header.line + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"line {at} has a stray quotation mark ({error}).") from None


def _trimmed(cells: list[str]) -> list[str]:
    """Also make cells equal that look equal, or one algorithm would become two."""
    cells = [normalize("NFC", cell).replace("\xa0", " ").replace("\u200b", "").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading[:60].lower())


def _meaning(heading: str) -> str | None:
    if "*" in heading:  # f* is the optimum, and not a run's value.
        return None
    letters = _letters(heading)
    return next((meaning for meaning, pattern in _HEADINGS.items() if re.fullmatch(pattern, letters)), None)
