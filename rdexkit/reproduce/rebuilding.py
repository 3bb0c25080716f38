"""From a stored config back to an algorithm and a problem. This imports the code that the config names."""

import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

from rdexkit.config import build_algorithm, load_plugins
from rdexkit.config.nodes import NAMING_KEYS
from rdexkit.config.plugins import import_target, is_file, is_import_path
from rdexkit.config.slots import NODE_KINDS
from rdexkit.core.errors import InputError
from rdexkit.engine import Algorithm
from rdexkit.results.code import Source
from rdexkit.results.labels import Entry
from rdexkit.results.schema import key_of, versions
from rdexkit.results.store import Store
from rdexkit.solvers import Solver

Config = dict[str, Any]


def config_of(store: Store, entry: Entry) -> Config:
    """Return an entry's config, with the entry's problem alone."""
    details = entry.details()
    node = details.get("problem", {}).get("node")
    if node is None:  # Before rdexkit 0.3, only the runs say which problem of the config is theirs.
        configs = store.read(entry.group_key, ["config"])["config"].to_pylist()
        if not configs:
            raise InputError(f"The store does not say how to build {entry.problem}. Start its sweep again.")
        node = json.loads(configs[0])["problem"]
    return dict(details["config"], problem=node)


def algorithm_of(config: Config) -> Algorithm | Solver:
    plugins = config.get("plugins") or ()
    load_plugins(plugins)
    for target in _targets([config[slot] for slot in NODE_KINDS if slot in config]):
        with suppress(InputError):  # A parameter's text may only look like one. If not, building says so.
            import_target(target, [Path(plugin).parent for plugin in plugins if is_file(plugin)])
    return build_algorithm(config)


def _targets(node: Any) -> Iterator[str]:
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, dict | list):
            yield from _targets(value)
        elif key in NAMING_KEYS and isinstance(value, str) and is_import_path(value):
            yield value


def laid_out(sources: Sequence[Source]) -> dict[str, Source]:
    """Give each file a relative path. Those that shared an import folder share one, named by its content."""
    folders: dict[str, list[Source]] = {}
    for source in sources:
        folders.setdefault(source.path.replace("\\", "/").removesuffix(source.name), []).append(source)
    return {
        f"code/{key_of(sorted(one[1:] for one in files))[:8]}/{source.name}": source
        for files in folders.values()
        for source in files
    }


def relocated(config: Config, plugin: Callable[[str], str], source: Callable[[str], str]) -> Config:
    """Return a config whose plugins and whose problem's source are looked for elsewhere."""
    problem = dict(config["problem"])
    if problem.get("source"):
        place, _, name = problem["source"].rpartition(":")
        problem["source"] = f"{source(place)}:{name}"
    return config | {"plugins": [plugin(one) for one in config.get("plugins") or ()], "problem": problem}


def is_inside(name: str) -> bool:
    """Tell whether a path from a store or a bundle stays inside the folder that it is put into."""
    path = PurePosixPath(name)
    is_plain = name.isprintable() and not set(name) & set("\\:") and str(path) == name
    return is_plain and bool(path.parts) and not path.is_absolute() and ".." not in path.parts


def make_importable(files: Mapping[str, bytes], folder: Path) -> None:
    """Write out files that `laid_out` has named, and let them import each other."""
    for name, content in files.items():
        if not is_inside(name):
            raise InputError(f"{name!r} is no name for a file of code.")
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
        if (home := str(folder.joinpath(*name.split("/")[:2]))) not in sys.path:
            sys.path.insert(0, home)


def version_changes(then: Mapping[str, str]) -> list[str]:
    """Name the packages whose version here is not the one that made a run."""
    return [
        f"{name} was {then[name]}, and is {now}."
        for name, now in versions().items()
        if then.get(name, now) != now
    ]
