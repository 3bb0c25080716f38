"""The store's folder. Any number of processes may read and write it at once, without locks.

That is safe because files never change, and a file is deleted only after another holds all of its runs.
"""

import json
import os
import re
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pyarrow as pa

from rdexkit.core.errors import InputError, RdexkitError
from rdexkit.core.files import write_atomically
from rdexkit.results import files
from rdexkit.results.labels import Entry, news
from rdexkit.results.schema import FORMAT, LABELS, RUNS

Content = TypeVar("Content")

MARKER = "rdexkit-store.json"
FULL_FILE = 100
"""A file with this many runs is not packed again, which bounds the memory that packing takes."""
_INDEX_COLUMNS = ["key", "group_key", "fun", "violation", "seconds", "seed"]
_ABANDONED_AFTER = 3600
"""Seconds after which a draft can only be what a killed process left."""
_PATIENCE = 120.0
"""Seconds for which a folder may list a file that is gone. NFS caches listings for about a minute."""


class Final(NamedTuple):
    """What is kept in memory of a stored run."""

    fun: float
    violation: float
    seconds: float | None
    seed: int | None


def is_store(path: str | os.PathLike[str]) -> bool:
    """Tell a result store from any other path."""
    folder = Path(path).expanduser()
    return (folder / MARKER).is_file() or any(_is_key(p.stem) for p in files.parquet_files(folder / "labels"))


