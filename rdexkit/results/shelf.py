"""One of the store's tables, as a folder for each group of rows. Processes share it without locks.

That is safe because files never change, and a file is deleted only after another holds all of its rows.
"""

import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import pyarrow as pa

from rdexkit.core.errors import InputError, RdexkitError
from rdexkit.core.files import write_atomically
from rdexkit.results import files

Content = TypeVar("Content")
Row = TypeVar("Row", bound=NamedTuple)

FULL_FILE = 100
"""A file with this many rows is not packed again, which bounds the memory that packing takes."""
_PATIENCE = 120.0
"""Seconds for which a folder may list a file that is gone. NFS caches listings for about a minute."""


class Shelf(Generic[Row]):
    """The folder `name` of the store at `path`. The fields of `row` are the columns to keep in memory."""

    def __init__(
        self, path: Path, name: str, schema: pa.Schema, row: type[Row], damaged: dict[Path, str]
    ) -> None:
        self.path, self._name, self._schema, self._row = path, name, schema, row
        self.damaged = damaged
        """The damaged files met so far, and what is wrong with each."""
        self._rows: dict[str, dict[str, dict[str, Row]]] = {}

    def groups(self) -> list[str]:
        return sorted(path.name for path in (self.path / self._name).glob("*") if is_key(path.name))

    def rows(self, group: str) -> dict[str, Row]:
        """Return a group's rows by key."""
        return {key: final for part in self._index(group).values() for key, final in part.items()}

    def holds(self, group: str, key: str) -> bool:
        return any(key in part for part in self._index(group).values())

    def _index(self, group: str) -> dict[str, dict[str, Row]]:
        """Return the rows in each sound file. Only files that this object has not yet seen are read."""
        self._rows[group] = self._read_folder(self._folder(group), self._read_rows, self._rows.get(group, {}))
        return self._rows[group]

    def read(self, group: str, columns: list[str] | None = None) -> pa.Table:
        """Return a group's rows, each once."""
        names = list(dict.fromkeys(["key", "group_key", *(columns or self._schema.names)]))
        tables = self._read_folder(self._folder(group), lambda path: self._read_table(path, names), {})
        return _distinct([*tables.values()] or [self._schema.empty_table()]).select(
            columns or self._schema.names
        )

    def add(self, group: str, table: pa.Table) -> Path:
        """Store rows of one group."""
        path = self.add_file(self._folder(group), files.encode(table))
        self._rows.setdefault(group, {})[path.name] = self._rows_of(table)
        return path

    def add_file(self, folder: Path, data: bytes) -> Path:
        path = folder / files.file_name(data)
        with self._writing():
            self._publish(data, path)
        self.damaged.pop(path, None)  # It has taken the place of a damaged file.
        return path

    def pack(self, group: str) -> None:
        """Replace a group's small files by one. A sweep does so when a group ends, or has gained 100 runs."""
        index, folder = self._index(group), self._folder(group)
        small = {name: part.keys() for name, part in index.items() if len(part) < FULL_FILE}
        elsewhere = {key for name in index.keys() - small.keys() for key in index[name]}
        needed = {name: keys for name, keys in small.items() if not keys <= elsewhere}
        count = len({key for keys in needed.values() for key in keys})
        # Files give way only to larger ones, or to an equal one with a later name. So two processes that
        # pack at once cannot each delete the file that the other relies on.
        keeper = max((name for name, keys in needed.items() if len(keys) == count), default=None)
        if needed and keeper is None:
            try:
                tables = [self._read_table(folder / name, self._schema.names) for name in needed]
            except FileNotFoundError:  # Another process is packing, and may not have seen every file.
                del self._rows[group]  # Read them again, until the listing no longer has that file.
                return self.pack(group)
            if not all(tables):  # One was damaged since it was indexed.
                del self._rows[group]
                return None
            keeper = self.add(group, _distinct(tables)).name
        spare = small.keys() - {keeper}
        if spare:
            files.sync_folder(folder)
        for name in spare:
            with suppress(OSError):  # A duplicate does no harm.
                (folder / name).unlink()
        return None

    def read_file(self, path: Path, schema: pa.Schema, columns: list[str] | None = None) -> pa.Table | None:
        """Return a file's table, or None if it is damaged."""
        try:
            return files.read(path, schema, columns)
        except files.Damaged as error:
            self.damaged[path] = str(error)
        except FileNotFoundError:
            if not os.path.islink(path):
                raise
            self.damaged[path] = "it is a link to nothing"
        return None

    def _read_table(self, path: Path, columns: list[str]) -> pa.Table | None:
        table = self.read_file(path, self._schema, columns)
        if table is not None and set(table["group_key"].to_pylist()) != {path.parent.name}:
            self.damaged[path] = "it belongs in another folder"
            return None
        return table

    def _read_rows(self, path: Path) -> dict[str, Row] | None:
        table = self._read_table(path, ["key", "group_key", *self._row._fields])
        return None if table is None else self._rows_of(table)

    def _rows_of(self, table: pa.Table) -> dict[str, Row]:
        columns = [table[name].to_pylist() for name in ("key", *self._row._fields)]
        return {key: self._row._make(values) for key, *values in zip(*columns, strict=True)}

    def _read_folder(
        self, folder: Path, read: Callable[[Path], Content | None], known: dict[str, Content]
    ) -> dict[str, Content]:
        """Read the sound files that a folder held at one moment, but for those whose content is `known`."""
        seen: dict[str, Content | None] = dict(known)
        names, since = files.parquet_names(folder), time.monotonic()
        while True:
            gone = None
            try:
                for name in names:
                    if name not in seen:
                        seen[name] = read(folder / name)
            except FileNotFoundError as error:  # Another process has packed it away.
                gone = error
            before, names = names, files.parquet_names(folder)
            if names != before:
                since = time.monotonic()
            elif gone is None:
                return {name: content for name in names if (content := seen[name]) is not None}
            elif time.monotonic() - since > _PATIENCE:
                raise RdexkitError(f"{folder} lists a file that cannot be opened: {gone.strerror}.")
            else:
                time.sleep(0.05)

    def _folder(self, group: str) -> Path:
        if not is_key(group):
            raise InputError(f"{self.path} names {group!r} as a group of runs, which rdexkit never wrote.")
        return self.path / self._name / group

    def _publish(self, data: bytes, path: Path) -> None:
        write_atomically(path, data, drafts=self.path / "drafts")

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise RdexkitError(
                f"Cannot write to the store {self.path}: {error.strerror or error}. "
                "What it holds is safe; mend that, and run the same command again."
            ) from error


def is_key(name: Any) -> bool:
    return isinstance(name, str) and re.fullmatch(r"[0-9a-f]{32}", name) is not None


def _distinct(tables: list[pa.Table]) -> pa.Table:
    whole = pa.concat_tables(tables)
    rows = {key: row for row, key in enumerate(whole["key"].to_pylist())}
    if len(rows) == len(whole):
        return whole
    return pa.concat_tables([whole.slice(row, 1) for row in rows.values()])
