"""A variant's automatic label: a named algorithm, and the overrides that turn it into the variant."""

from functools import cache
from typing import Any

from rdexkit.config import files
from rdexkit.config.building import algorithm_settings, usable_slots
from rdexkit.config.composer import PRIMARY, Composer
from rdexkit.config.composition import Composition
from rdexkit.config.nodes import differences, spelled
from rdexkit.config.overrides import quoted
from rdexkit.config.slots import NODE_KINDS, SOLVER
from rdexkit.solvers import registered_solvers


class Labeller:
    """Compares what was composed with the algorithm alone, so a label is the same for any spelling."""

    def __init__(self, composer: Composer) -> None:
        self._plain = cache(lambda *overrides: composer.compose(overrides, primary=PRIMARY).config)

    def label(self, variant: Composition) -> str:
        """The default algorithm goes unsaid, unless there is nothing else to say."""
        name, changes = self._plain(self._choice(variant))["algorithm"], self.changes(variant)
        return " ".join(changes if changes and name == self._plain()["algorithm"] else [name, *changes])

    def changes(self, variant: Composition) -> list[str]:
        config, choice = variant.config, self._choice(variant)
        base = self._plain(choice)
        usable = [] if SOLVER in config else usable_slots(config)
        lines = [f"~{slot}" for slot in usable if slot in base and slot not in config]
        for key, node in algorithm_settings(config).items():
            usual: dict[str, Any] = base.get(key, {})
            if key not in NODE_KINDS:
                if "size" not in node:  # A size makes the rest idle. Without one, what is off counts too.
                    node = config[key]
                lines += [f"{key}.{name}={spelled(v)}" for name, v in node.items() if v != usual.get(name)]
                continue
            if node["name"] != usual.get("name"):
                lines.append(f"{key}={node['name']}")
                usual = self._plain(choice, f"{key}.name={quoted(node['name'])}")[key]
            lines += differences(NODE_KINDS[key], key, node, usual)
        return lines

    def _choice(self, variant: Composition) -> str:
        """Return the override that chooses the algorithm to compare with.

        A user's file named like a built-in algorithm is compared with that one, so it cannot pass for it.
        """
        config = variant.config
        name, option = config["algorithm"], variant.stack.choices.get("algorithm")
        if name in registered_solvers() or (files.CONF / "algorithm" / f"{name}.yaml").is_file():
            option = name
        if option is None or (SOLVER in config) != (SOLVER in self._plain(f"algorithm={quoted(option)}")):
            option = config[SOLVER]["name"] if SOLVER in config else self._plain()["algorithm"]
        return f"algorithm={quoted(option)}"
