"""Composition outside `rdexkit run`: cached, and apart from any Hydra app that the caller is in."""

import os
import threading
from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any

from rdexkit.components.catalog import KINDS, registered
from rdexkit.config.checking import check
from rdexkit.config.composer import Composer
from rdexkit.config.hydra_compat import own_hydra_state
from rdexkit.config.labelling import Labeller
from rdexkit.config.sources import sources
from rdexkit.solvers import registered_solvers

_CACHE_SIZE = 256
_cache: dict[tuple[str, ...], tuple[dict[str, Any], list[str], object]] = {}
"""For each folder and list of overrides: the config, the files that it came from, and `_inputs` of those."""
_lock = threading.RLock()


def compose_cached(lines: list[str]) -> dict[str, Any]:
    key = (os.getcwd(), *lines)
    with _lock:
        entry = _cache.pop(key, None)
        if entry is None or entry[2] != _inputs(entry[1]):
            with own_hydra_state():
                composition = Composer(sources()).compose(lines)
            check(composition)
            # A resolver, such as ${oc.env:NAME}, or an import path may give something else next time.
            contents = [layer.content for layer in composition.stack.layers]
            if composition.interpolated or "_target_" in repr([lines, contents]):
                return composition.config
            files = [layer.file for layer in composition.stack.layers] + composition.config["plugins"]
            entry = composition.config, files, _inputs(files)
        _cache[key] = entry
        if len(_cache) > _CACHE_SIZE:
            del _cache[next(iter(_cache))]
        return deepcopy(entry[0])


@lru_cache(_CACHE_SIZE)
def changes_of(lines: tuple[str, ...], outcome: str) -> list[str]:
    """`outcome` spells what the lines compose to, so that an edited file is not answered from the cache."""
    with _lock, own_hydra_state():
        composer = Composer(sources())
        return Labeller(composer).changes(composer.compose(lines))


def _inputs(files: list[str]) -> object:
    contents = [Path(file).read_bytes() if os.path.isfile(file) else None for file in files]
    return contents, [registered(kind) for kind in KINDS], registered_solvers()
