"""Hydra and OmegaConf in, a built algorithm or problem out.

`composer` asks Hydra which files make up a config, `layers` reads them, `composition` merges them with the
overrides, `checking` refuses bad values, and `building` constructs the algorithm.
"""

from collections.abc import Iterable
from typing import Any

from rdexkit.config.building import algorithm_settings, build_algorithm, build_component
from rdexkit.config.checking import override_list
from rdexkit.config.plugins import load_plugins

__all__ = ["algorithm_settings", "build_algorithm", "build_component", "changes", "compose", "load_plugins"]


def compose(overrides: Iterable[str] = ()) -> dict[str, Any]:
    """Return the config that `rdexkit run` would use with these overrides: plain, resolved and checked.

    Compositions are cached. Hydra's global state stays as it is, so this works inside another Hydra app.
    """
    # Workers import this package to build an algorithm, and have no use for Hydra.
    from rdexkit.config.cached import compose_cached

    return compose_cached(override_list(overrides))


def changes(overrides: Iterable[str] = ()) -> list[str]:
    """Return how these overrides' algorithm differs from the one that they name, spelled as in its label."""
    from rdexkit.config.cached import changes_of

    lines = override_list(overrides)
    return list(changes_of(tuple(lines), repr(compose(lines))))
