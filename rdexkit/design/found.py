"""The winner as an algorithm file that holds only its differences from its start."""

import os
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from rdexkit.config import algorithm_settings
from rdexkit.config.composer import PRIMARY, Composer
from rdexkit.config.files import is_yaml
from rdexkit.config.overrides import quoted
from rdexkit.config.plugins import is_file
from rdexkit.config.slots import SECTIONS, SLOTS
from rdexkit.core.errors import InputError
from rdexkit.design.catalog import Config

MARK = "# Written by rdexkit design."
_LAST_RESORT = "rdex_csop"


class AlgorithmFile:
    """Making one refuses a path whose file would be lost."""

    def __init__(self, path: Path, composer: Composer, starts: Sequence[str]) -> None:
        """`starts` are the starts' names or files, as in `algorithm=`."""
        self.path, self._composer, self._starts = path.absolute(), composer, starts
        if not is_yaml(path.name) or path.is_dir():
            raise InputError(f"--out names the algorithm file, as in found.yaml, not {path}.")
        if any(is_yaml(start) and Path(start).resolve() == path.resolve() for start in starts):
            raise InputError(f"{path} is a start, from which the result inherits. Give --out another name.")
        if path.exists() and MARK.encode() not in path.read_bytes():
            raise InputError(f"{path} exists, and no design wrote it. Give --out another name.")
        if not self.path.parent.is_dir():
            raise InputError(f"There is no folder {path.parent} for --out.")
        if path.stem in (_LAST_RESORT, *starts):
            raise InputError(f"{path} would hide the algorithm {path.stem}. Give --out another name.")

    def text(self, config: Config, start: int, comment: str = "") -> str:
        """Return a file that is checked to compose to `config`. It inherits from the start, if it can."""
        own = self._starts[start]
        if is_yaml(own):
            own = Path(os.path.relpath(Path(own).expanduser(), self.path.parent)).with_suffix("").as_posix()
        for base in (own, _LAST_RESORT):
            with suppress(InputError):
                content = self._differences(config, base)
                if algorithm_settings(self._composed(content)) == algorithm_settings(config):
                    return "\n".join(
                        ["# @package _global_", MARK, f"# {' '.join(comment.split())}", _dumped(content)]
                    )
        raise InputError("No algorithm file can name this start's components. Register each under a name.")

    def _differences(self, config: Config, base: str) -> dict[str, Any]:
        content: dict[str, Any] = {"defaults": [base]}
        if plugins := [self._relative(x) if is_file(x) else x for x in config["plugins"]]:
            content["plugins"] = plugins
        names, wanted = self._composed(content), algorithm_settings(config)
        slots = [slot for slot in SLOTS if slot in wanted]
        swapped = [slot for slot in slots if names.get(slot, {}).get("name") != config[slot]["name"]]
        content["defaults"] += [{f"override /{slot}": config[slot]["name"]} for slot in swapped]
        usual = self._composed(content)
        content |= {key: own for key in SECTIONS if (own := _changed(config[key], usual[key]))}
        constants = {
            slot: {config[slot]["name"]: own}
            for slot in slots
            if (own := _changed(config[slot], usual[slot]))
        }
        return content | ({"constants": constants} if constants else {})

    def _relative(self, plugin: str) -> str:
        with suppress(ValueError):  # On another drive.
            return Path(os.path.relpath(plugin, self.path.parent.resolve())).as_posix()
        return plugin

    def _composed(self, content: Mapping[str, Any]) -> Config:
        """Compose a draft beside the file, where its relative names mean the same."""
        handle, draft = tempfile.mkstemp(".yaml", "rdexkit-draft-", self.path.parent)
        try:
            with open(handle, "w", encoding="utf-8") as file:
                file.write(_dumped(content))
            return self._composer.compose([f"algorithm={quoted(draft)}"], primary=PRIMARY).config
        finally:
            os.unlink(draft)


def _changed(node: Mapping[str, Any], usual: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in node.items() if usual.get(key) != value}


def _dumped(content: Mapping[str, Any]) -> str:
    return "\n".join(
        yaml.safe_dump(
            {key: value}, sort_keys=False, allow_unicode=True, default_flow_style=key != "defaults" and None
        )
        for key, value in content.items()
    )
