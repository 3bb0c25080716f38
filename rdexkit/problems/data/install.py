"""Bring the official data onto this machine, from the organisers' archive or its folder."""

import os
import tempfile
import zipfile
import zlib
from pathlib import Path

from rdexkit.core.errors import InputError, RdexkitError
from rdexkit.core.files import write_atomically
from rdexkit.problems.data.official import FOLDER_NAMES, OfficialData, read_bytes
from rdexkit.problems.suites import official_data

MAX_ARCHIVE_BYTES = 64 * 2**20
"""The larger official archive has 1.7 MB."""
MAX_MEMBER_BYTES = 2**20
"""Its largest file has 250 kB."""
TIMEOUT_SECONDS = 30


def fetch(suite: OfficialData) -> Path:
    """Download the archive, verify it and install its data, unless they are there. Return their folder."""
    home = next(suite.homes())
    if all(_intact(suite, home / name) for name in suite.digests):
        return home
    import pooch

    downloader = pooch.HTTPDownloader(progressbar=_SizeLimit(), timeout=TIMEOUT_SECONDS)
    by_hand = f"Download {suite.url} by other means, then run `rdexkit data import PATH`."
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    with tempfile.TemporaryDirectory() as folder:
        try:
            archive = pooch.retrieve(
                suite.url, f"sha256:{suite.sha256}", f"{suite.name}.zip", folder, downloader=downloader
            )
        except OSError as error:  # The errors of `requests` are among these.
            status = getattr(getattr(error, "response", None), "status_code", None)
            cause = f"HTTP status {status}" if status else error.strerror or type(error).__name__
            raise RdexkitError(f"The {suite.title} download failed ({cause}). {by_hand}") from None
        except ValueError:
            raise RdexkitError(
                f"The {suite.title} download is not the official archive: its sha256 differs. {by_hand}"
            ) from None
        finally:
            logger.setLevel(level)
        return install(archive)[suite.name]


def install(source: str | os.PathLike[str]) -> dict[str, Path]:
    """Copy the files of each suite that an archive or a folder has, once all are verified.

    Return each suite's name, and the folder that its files went to.
    """
    path = Path(os.path.expanduser(source))
    if not (os.path.isdir(path) or os.path.isfile(path)):
        raise InputError(f"There is no file or folder {path}. Give the organisers' archive, or its folder.")
    try:
        found = _from_folder(path) if path.is_dir() else _from_archive(path)
        if not found:
            examples = " or ".join(next(iter(suite.digests)) for suite in official_data().values())
            raise InputError(f"{path} has no official data file, such as {examples}.")
        for suite, contents in found:
            for name, content in contents.items():
                suite.verified(name, content, f"{name} in {path}")
    except InputError as error:
        archives = " and ".join(suite.url for suite in official_data().values())
        raise InputError(f"{error} Nothing was imported. The official archives are {archives}") from None
    return {suite.name: _keep(suite, contents) for suite, contents in found}


def _keep(suite: OfficialData, contents: dict[str, bytes]) -> Path:
    home = next(suite.homes())
    try:
        for name, content in contents.items():
            if not _intact(suite, home / name):
                write_atomically(home / name, content)
    except OSError as error:
        raise RdexkitError(
            f"Cannot write to {home}: {error.strerror}. Set RDEXKIT_DATA to a folder that can take 5 MB."
        ) from None
    return home


def _from_folder(path: Path) -> list[tuple[OfficialData, dict[str, bytes]]]:
    return [
        (suite, {name: read_bytes(folder / name) for name in suite.digests})
        for suite in official_data().values()
        if suite.is_in(folder := suite.folder_in(path))
    ]


def _from_archive(path: Path) -> list[tuple[OfficialData, dict[str, bytes]]]:
    """Read the official files into memory. No path from the archive ever reaches the disk."""
    if path.stat().st_size > MAX_ARCHIVE_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_ARCHIVE_BYTES >> 20} MiB.")
    try:
        with zipfile.ZipFile(path) as archive:
            # Sorted so that a file in the organisers' own folder wins over a namesake elsewhere.
            members = sorted(
                archive.infolist(), key=lambda member: any(name in member.filename for name in FOLDER_NAMES)
            )
            by_name = {member.filename.replace("\\", "/").rpartition("/")[2]: member for member in members}
            return [
                (suite, {name: _read_member(archive, by_name.get(name), name) for name in suite.digests})
                for suite in official_data().values()
                if by_name.keys() & suite.digests
            ]
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, UnicodeError) as error:
        raise InputError(f"Cannot read {path} as a zip archive: {error}.") from None


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo | None, name: str) -> bytes:
    if member is None:
        raise InputError(f"{archive.filename} has no {name}.")
    # For the other methods, zipfile unpacks a whole block however little is asked for.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{archive.filename} uses an unusual compression: unpack it, and import the folder.")
    if member.file_size > MAX_MEMBER_BYTES:
        raise InputError(f"{name} in {archive.filename} is larger than the limit of 1 MiB.")
    with archive.open(member) as file:
        return file.read(MAX_MEMBER_BYTES)


def _intact(suite: OfficialData, path: Path) -> bool:
    try:
        suite.verified(path.name, read_bytes(path), str(path))
    except InputError:
        return False
    return True


class _SizeLimit:
    """Takes the place of pooch's progress bar, to end a download that is far too long."""

    total = 0
    received = 0

    def update(self, size: int) -> None:
        self.received += size
        if self.received > MAX_ARCHIVE_BYTES:
            raise ValueError("too long")

    def reset(self) -> None:
        self.received = 0

    def close(self) -> None:
        """Nothing is on display."""
