"""A bundle as a file: a zip with a manifest that has the checksum of every other file in it."""

import hashlib
import json
import os
import struct
import zipfile
import zlib
from collections.abc import Mapping
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from rdexkit.core.arrays import FloatArray
from rdexkit.core.errors import InputError
from rdexkit.core.files import write_atomically
from rdexkit.reproduce.rebuilding import is_inside

FORMAT = 1
MANIFEST, RUNS = "bundle.json", "runs.csv"
MAX_BYTES, MAX_FILES = 300_000_000, 20_000
"""Unpacked."""
_MAX_DIRECTORY = 400 * MAX_FILES
_END_OF_ZIP = struct.Struct("<4s6xHI")
"""A zip's last record: its mark, the number of files, and the size of their directory."""


def trace_checksum(fun: FloatArray, violation: FloatArray) -> str:
    trace = np.array([fun, violation], "<f8")
    trace[np.isnan(trace)] = np.nan  # The sign of a NaN depends on the processor.
    return hashlib.sha256(trace.tobytes()).hexdigest()[:16]


def write(path: Path, manifest: Mapping[str, Any], files: Mapping[str, bytes]) -> None:
    checksums = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    text = json.dumps({"format": FORMAT, **manifest, "files": checksums}, indent=1)
    contents = {MANIFEST: text.encode(), **files}
    if len(contents) > MAX_FILES or sum(map(len, contents.values())) > MAX_BYTES:
        raise InputError(f"{_limits()} Pack fewer runs, with --study or --label.")
    with zipfile.ZipFile(buffer := BytesIO(), "w") as archive:
        for name, content in contents.items():
            member = zipfile.ZipInfo(name)  # It has no date.
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    write_atomically(path, buffer.getvalue())


def read(path: Path) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Return the manifest, and the files that it lists, each checked against its checksum."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. `rdexkit bundle STORE` makes a bundle.")
    _check_size(path)
    try:
        with zipfile.ZipFile(path) as archive:
            return _contents(archive, path)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise damaged(path, f"it cannot be unpacked ({str(error)[:100]})") from None


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is damaged, or is no bundle: {cause}. Ask its author for another copy.")


def _contents(archive: zipfile.ZipFile, path: Path) -> tuple[dict[str, Any], dict[str, bytes]]:
    members = {member.filename: member for member in archive.infolist()}
    if sum(member.file_size for member in members.values()) > MAX_BYTES:
        raise InputError(f"{path} is too large. {_limits()}")
    # One that was unpacked and zipped again has its files in a folder.
    folders = [name.removesuffix(MANIFEST) for name in members if name.rpartition("/")[2] == MANIFEST]
    folder = min(folders, key=len, default="")

    def content(name: str) -> bytes:
        if (member := members.get(folder + name)) is None:
            raise damaged(path, f"it lacks {name!r}")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise damaged(path, f"{name!r} is not compressed as in a plain zip")
        with archive.open(member) as file:
            return file.read(member.file_size + 1)  # No more, whatever the stream would unpack to.

    try:
        manifest = json.loads(content(MANIFEST))
        version, checksums = int(manifest["format"]), dict(manifest["files"])
    except (json.JSONDecodeError, UnicodeError, KeyError, TypeError, OverflowError, RecursionError):
        raise damaged(path, f"its {MANIFEST} is not a bundle's") from None
    if version > FORMAT:
        raise InputError(
            f"{path} has bundle format {version}, and this rdexkit reads {FORMAT}. Upgrade rdexkit."
        )
    files = {}
    for name, checksum in checksums.items():
        if not isinstance(name, str) or not is_inside(name):
            raise damaged(path, f"it names the file {name!r:.80}")
        files[name] = content(name)
        if hashlib.sha256(files[name]).hexdigest() != checksum:
            raise damaged(path, f"{name!r} has changed since it was packed")
    return manifest, files


def _check_size(path: Path) -> None:
    """Look before `zipfile` does, which reads a directory of any length."""
    with path.open("rb") as file:
        size = file.seek(0, os.SEEK_END)
        file.seek(max(size - 2**16 - 22, 0))
        tail = file.read()
    end = tail[tail.rfind(b"PK\5\6") :]
    _, count, directory = _END_OF_ZIP.unpack_from(end) if len(end) >= _END_OF_ZIP.size else (b"", 0, 0)
    if size > MAX_BYTES + _MAX_DIRECTORY or count > MAX_FILES or directory > _MAX_DIRECTORY:
        raise InputError(f"{path} is too large. {_limits()}")


def _limits() -> str:
    return f"A bundle holds at most {MAX_BYTES / 1e6:,.0f} MB, unpacked, in {MAX_FILES:,} files."
