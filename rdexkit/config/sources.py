"""What Hydra reads: YAML files, and a config for each registered component, solver and suite."""

import builtins
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from hydra.core.object_type import ObjectType
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from rdexkit.components.catalog import registered
from rdexkit.config import files
from rdexkit.config.files import is_yaml
from rdexkit.config.messages import prefixed
from rdexkit.config.overrides import FILE_GROUPS
from rdexkit.config.plugins import anchored, is_import_path, load_plugins, plugin_list
from rdexkit.config.problems import SUITES, default_node
from rdexkit.config.slots import SLOTS, SOLVER, UNNUMBERED_SLOTS
from rdexkit.core.errors import InputError
from rdexkit.core.registry import is_builtin
from rdexkit.solvers import registered_solvers

_PACKAGE_LINE = re.compile(r"(?:\s*+#.*+)*?\s*+#\s*@package:?[ \t]+(\S+)")
"""Hydra's `# @package` line, which here may also follow other comments."""


def sources(folders: Sequence[str] = ()) -> list[ConfigSource]:
    """Return the places to search, in order: the shipped files, the user's folders, and the registries."""
    for folder in folders:
        _check_folder(Path(folder))
    own = [YamlSource("command-line", f"rdexkit://{Path(folder).absolute()}") for folder in folders]
    registry = RegistrySource("registry", "rdexkit-registry://")
    return [YamlSource("main", f"rdexkit://{files.CONF}"), *own, registry]


def as_option(name: str) -> str:
    """Make a file's path fit to be a group's option, in which Hydra would give `/` and `@` a meaning."""
    return quote(name, safe="") if is_yaml(name) else name


class RegistrySource(ConfigSource):
    """A group for each slot, an algorithm for each solver, and a problem for each suite, as they are now."""

    @staticmethod
    def scheme() -> str:
        return "rdexkit-registry"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return config_path.rstrip("/") in ("", "algorithm", "problem", *SLOTS)

    def is_config(self, config_path: str) -> bool:
        group, _, name = config_path.partition("/")
        return config_path == "slots" or name in _options(group) or (group in SLOTS and is_import_path(name))

    def load_config(self, config_path: str) -> ConfigResult:
        group, _, name = config_path.partition("/")
        content: dict[str, Any] = {"_target_" if is_import_path(name) else "name": name}
        if config_path == "slots":
            # Hydra goes backwards, and copies all choices so far for each option. Empty slots go last then.
            content = {"defaults": [{slot: None} for slot in sorted(SLOTS, key=UNNUMBERED_SLOTS.count)]}
        elif group == "problem":
            content = default_node(name)
        package = f"_global_.{SOLVER}" if group == "algorithm" else None
        return ConfigResult(self.provider, self.full_path(), OmegaConf.create(content), {"package": package})

    def list(self, config_path: str, results_filter: ObjectType | None) -> builtins.list[str]:
        if group := config_path.rstrip("/"):
            return [] if results_filter is ObjectType.GROUP else _options(group)
        # Help would repeat itself for every numbered slot.
        return [] if results_filter is ObjectType.CONFIG else sorted(["problem", *UNNUMBERED_SLOTS])


class YamlSource(ConfigSource):
    """The files of one config folder, and algorithms and studies that are named by their path."""

    @staticmethod
    def scheme() -> str:
        return "rdexkit"

    def available(self) -> bool:
        return self.is_group("")

    def is_group(self, config_path: str) -> bool:
        return not is_yaml(config_path) and self._place(config_path).is_dir()

    def is_config(self, config_path: str) -> bool:
        return self._file(config_path).is_file()

    def load_config(self, config_path: str) -> ConfigResult:
        group, _, name = config_path.partition("/")
        path = self._file(config_path)
        text = files.read_text(path)
        content, package = files.parse(text, path), _PACKAGE_LINE.match(text)
        header = {"package": "_global_" if group in FILE_GROUPS else package and package[1]}
        with prefixed(str(path)):
            if group == "algorithm" and name in registered_solvers():
                raise InputError(f"a solver is named {name!r} too. Rename one of them.")
            _tie_to_folder(group, content, path)
        return ConfigResult(self.provider, f"file://{path}", OmegaConf.create(content), header)

    def list(self, config_path: str, results_filter: ObjectType | None) -> builtins.list[str]:
        entries = [*self._place(config_path).iterdir()]
        groups = {entry.name for entry in entries if entry.is_dir()}
        if not config_path and self.is_group("ablation"):
            groups.add("ablation")
        configs = {entry.stem for entry in entries if entry.suffix == ".yaml"}
        wanted = {ObjectType.GROUP: groups, ObjectType.CONFIG: configs}
        return sorted(wanted[results_filter] if results_filter else groups | configs)

    def _place(self, config_path: str) -> Path:
        group, _, rest = config_path.partition("/")
        if group == "ablation" and Path(self.path) == files.CONF:
            return files.ABLATIONS / rest
        return Path(self.path, config_path)

    def _file(self, config_path: str) -> Path:
        group, _, option = config_path.partition("/")
        if group in FILE_GROUPS and is_yaml(option):
            path = Path(unquote(option)).expanduser().absolute()
            if path.is_file() or "/" in unquote(option):
                return path
        return self._place(config_path.removesuffix(".yaml") + ".yaml")


