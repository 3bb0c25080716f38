"""What a store keeps of the code behind its runs: a digest of each function, and the user's own files."""

import ast
import json
import platform
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib.util import decode_source
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa

from rdexkit.config.plugins import is_file, module_name
from rdexkit.fingerprint import identity, loaded_digests
from rdexkit.fingerprint.origins import is_library, own_file, package_of
from rdexkit.results.labels import Entry
from rdexkit.results.schema import CODE, key_of
from rdexkit.results.store import Store

MAX_SOURCE = 1_000_000
"""Bytes. A larger file is not kept."""


class Source(NamedTuple):
    path: str
    """Where the file was."""
    name: str
    """Its path below the folder from which it was imported."""
    text: str


@dataclass(frozen=True)
class Code:
    python: str
    digests: dict[str, str]
    """By the name of each function and class. They are of bytecode, so they hold for one Python only."""
    sources: list[Source]

    @property
    def own_names(self) -> list[str]:
        """The functions and classes that are not rdexkit's."""
        return [name for name in self.digests if package_of(name) != "rdexkit"]

    def changed_since(self, old: "Code") -> list[str]:
        """Name what differs, the user's own code first. Empty also where that cannot be told."""
        if self.python != old.python:
            return []
        names = {name for name, _ in self.digests.items() ^ old.digests.items()}
        return sorted(names, key=lambda name: (package_of(name) == "rdexkit", name))


def code_of(value: object, plugins: Iterable[str]) -> Code:
    """Describe an algorithm or a problem as it is now. `plugins` are the files or modules that it needs."""
    found = loaded_digests(identity(value))
    files = {module_name(Path(plugin)): Path(plugin).stem for plugin in plugins if is_file(plugin)}
    digests = {
        f"{files.get(module, module)}.{name}": key_of(sorted(d))[:12] for (module, name), d in found.items()
    }
    sources = sources_of([*plugins, *sorted({module for module, _ in found})])
    return Code(".".join(platform.python_version_tuple()[:2]), digests, sources)


def sources_of(plugins: Iterable[str]) -> list[Source]:
    """Read these files or modules, and the user's own modules that they import. Nothing is imported."""
    sources: dict[Path, Source] = {}
    waiting = list(plugins)
    for plugin in waiting:
        path = Path(plugin) if is_file(plugin) else _own_file(plugin)
        if path is None or path.suffix != ".py" or (path := path.absolute()) in sources:
            continue
        with suppress(OSError, SyntaxError, ValueError):
            if not path.is_file() or path.stat().st_size > MAX_SOURCE:
                continue
            depth = 1 if is_file(plugin) else plugin.count(".") + 1 + (path.name == "__init__.py")
            text = decode_source(path.read_bytes())
            imports = _imports(text, path.parts[-depth:-1])
            sources[path] = Source(str(path), "/".join(path.parts[-depth:]), text)
            waiting += imports
    return list(sources.values())


def _own_file(module: str) -> Path | None:
    if module == "__main__" or (package_of(module) in sys.modules and is_library(module)):
        return None
    return own_file(module)


def _imports(text: str, package: tuple[str, ...]) -> list[str]:
    """Name each module that a file may import, with the packages around them and around the file."""
    paths = [package]
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            paths += [tuple(alias.name.split(".")) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            module = (*start, *(node.module.split(".") if node.module else ()))
            paths += [(*module, alias.name) for alias in node.names]
    return [".".join(path[:end]) for path in paths for end in range(1, len(path) + 1)]


def plugins_of(config: dict[str, Any]) -> tuple[list[str], list[str]]:
    """Return the files and modules that a config names, for its algorithm and for its problem."""
    source = config["problem"].get("source")
    return list(config.get("plugins") or ()), [source.rpartition(":")[0]] if source else []


def keep_code(store: Store, entry: Entry, config: dict[str, Any], algorithm: object, problem: object) -> None:
    """Store the code of an algorithm, and of a user's own problem, unless the store has it."""
    plugins, source = plugins_of(config)
    needs = [(entry.algorithm_key, algorithm, plugins)]
    if source:
        needs.append((entry.problem_key, problem, source))
    for key, value, files in needs:
        if not store.code.rows(key):
            row = {"key": key, "group_key": key, "code": json.dumps(asdict(code_of(value, files)))}
            store.code.add(key, pa.Table.from_pylist([row], CODE))


def stored_code(store: Store, key: str) -> Code | None:
    """Return an algorithm's or a problem's code. Imported runs have none, nor those from before 0.3."""
    with suppress(ValueError, TypeError, KeyError, IndexError):
        fields = json.loads(store.code.read(key)["code"].to_pylist()[0])
        sources = [Source(*map(str, source)) for source in fields["sources"]]
        return Code(str(fields["python"]), dict(fields["digests"]), sources)
    return None
