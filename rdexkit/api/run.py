"""The first class that `pickle` misses in an optimiser of release 1 was here."""

from typing import NoReturn

from rdexkit.core.errors import InputError


def __getattr__(name: str) -> NoReturn:
    if name == "Run":
        raise InputError(
            "This optimiser was pickled by rdexkit 0.1: open its file with Optimizer.load(path)."
        )
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
