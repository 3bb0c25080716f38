"""Every name that a release offered is still there, and takes the arguments that it took.

Each file in `released_names/` comes from that release's own code. To write the one for release N:

    PYTHONPATH=CHECKOUT_OF_THAT_RELEASE python tests/test_released_names.py N
"""

import ast
import inspect
import io
import json
import pkgutil
import re
import sys
import textwrap
import tomllib
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path

import pytest

import rdexkit
from rdexkit.cli.main import COMMANDS, main
from rdexkit.components.catalog import KINDS, registered
from rdexkit.config import compose

LISTS = Path(__file__).with_name("released_names")
ROOT = Path(rdexkit.__file__).parents[1]
PACKAGES = "analysis api config engine experiments problems report results solvers testing"
DOCUMENTED_MODULES = ("core.draws", "testing.strategies")


@pytest.fixture(params=sorted(LISTS.glob("*.json")), ids=lambda path: f"release {path.stem}")
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("rdexkit")


def arguments(thing):
    """Return a signature as words: `x`, `y=` with a default, `*` before keywords, `**more`."""
    thing = getattr(thing, "py_func", thing)
    if not (callable(thing) and is_ours(thing)) or (isinstance(thing, type) and issubclass(thing, Exception)):
        return []
    words = []
    for one in inspect.signature(thing).parameters.values():
        if one.kind is one.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {one.VAR_POSITIONAL: "*", one.VAR_KEYWORD: "**"}.get(one.kind, "")
        words.append(stars + one.name + "=" * (one.default is not one.empty))
    return words


def members(cls):
    """Return the public methods and attributes that our own classes give to `cls`."""
    found = set()
    for base in filter(is_ours, cls.__mro__):
        found |= {*vars(base), *inspect.get_annotations(base)}
        if not hasattr(cls, "kind") and hasattr(base.__init__, "__code__"):  # A component's state is its own.
            with suppress(OSError):  # A dataclass's constructor has no source.
                tree = ast.parse(textwrap.dedent(inspect.getsource(base.__init__)))
                stores = [
                    n for n in ast.walk(tree) if isinstance(n, ast.Attribute) and type(n.ctx) is ast.Store
                ]
                found |= {node.attr for node in stores if ast.unparse(node.value) == "self"}
    return {name for name in found if not name.startswith("_")}


