"""On NFS, a file that another machine has deleted or replaced gives ESTALE."""

import errno
import os
from pathlib import Path

import pytest

from rdexkit.core.errors import RdexkitError
from rdexkit.results import add_runs, load
from rdexkit.results.store import Store
from tests.results.support import imported, run_files

STALE = OSError(errno.ESTALE, "Stale file handle")


@pytest.fixture
def unpacked(store):
    """A group of three runs, each in a file of its own."""
    add_runs(store, [imported(count=3)])
    opened, (whole,) = Store(store), run_files(store)
    (group,) = opened.groups()
    table = opened.read(group)
    for row in range(3):
        opened.add(group, table.slice(row, 1))
    whole.unlink()
    return group


@pytest.mark.parametrize("reading", ["finals", "read", "pack"])
@pytest.mark.parametrize("sound_reads", [0, 2, 4])
def test_a_reader_goes_on_when_its_files_are_packed_away(store, unpacked, monkeypatch, reading, sound_reads):
    read_bytes, reads = Path.read_bytes, []

    def on_nfs(path):
        if path.parent.name == unpacked:
            reads.append(path)
            if len(reads) == sound_reads + 1:
                Store(store).pack(unpacked)
            if not path.exists():
                raise STALE
        return read_bytes(path)

    monkeypatch.setattr(Path, "read_bytes", on_nfs)
    reader = Store(store)
    getattr(reader, reading)(unpacked)
    assert sorted(reader.read(unpacked)["fun"].to_pylist()) == [0, 1, 2] and not reader.damaged


def test_a_handle_that_is_stale_once_is_opened_again(store, unpacked, monkeypatch):
    def stale_once(call):
        seen = set()

        def attempt(path):
            if path not in seen and store in Path(path).parents:
                seen.add(path)
                raise STALE
            return call(path)

        return attempt

    monkeypatch.setattr(Path, "read_bytes", stale_once(Path.read_bytes))
    monkeypatch.setattr(os, "listdir", stale_once(os.listdir))
    results = load(store)
    assert [len(runs.fun) for runs in results.runs()] == [3] and results.notes == []


def test_a_file_that_stays_stale_is_an_error_not_a_gap(store, unpacked, monkeypatch):
    def always(path):
        raise STALE

    reader = Store(store)
    monkeypatch.setattr(Path, "read_bytes", always)
    monkeypatch.setattr("rdexkit.results.shelf._PATIENCE", 0.0)
    with pytest.raises(RdexkitError, match="Stale file handle"):
        reader.entries()