class Store:
    """Opening and reading change nothing; `create` comes before any write."""

    def __init__(self, path: str | os.PathLike[str], *, must_exist: bool = False) -> None:
        if not os.fspath(path) or "\0" in os.fspath(path):
            raise InputError(f"The store must be a folder's path, not {path!r}.")
        self.path = Path(path).expanduser().absolute()
        self.damaged: dict[Path, str] = {}
        """The damaged files met so far, and what is wrong with each."""
        self._finals: dict[str, dict[str, dict[str, Final]]] = {}
        self._entries: dict[str, list[Entry]] = {}
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path} is a file; a store is a folder.")
        taken = [name for name in ("runs", "labels", "drafts", "damaged") if self._holds_foreign(name)]
        if is_store(self.path):
            self._check_format()
        elif must_exist:
            raise InputError(f"There is no result store at {self.path}. `rdexkit run store=PATH` makes one.")
        elif taken:
            raise InputError(
                f"{self.path} is not a store, but has its own {taken[0]!r}. Choose another folder."
            )

    def _holds_foreign(self, name: str) -> bool:
        path = self.path / name
        return path.is_file() or not all(_is_key(Path(each).stem.lstrip(".")) for each in files.listing(path))

    def _check_format(self) -> None:
        marker = self.path / MARKER
        try:
            version = int(json.loads(files.read_bytes(marker))["format"])
        except FileNotFoundError:
            self.entries()  # Each table states its format too.
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError):
            self.entries()
            self.damaged[marker] = "it does not state a format"
        else:
            files.require_format(version, self.path)

    def create(self) -> list[str]:
        """Make the store ready for writing, and say which damaged files were set aside."""
        notes = self.set_aside()
        with self._writing():
            if not (self.path / MARKER).exists():
                self._publish(json.dumps({"format": FORMAT}).encode() + b"\n", self.path / MARKER)
        for draft in (self.path / "drafts").glob("*.tmp"):
            with suppress(OSError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_AFTER:
                    draft.unlink()
        return notes

    def set_aside(self) -> list[str]:
        """Move the damaged files met so far to `damaged/`, and say so."""
        notes = []
        for path, cause in self.damaged.items():
            target = self.path / "damaged" / f"{path.name}.{uuid.uuid4().hex[:8]}.damaged"
            with self._writing(), suppress(FileNotFoundError), files.stale_as_missing():
                target.parent.mkdir(exist_ok=True)
                os.replace(path, target)  # Unless another sweep was first.
                notes.append(f"{path} is damaged: {cause}. It is set aside as {target}.")
        self.damaged.clear()
        return notes

    def damage_notes(self) -> list[str]:
        return [f"{path} is damaged and left out: {cause}." for path, cause in self.damaged.items()]

    def label_files(self) -> list[Path]:
        return files.parquet_files(self.path / "labels")

    def entries(self) -> list[Entry]:
        """Return every use of a label, oldest first."""
        self._entries = self._read_folder(self.path / "labels", self._read_entries, self._entries)
        return sorted(
            (entry for part in self._entries.values() for entry in part), key=lambda entry: entry.recorded
        )

    def record(self, entries: Iterable[Entry]) -> None:
        """Add those of `entries` that say something new, in one step."""
        known = self.entries()
        # Later than all that is known, also where another machine's clock runs ahead.
        now = max(time.time_ns() // 1000, known[-1].recorded + 1 if known else 0)
        rows = [{**asdict(entry), "recorded": now} for entry in news(entries, known)]
        if rows:
            self.add_file(self.path / "labels", files.encode(pa.Table.from_pylist(rows, LABELS)))

    def groups(self) -> list[str]:
        return sorted(path.name for path in (self.path / "runs").glob("*") if _is_key(path.name))

    def finals(self, group: str) -> dict[str, Final]:
        """Return a group's runs by key."""
        return {key: final for part in self._index(group).values() for key, final in part.items()}

    def holds(self, group: str, key: str) -> bool:
        return any(key in part for part in self._index(group).values())

    def _index(self, group: str) -> dict[str, dict[str, Final]]:
        """Return the runs in each sound file. Only files that this object has not yet seen are read."""
        self._finals[group] = self._read_folder(
            self._folder(group), self._read_finals, self._finals.get(group, {})
        )
        return self._finals[group]

    def read(self, group: str, columns: list[str] | None = None) -> pa.Table:
        """Return a group's runs, each once."""
        names = list(dict.fromkeys(["key", "group_key", *(columns or RUNS.names)]))
        tables = self._read_folder(self._folder(group), lambda path: self._read_runs(path, names), {})
        return _distinct(tables.values()).select(columns or RUNS.names)

    def add(self, group: str, table: pa.Table) -> Path:
        """Store runs of one group."""
        path = self.add_file(self._folder(group), files.encode(table))
        self._finals.setdefault(group, {})[path.name] = _finals_of(table)
        return path

    def add_file(self, folder: Path, data: bytes) -> Path:
        path = folder / files.file_name(data)
        with self._writing():
            self._publish(data, path)
        return path

    def pack(self, group: str) -> None:
        """Replace a group's small files by one."""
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
                tables = [self._read_runs(folder / name, RUNS.names) for name in needed]
            except FileNotFoundError:  # Another process is packing, and may not have seen every file.
                del self._finals[group]  # Read them again, until the listing no longer has that file.
                return self.pack(group)
            if not all(tables):  # One was damaged since it was indexed.
                del self._finals[group]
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

    def _read_runs(self, path: Path, columns: list[str]) -> pa.Table | None:
        table = self.read_file(path, RUNS, columns)
        if table is not None and set(table["group_key"].to_pylist()) != {path.parent.name}:
            self.damaged[path] = "it belongs in another folder"
            return None
        return table

    def _read_finals(self, path: Path) -> dict[str, Final] | None:
        table = self._read_runs(path, _INDEX_COLUMNS)
        return None if table is None else _finals_of(table)

    def _read_entries(self, path: Path) -> list[Entry] | None:
        table = self.read_file(path, LABELS)
        return None if table is None else [Entry.of(row) for row in table.to_pylist()]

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
        if not _is_key(group):
            raise InputError(f"{self.path} names {group!r} as a group of runs, which rdexkit never wrote.")
        return self.path / "runs" / group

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


def _is_key(name: Any) -> bool:
    return isinstance(name, str) and re.fullmatch(r"[0-9a-f]{32}", name) is not None


def _finals_of(table: pa.Table) -> dict[str, Final]:
    columns = [table[name].to_pylist() for name in ("key", *Final._fields)]
    return {key: Final(*values) for key, *values in zip(*columns, strict=True)}


def _distinct(tables: Iterable[pa.Table]) -> pa.Table:
    whole = pa.concat_tables(list(tables) or [RUNS.empty_table()])
    rows = {key: row for row, key in enumerate(whole["key"].to_pylist())}
    if len(rows) == len(whole):
        return whole
    return pa.concat_tables([whole.slice(row, 1) for row in rows.values()])
