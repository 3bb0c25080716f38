"""What keeps a first small `minimize` quick. benchmarks/startup.py measures it."""

import gc
import hashlib
import json
import os
from contextlib import suppress
from functools import cache
from glob import glob
from importlib import import_module
from pathlib import Path
from typing import Any

from rdexkit import config
from rdexkit.core.files import write_atomically

_PACKAGE = Path(__file__).parents[1]


@cache
def load_libraries() -> None:
    """Import what every run needs with the garbage collector off, which would go through it many times."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        import_module("scipy.optimize")
        import_module("rdexkit.compiled.cache")
    finally:
        if collecting:
            gc.enable()


def compose_quickly(lines: list[str]) -> dict[str, Any]:
    """Return `config.compose(lines)`; for a shipped algorithm as it stands, from disk and without Hydra."""
    path = _shipped().get(" ".join(lines))
    if path is not None:
        with suppress(OSError, ValueError):
            return dict(json.loads(path.read_bytes()))
    nodes = config.compose(lines)
    if path is not None:
        with suppress(OSError):  # A folder that cannot be written costs time, and nothing else.
            write_atomically(path, json.dumps(nodes).encode(), sync=False)
    return nodes


@cache
def _shipped() -> dict[str, Path]:
    """Map each shipped algorithm's override to a file that is named after all that its config depends on."""
    conf = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
    patterns = [
        (_PACKAGE, part) for part in ("components/*/*.py", "components/*.py", "config/*.py", "engine/*.py")
    ]
    version = hashlib.sha256()
    for root, pattern in [*patterns, (conf, "*.yaml"), (conf, "*/*.yaml")]:
        for name in sorted(glob(pattern, root_dir=root)):
            with open(os.path.join(root, name), "rb") as file:
                version.update(file.read())
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).with_name("__pycache__"))
    names = [file.stem for file in (conf / "algorithm").glob("*.yaml")]
    return {f"algorithm={name}": folder / f"{name}.{version.hexdigest()[:24]}.json" for name in names}