def flags(command):
    with redirect_stdout(io.StringIO()) as text, suppress(SystemExit):
        main([*command.split(), "--hydra-help" if command == "run" else "--help"])
    return sorted(set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", text.getvalue())))


def keys(config, prefix=""):
    for key, value in config.items():
        yield from keys(value, f"{prefix}{key}.") if isinstance(value, dict) and value else [prefix + key]


def files():
    found = [path for folder in ("conf", "ablations") for path in (ROOT / folder).rglob("*.yaml")]
    return sorted(path.relative_to(ROOT).as_posix() for path in found)


def extras():
    return sorted(
        tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
    )


def broken_calls(then, thing):
    """Yield each way in which a call that fitted the old signature no longer fits."""
    now = arguments(thing)

    def by_position(words):
        end = next((i for i, word in enumerate(words) if word.startswith("*")), len(words))
        return [word.rstrip("=") for word in words[:end]]

    if by_position(now)[: len(by_position(then))] != by_position(then):
        yield "the order of the arguments changed"
    for word in then:
        if word != "*" and word not in now and f"{word}=" not in now:
            yield f"{word} is gone or lost its default"
    yield from (f"{word} is new and required" for word in now if word.isidentifier() and word not in then)


def losses(name, then):
    owner, _, member = name.rpartition(".")
    try:
        thing = pkgutil.resolve_name(name)
    except (ImportError, AttributeError):
        with suppress(ImportError, AttributeError, ValueError):
            if isinstance(cls := pkgutil.resolve_name(owner), type) and member in members(cls):
                return []
        return ["is gone"]
    return list(broken_calls(then.split(), thing))


def test_python_names_and_their_arguments(released):
    assert [
        f"{name}: {loss}" for name, then in released["python"].items() for loss in losses(name, then)
    ] == []


@pytest.mark.parametrize(
    ("name", "then"),
    [
        ("rdexkit:maximize", ""),
        ("rdexkit.nowhere:Problem", ""),
        ("rdexkit:State.mood", ""),
        ("rdexkit.problems:cec2017", "dim id"),
        ("rdexkit.problems:cec2017", "id="),
        ("rdexkit.problems:cec2017", "id * colour="),
        ("rdexkit.problems:cec2017", ""),
    ],
)
def test_a_loss_would_be_noticed(name, then):
    assert losses(name, then)


def test_components_keep_their_names_and_classes(released):
    for choice, path in released["components"].items():
        kind, name = choice.split("=")
        assert registered(kind)[name] is pkgutil.resolve_name(path)


def test_config_keys(released):
    for overrides, then in released["config"].items():
        assert set(then.split()) - set(keys(compose(overrides.split()))) == set(), overrides


def test_commands_and_flags(released):
    for command, then in released["commands"].items():
        assert set(then.split()) - set(flags(command)) == set(), command


def test_config_files_and_extras(released):
    assert set(released["files"]) - set(files()) == set()
    assert set(released["extras"]) - set(extras()) == set()


def python_names():
    """Yield what the packages export, what the manual imports, and the components' classes."""
    yield from (f"rdexkit:{name}" for name in dir(rdexkit) if not name.startswith("_"))
    names = [name for name in PACKAGES.split() if (ROOT / "rdexkit" / name).is_dir()]
    for package in (import_module(f"rdexkit.{name}") for name in names):
        yield from (f"{package.__name__}:{name}" for name in package.__all__)
    components = pkgutil.walk_packages(rdexkit.components.__path__, "rdexkit.components.")
    for name in [
        *(f"rdexkit.{name}" for name in DOCUMENTED_MODULES),
        *(module.name for module in components),
    ]:
        for key, value in vars(import_module(name)).items():
            is_own = getattr(getattr(value, "py_func", value), "__module__", None) == name and key[0] != "_"
            # A component's module also has helpers, which were never offered. A kind's package has none.
            offered = isinstance(value, type) and (
                issubclass(value, rdexkit.Component) or name.rpartition(".")[2] in KINDS
            )
            if is_own and (offered or "components" not in name):
                yield f"{name}:{key}"
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md"), *(ROOT / "examples").glob("*.py")]:
        for module, names in re.findall(r"from (rdexkit[\w.]*) import ([\w, ]+)", page.read_text("utf-8")):
            yield from (f"{module}:{name}" for name in re.findall(r"\w+", names))


def write_list(release):
    python, seen = {}, set()
    for name in python_names():
        thing = pkgutil.resolve_name(name)
        python[name] = " ".join(arguments(thing))
        if isinstance(thing, type) and thing not in seen:
            seen.add(thing)
            # What a class inherits from one that is listed is checked there.
            inherited = {member for base in seen & set(thing.__mro__[1:]) for member in members(base)}
            for member in members(thing) - (inherited - set(vars(thing))):
                python[f"{name}.{member}"] = " ".join(arguments(getattr(thing, member, None)))
    choices = [
        f"{group}={path.stem}"
        for group in ("algorithm", "problem")
        for path in (ROOT / "conf" / group).iterdir()
    ]
    choices = [choice + " problem.source=a.py:b" * choice.endswith("own") for choice in choices]
    listed = {
        "python": python,
        "components": {
            f"{kind}={name}": f"{cls.__module__}:{cls.__name__}"
            for kind in KINDS
            for name, cls in registered(kind).items()
        },
        "config": {choice: " ".join(keys(compose(choice.split()))) for choice in choices},
        "commands": {name: " ".join(flags(name)) for name in [*COMMANDS, "data fetch", "data import"]},
        "files": files(),
        "extras": extras(),
    }
    (LISTS / f"{release}.json").write_text(
        json.dumps(listed, indent=0, sort_keys=True) + "\n", encoding="utf-8"
    )


if __name__ == "__main__":
    write_list(sys.argv[1])
