"""The store's folder: its runs, the labels that point at them, their records, and their code."""

import json
import os
import time
import uuid
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from rdexkit.core.errors import InputError
from rdexkit.results import files
from rdexkit.results.labels import Entry, news
from rdexkit.results.schema import CODE, FORMAT, LABELS, RECORDS, RUNS
from rdexkit.results.shelf import Shelf, is_key

MARKER = "rdexkit-store.json"
_ABANDONED_AFTER = 3600
"""Seconds after which a draft can only be what a killed process left."""


class Final(NamedTuple):
    """What is kept in memory of a stored run."""

    fun: float
    violation: float
    seconds: float | None
    seed: int | None


class Stamp(NamedTuple):
    """What is kept in memory of one recorder's record of one run."""

    run_key: str
    recorder: str
    recorder_key: str
    recorded: int


class _Key(NamedTuple):
    """Nothing but its key is kept in memory of stored code."""


def is_store(path: str | os.PathLike[str]) -> bool:
    """Tell a result store from any other path."""
    folder = Path(path).expanduser()
    return (folder / MARKER).is_file() or any(is_key(p.stem) for p in files.parquet_files(folder / "labels"))


class Store(Shelf[Final]):
    """It is the shelf of runs. Opening and reading change nothing; `create` comes before any write."""

    def __init__(self, path: str | os.PathLike[str], *, must_exist: bool = False) -> None:
        if not os.fspath(path) or "\0" in os.fspath(path):
            raise InputError(f"The store must be a folder's path, not {path!r}.")
        super().__init__(Path(path).expanduser().absolute(), "runs", RUNS, Final, {})
        self.records = Shelf(self.path, "records", RECORDS, Stamp, self.damaged)
        self.code = Shelf(self.path, "code", CODE, _Key, self.damaged)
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

    def finals(self, group: str) -> dict[str, Final]:
        """Return a group's runs by key."""
        return self.rows(group)

    def _holds_foreign(self, name: str) -> bool:
        path = self.path / name
        return path.is_file() or not all(is_key(Path(each).stem.lstrip(".")) for each in files.listing(path))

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

    def _read_entries(self, path: Path) -> list[Entry] | None:
        table = self.read_file(path, LABELS)
        return None if table is None else [Entry.of(row) for row in table.to_pylist()]