def _options(group: str) -> list[str]:
    if group == "algorithm":
        return list(registered_solvers())
    if group == "problem":
        return sorted(SUITES)
    return list(registered(SLOTS[group])) if group in SLOTS else []


def _check_folder(folder: Path) -> None:
    """Refuse a user's file that has the name of a built-in option, since only one of them could be read."""
    if not folder.is_dir():
        raise InputError(f"There is no config folder {str(folder)!r}.")
    if (primary := folder / "config.yaml").is_file() and not _same(primary, files.CONF / primary.name):
        warnings.warn(
            f"{primary} is not read, since rdexkit's own hides it. Rename it to main.yaml, start its "
            "`defaults:` with `- config`, and add --config-name main.",
            stacklevel=1,
        )
    shipped = {path.relative_to(files.CONF): path for path in files.CONF.glob("*/**/*.yaml")}
    shipped |= {Path("ablation", path.name): path for path in files.ABLATIONS.glob("*.yaml")}
    clashes = [n for n, path in shipped.items() if (folder / n).is_file() and not _same(folder / n, path)]
    for slot, kind in SLOTS.items():
        names = [Path(slot, f"{name}.yaml") for name, cls in registered(kind).items() if is_builtin(cls)]
        clashes += [name for name in names if (folder / name).is_file()]
    if clashes:
        raise InputError(
            f"{folder / clashes[0]} has the name of a built-in option. Rename it, and build on the built-in "
            f"one with `defaults: [{clashes[0].stem}]`."
        )


def _same(first: Path, second: Path) -> bool:
    return first.read_bytes() == second.read_bytes()


def _tie_to_folder(group: str, content: dict[str, Any], path: Path) -> None:
    """Make the paths of files beside this one absolute, and import its plugins.

    Hydra reads the defaults list from its end, so this happens before it looks for any component.
    """
    if "plugins" in content:
        names = plugin_list(content["plugins"])
        folders = [path.parent if (path.parent / name).exists() else Path.cwd() for name in names]
        content["plugins"] = list(map(anchored, names, folders))
        load_plugins(content["plugins"])
    if isinstance(content.get("defaults"), list):
        content["defaults"] = [_tied_default(group, entry, path) for entry in content["defaults"]]
    if isinstance(content.get("study"), dict):
        content["study"] = {"name": path.stem} | _tied(content["study"], path.parent)


def _tied_default(group: str, entry: Any, path: Path) -> Any:
    if isinstance(entry, dict):
        return {
            key: as_option(_tied(option, path.parent))
            if isinstance(option, str) and str(key).endswith(FILE_GROUPS)
            else option
            for key, option in entry.items()
        }
    if isinstance(entry, str) and group in FILE_GROUPS:
        base = (path.parent / (entry if is_yaml(entry) else f"{entry}.yaml")).resolve()
        if base.is_file() and base != path.resolve() and files.CONF not in base.parents:
            return as_option(str(base))
    return entry


def _tied(node: Any, folder: Path) -> Any:
    """Make absolute each name of a YAML file in this folder, also in an override such as algorithm=a.yaml."""
    if isinstance(node, dict):
        return {key: _tied(value, folder) for key, value in node.items()}
    if isinstance(node, list):
        return [_tied(value, folder) for value in node]
    if isinstance(node, str) and node.startswith("algorithm="):
        return f"algorithm={_tied(node.removeprefix('algorithm='), folder)}"
    is_beside = isinstance(node, str) and is_yaml(node) and (folder / node).is_file()
    return str((folder / node).resolve()) if is_beside else node
