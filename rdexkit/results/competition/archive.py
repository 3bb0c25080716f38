"""Find the result files in a zip or a folder. Nothing is unpacked to disk."""

import os
import re
import sys
import time
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import TypeVar

from rdexkit.core.errors import InputError
from rdexkit.core.tables import Numbers, read_numbers
from rdexkit.results.competition.names import SUFFIXES, WORKBOOK, Numbered, numbered_2017, numbered_2020

MAX_ENTRIES = 10_000
MAX_FILE_BYTES = 50_000_000
MAX_TOTAL_BYTES = 500_000_000
MAX_LINES = 20_000
"""Also the most values on a line. A side file has up to 18,009."""
PATIENCE = 3.0
"""Seconds of reading after which progress is shown."""

Item = TypeVar("Item")
Recogniser = Callable[[PurePosixPath], Numbered | None]


@dataclass(frozen=True)
class Member:
    """A file whose name holds a problem's number."""

    name: str
    number: int
    dim: int | None
    """The dimension, where the name gives one after the problem's number."""
    size: int
    read: Callable[[], bytes]

    def numbers(self, *, most_values: int | None = None, strict: bool = False) -> Numbers:
        return read_numbers(self.read(), most=MAX_LINES, most_values=most_values, strict=strict)


@contextmanager
def members(path: Path, recognise: Recogniser = numbered_2017) -> Iterator[list[Member]]:
    """List the result files of a zip, of a folder, or the one file that `path` is."""
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if path.is_dir():
        yield _within_limits(path, list(_in_folder(path, recognise)))
    elif path.suffix.lower() in (*SUFFIXES, WORKBOOK):
        yield _within_limits(path, list(_member(path.name, path.stat().st_size, path.read_bytes, recognise)))
    else:
        if path.stat().st_size > MAX_TOTAL_BYTES:
            raise InputError(
                f"{path} is larger than {MAX_TOTAL_BYTES // 10**6} MB, the limit for an archive."
            )
        try:
            archive = zipfile.ZipFile(path)
        except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
            raise InputError(
                f"{path} is not a zip, or is cut short ({error}). Give a zip or a folder of result files."
            ) from None
        with archive:
            yield _within_limits(path, list(_in_zip(path, archive, recognise)))


def announced(path: Path, items: Sequence[Item], doing: str = "reading") -> Iterator[Item]:
    """Yield the items of the work on `path`, and show signs of life if that takes long."""
    last = time.monotonic()
    for done, item in enumerate(items):
        if time.monotonic() - last >= PATIENCE:
            print(
                f"rdexkit: {doing} {path.name!a}: {done} of {len(items)} done.", file=sys.stderr, flush=True
            )
            last = time.monotonic()
        yield item


def _member(name: str, size: int, read: Callable[[], bytes], recognise: Recogniser) -> Iterator[Member]:
    file = PurePosixPath(name)
    stray = any(part.startswith((".", "~$")) or part == "__MACOSX" for part in file.parts)
    if not stray and (numbered := recognise(file)):
        yield Member(name, *numbered, size, read)


def _in_folder(folder: Path, recognise: Recogniser) -> Iterator[Member]:
    seen = 0
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        seen += len(names) + len(folders)
        if seen > MAX_ENTRIES:
            raise InputError(f"{folder} holds more than {MAX_ENTRIES:,} files. Name the results' own folder.")
        for file in (Path(parent, name) for name in names):
            if file.is_file():
                name = file.relative_to(folder).as_posix()
                yield from _member(name, file.stat().st_size, file.read_bytes, recognise)


def _in_zip(path: Path, archive: zipfile.ZipFile, recognise: Recogniser) -> Iterator[Member]:
    entries = archive.infolist()
    if len(entries) > MAX_ENTRIES:
        raise InputError(f"{path} holds more than {MAX_ENTRIES:,} files, the limit for an archive.")
    _check_total(path, sum(entry.file_size for entry in entries))
    for entry in entries:
        name = entry.filename.replace("\\", "/")
        if name.startswith("/") or ".." in name.split("/") or re.match(r"[A-Za-z]:/", name):
            raise InputError(f"{path}: the path {entry.filename!r} leaves the archive's folder. Zip it anew.")
        if not entry.is_dir():
            yield from _member(name, entry.file_size, partial(_unpack, archive, entry), recognise)


def _unpack(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile bounds the output of a read only for these two methods.
        raise InputError("it is not compressed by the usual method, Deflate. Unpack it, and give the folder.")
    try:
        with archive.open(entry) as file:
            return file.read(entry.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        cause = "it is encrypted" if entry.flag_bits & 1 else str(error)
        raise InputError(f"it cannot be unpacked: {cause}.") from None


def _check_total(path: Path, size: int) -> None:
    if size > MAX_TOTAL_BYTES:
        raise InputError(f"{path} holds {size // 10**6:,} MB; the limit is {MAX_TOTAL_BYTES // 10**6} MB.")


def _within_limits(path: Path, found: list[Member]) -> list[Member]:
    for member in found:
        if member.size > MAX_FILE_BYTES:
            raise InputError(
                f"{path}: {member.name} holds {member.size // 10**6:,} MB; "
                f"the limit for one file is {MAX_FILE_BYTES // 10**6} MB."
            )
    _check_total(path, sum(member.size for member in found))
    return sorted(found, key=lambda member: (member.number, member.name))


def names_a_problem(file: Path) -> bool:
    """Whether this is the name of a result file, such as X_F7.txt or X_RC07_F.txt."""
    found = (one for kind in (numbered_2017, numbered_2020) for one in _member(file.name, 0, bytes, kind))
    return file.suffix.lower() in SUFFIXES and any(found)


def archives(path: Path) -> list[Path]:
    """Return the zips of a folder that holds zips and no result files of its own; else the path itself."""
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.iterdir() if file.is_file() and not file.name.startswith("."))
    zips = [file for file in files if file.suffix.lower() == ".zip"]
    own = any(map(names_a_problem, files))
    return zips if zips and not own else [path]
