"""The two sheets of an .xlsx file, as numbers."""

import io
import warnings
import zipfile
from contextlib import closing
from itertools import islice
from typing import Any

from rdexkit.core.errors import InputError
from rdexkit.core.tables import Numbers, blaming, cell_value, read_numbers

MAX_BYTES = 10_000_000
"""Unpacked. The organisers' workbooks have about 100 kB."""
MAX_ROWS = MAX_COLUMNS = 600


def sheets(data: bytes) -> tuple[Numbers, Numbers]:
    """Return the sheets of f and of the violation. Titles and headers are skipped, as in a text file."""
    try:
        texts = _texts(data)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part happens to raise.
        raise InputError(f"it cannot be read as a workbook ({type(error).__name__}: {error}).") from None
    if len(texts) != 2:
        raise InputError(
            f"the results of CEC 2020 need two sheets, of f and then of the violation, and it has "
            f"{len(texts)}. Save any other table as CSV."
        )
    titles = list(texts)
    if titles[1].strip().lower() == "f" or titles[0].strip().lower() in ("cv", "violation"):
        titles.reverse()
    tables = []
    for title in titles:
        with blaming(f"sheet {title}"):
            tables.append(read_numbers(texts[title].encode(), most=MAX_ROWS + 1))
    return tables[0], tables[1]


def _texts(data: bytes) -> dict[str, str]:
    """Return each sheet of numbers as tab-separated text, by its title."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_BYTES:
            raise InputError(f"it unpacks to more than {MAX_BYTES // 10**6} MB, the limit for a workbook.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles.
        with closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as book:
            texts = {sheet.title: _text(sheet) for sheet in book.worksheets}
    return {title: text for title, text in texts.items() if text}


def _text(sheet: Any) -> str:
    sheet.reset_dimensions()  # The size that a file states may be wrong.
    rows = list(islice(sheet.values, MAX_ROWS + 1))
    if len(rows) > MAX_ROWS or any(len(row) > MAX_COLUMNS for row in rows):
        raise InputError(f"sheet {sheet.title} has more than {MAX_ROWS} rows or columns, which is the limit.")
    cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
    if not any(sum(cell_value(cell) is not None for cell in row if cell) > 1 for row in cells):
        return ""  # A cover, or remarks.
    margin = min(column for row in cells for column, cell in enumerate(row) if cell)
    return "".join("\t".join(row[margin:]) + "\n" for row in cells)
