"""What keeps a first small `minimize` quick. benchmarks/startup.py measures it."""

import gc
import hashlib
import json
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

from rdexkit import config
from rdexkit.core import LOADED_AT
from rdexkit.core.files import CONF, write_atomically


@cache
def load_libraries() -> None:
    """Import what every run needs with the garbage collector off, which would go through it many times."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        import_module("scipy.optimize")
        import_module("rdexkit.compiled.cache")
        if not gc.get_freeze_count():  # This makes it all old, so that collections of the young pass it by.
            gc.freeze()
            gc.unfreeze()
    finally:
        if collecting:
            gc.enable()


def compose_quickly(lines: list[str]) -> dict[str, Any]:
    """Return `config.compose(lines)`; for a shipped algorithm as it stands, from disk and without Hydra."""
    name = " ".join(lines).removeprefix("algorithm=")
    if name.isidentifier() and (CONF / "algorithm" / f"{name}.yaml").is_file():
        return dict(kept_on_disk(name, lambda: config.compose(lines)))
    return config.compose(lines)


def kept_on_disk(name: str, make: Callable[[], Any]) -> Any:
    """Return what `make` does, which must be JSON data that depends on our own files alone."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).with_name("__pycache__"))
    code, configs = _code_version(), _version(CONF, ".yaml")
    if code is None or configs is None:
        return make()
    path = folder / f"{name}.{code}{configs}.json"
    with suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    value = make()
    with suppress(OSError):  # A folder that cannot be written costs time, and nothing else.
        write_atomically(path, json.dumps(value).encode(), sync=False)
    return value


@cache
def _code_version() -> str | None:
    return _version(Path(__file__).parents[1], ".py")


def _version(root: Path, suffix: str) -> str | None:
    """Digest these files' bytes; or return None if one was edited while this process ran."""
    version = hashlib.sha256()
    for folder, inner, names in os.walk(root):
        inner[:] = sorted(set(inner) - {"__pycache__"})
        for name in sorted(name for name in names if name.endswith(suffix)):
            with open(os.path.join(folder, name), "rb") as file:
                if os.fstat(file.fileno()).st_mtime > LOADED_AT:
                    return None
                version.update(name.encode() + file.read())
    return version.hexdigest()[:16]
