"""Read a table from text, however a program, an editor or a spreadsheet saved it.

Messages say where in the file the fault lies. The caller names the file, with `blaming`.
"""

import csv
import math
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.files import decode_text

# How C runtimes, R and spreadsheets spell what Python calls nan and inf.
_NAN = re.compile(r"|[+-]?(nan\(\w*\)|1\.#(ind|qnan|snan)\d*)|na|#?n/a|#num!", re.IGNORECASE)
_INF = re.compile(r"([+-]?)(1\.#inf\d*|∞)", re.IGNORECASE)
# Neither 1.#INF nor a spreadsheet's error, such as #DIV/0!, starts a comment.
_COMMENT = re.compile(r"^\s*(%|```).*|(?<!1\.)#(?![Nn]/[Aa]|[A-Z/0]+[!?]).*")
_TOKEN = re.compile(r"[^\s,;|\"]+")
_NUMBER_LIKE = re.compile(r"[-+−]?\.?\d|#[A-Z]|null$", re.IGNORECASE)
_ONE_NUMBER = re.compile(r"\s*[-+−]?\d+(,\d+)?([eE][-+]?\d+)?[\s;]*")
_SPACE_IN_THOUSANDS = re.compile(r"[-+−]?\d{1,3}(\s\d{3})+([.,]\d+)?")
_COMMA_IN_THOUSANDS = re.compile(r"[-+−]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Numbers:
    values: FloatArray
    lines: list[int]
    """The line of the file that each row came from."""
    ends_in_newline: bool
    may_be_cut: bool = False
    """The file stops in a number that has fewer digits than all the others of its line."""


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Put `source`, such as a file's name, in front of the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def read_numbers(data: bytes, *, most: int, most_values: int | None = None, strict: bool = False) -> Numbers:
    """Skip titles, headers, comments and empty rows, and return the rectangle of numbers below them.

    A file may have `most` lines, a line `most` values, and the rectangle `most_values`. With `strict`, every
    value must be finite, and a line that starts with a number is never taken for a header.
    """
    lines = text_lines(data, most)
    bare = (_COMMENT.sub("", line) if any(mark in line for mark in "#%`") else line for line in lines)
    filled = [(at, line) for at, line in enumerate(bare, 1) if _TOKEN.search(line)]
    start = next((i for i, (_, line) in enumerate(filled) if not _is_heading(line, strict)), len(filled))
    body = filled[start:]
    if not body:
        raise InputError("it holds no rows of numbers.")
    usual = _separator(body[len(body) // 2][1])
    one_column = strict and all(_ONE_NUMBER.fullmatch(line) for _, line in body)
    marks, values, widths = DecimalMarks(), array("d"), {}
    for at, line in body:
        separator = ";" if one_column else usual if usual and usual in line else _separator(line)
        cells = _cells(line.lstrip(" \t" + (separator or "")) if strict else line, separator, at, most)
        if most_values and len(cells) * len(body) > most_values:
            raise InputError(
                f"with {len(body):,} lines of {len(cells):,} values it is past the limit of {most_values:,} "
                "values in a file. Keep fewer runs."
            )
        row = _values(cells, at, strict)
        marks.note(cells, at, separator)
        if strict or at != body[0][0] or len(body) == 1 or not _numbers_the_columns(row):
            values.extend(row)
            widths[at] = len(row)
    marks.check()
    _check_rectangle(widths)
    table = np.array(values).reshape(len(widths), -1)
    return Numbers(table, list(widths), not lines[-1], _is_shorter(lines[-1][-2000:]))


def _is_shorter(line: str) -> bool:
    """Tell whether a line's numbers have one format, such as %.7e, and the last stops short of it."""
    tokens = [token.lstrip("+-") for token in re.split(r"[\s;|]+|,(?=[^,]*\.)", line)[1:]]
    tails = [
        len(re.split("[.,]", token, maxsplit=1)[-1]) if re.search("[.,]", token) else 0 for token in tokens
    ]
    same = len(tails) > 3 and len(set(tails[:-1])) == 1 and tails[0] >= 6
    return same and line[-1] not in " \t;|," and tails[-1] < tails[0]


def text_lines(data: bytes, most: int) -> list[str]:
    """Decode a file and split it at any line end. The last item is empty if the file ends in one."""
    try:
        text = decode_text(data, errors="strict")
    except UnicodeDecodeError as error:
        text = data.decode("cp1252", "replace") if error.encoding == "utf-8" else decode_text(data)
    if "\0" in text:
        raise InputError("it is not a text file. Save it as plain text or CSV.")
    text = text.replace("\ufeff", "").rstrip("\x1a")
    lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n", most + 1)
    if len(lines) - (not lines[-1]) > most:
        raise InputError(f"it has more than {most:,} lines, which is the limit.")
    return lines


def cell_value(cell: str) -> float | None:
    """Return the number in a cell, NaN if the cell is empty or says so, and None for any other text."""
    cell = cell.strip().replace(",", ".").replace("\N{MINUS SIGN}", "-")
    try:
        return None if "_" in cell else float(cell)  # Python would read 1_0 as 10.
    except ValueError:
        if infinite := _INF.fullmatch(cell):
            return float(f"{infinite[1]}inf")
        return math.nan if _NAN.fullmatch(cell) else None


class DecimalMarks:
    """Tells whether the commas inside a file's numbers can only be decimal marks."""

    def __init__(self) -> None:
        self._comma: tuple[int, str] | None = None
        self._point = 0
        self._surely_decimal = False

    def note(self, cells: list[str], line: int, separator: str | None) -> None:
        text = " ".join(cells)
        if not self._point and re.search(r"\.\d", text):
            self._point = line
        if "," in text and not self._surely_decimal:
            inside = [cell.strip() for cell in cells if "," in cell]
            self._comma = self._comma or (line, inside[0])
            self._surely_decimal = separator == ";" or not all(map(_COMMA_IN_THOUSANDS.fullmatch, inside))

    def check(self) -> None:
        if self._comma and (self._point or not self._surely_decimal):
            line, cell = self._comma
            beside = f" and line {self._point} a point" if self._point else ""
            raise InputError(
                f"line {line} has a comma inside a number ({cell[:40]}){beside}, so the decimal mark is "
                "ambiguous. Save it with decimal points, and without thousands separators."
            )


def _is_heading(line: str, strict: bool) -> bool:
    """Mostly words, or a word and then the numbers of the runs. A row with one bad cell is no heading."""
    tokens = _TOKEN.findall(line[:2000]) or [""]
    numeric = [cell_value(token) is not None for token in tokens]
    if strict:
        # To skip a damaged number as a title would move all the others.
        return 2 * sum(numeric) <= len(tokens) and not (numeric[0] or _NUMBER_LIKE.match(tokens[0]))
    if len(tokens) < 2 or 2 * sum(numeric) <= len(tokens):
        return True
    return not numeric[0] and all(token.isdigit() for token in tokens[1:])


def _numbers_the_columns(row: list[float]) -> bool:
    """Recognise a header such as 0, 1, 2, ..., which pandas writes by default."""
    return len(row) > 3 and row[1] in (0, 1, 2) and all(row[i] == row[1] + i - 1 for i in range(2, len(row)))


def _separator(line: str) -> str | None:
    """Return None for runs of spaces."""
    line = line.strip()
    for mark in ";|\t":
        if mark in line.rstrip(mark):
            return mark
    line = line.rstrip(",; ")
    spaced = len(line.split(None, 1)) > 1 and not re.search(r",\s|\s,", line)
    return None if spaced or "," not in line else ","


def _cells(line: str, separator: str | None, at: int, most: int) -> list[str]:
    line = line.rstrip(" \t,;|\xa0")
    cells = line.split(separator, 2 * most)
    if '"' in line and len(cells) <= 2 * most:  # A quoted decimal comma was split too.
        try:
            cells = next(csv.reader([line], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"line {at} has a stray quotation mark ({error}).") from None
        while cells and not cells[-1].strip():
            cells.pop()
    if separator and " " in line and len(cells) <= most:
        cells = [part for cell in cells for part in _parts(cell, most)]
    if len(cells) > most:
        raise InputError(f"line {at} has more than {most:,} values, which is the limit.")
    return cells


def _parts(cell: str, most: int) -> list[str]:
    """Split a cell in which spaces stand for the line's separator. 1 234,5 stays whole, and is refused."""
    parts = cell.split(None, most)
    return parts if len(parts) > 1 and not _SPACE_IN_THOUSANDS.fullmatch(cell.strip()) else [cell]


def _values(cells: list[str], at: int, strict: bool) -> list[float]:
    if "_" not in "".join(cells):
        try:
            row = list(map(float, cells))
            if not strict or all(map(math.isfinite, row)):
                return row
        except ValueError:
            pass
    return list(_checked(cells, at, strict))


def _checked(cells: Iterable[str], at: int, strict: bool) -> Iterator[float]:
    for column, cell in enumerate(cells, 1):
        value = cell_value(cell)
        if value is None or (strict and not math.isfinite(value)):
            what = repr(cell.strip()[:40]) if cell.strip() else "an empty cell"
            raise InputError(f"line {at}, column {column}: {what} is not a {'finite ' * strict}number.")
        yield value


def _check_rectangle(widths: dict[int, int]) -> None:
    usual, last = Counter(widths.values()).most_common(1)[0][0], max(widths)
    for at, width in widths.items():
        if width != usual:
            fault = "cut short" if at == last and width < usual else "ragged"
            raise InputError(f"line {at} has {width} values and others {usual}: the file is {fault}.")
