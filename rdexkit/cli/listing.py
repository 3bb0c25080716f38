"""`rdexkit list`: the algorithms, components, problem suites and studies that a run can name."""

import inspect
import json
import shutil
import textwrap
from argparse import ArgumentParser
from pathlib import Path

from rdexkit.components.catalog import KINDS, registered
from rdexkit.config import files, load_plugins
from rdexkit.config.nodes import parameters
from rdexkit.config.plugins import plugin_list
from rdexkit.config.problems import SUITES
from rdexkit.config.signatures import REQUIRED
from rdexkit.config.slots import SLOTS, SOLVER
from rdexkit.core.errors import unknown
from rdexkit.recorders import Recorder, registered_recorders
from rdexkit.solvers import registered_solvers

_FOLDERS = {
    "algorithm": files.CONF / "algorithm",
    "ablation": files.ABLATIONS,
}
_SYNONYMS = {"study": "ablation", "studies": "ablation", SOLVER: "algorithm", "record": "recorder", **SLOTS}


def main(arguments: list[str]) -> int:
    parser = ArgumentParser(
        prog="rdexkit list",
        usage="rdexkit list [KIND] [plugins=[FILE.py,MODULE]]",
        description="List what `rdexkit run` can name. With a kind, also each component's parameters.",
    )
    parser.add_argument("words", nargs="*", metavar="KIND", help=", ".join(_groups()))
    words = parser.parse_args(arguments).words
    load_plugins()
    for word in words:
        if word.startswith("plugins="):
            load_plugins(_plugins(word))
    kinds = [_group(word) for word in words if not word.startswith("plugins=")]
    print("\n\n".join(_section(kind, detailed=bool(kinds)) for kind in kinds or _groups()))
    if not kinds:
        print("\n`rdexkit list KIND` adds the parameters and their defaults.")
    return 0


def _groups() -> list[str]:
    return ["algorithm", *dict.fromkeys(SLOTS.values()), "recorder", "problem", "ablation"]


def _group(word: str) -> str:
    for name in (word, word.removesuffix("s")):
        if (group := _SYNONYMS.get(name, name)) in _groups():
            return group
    raise unknown("kind", word, _groups())


def _plugins(override: str) -> list[str]:
    from rdexkit.config.overrides import parse

    parsed = parse(override)
    return list(parsed.sweep_string_iterator()) if parsed.is_sweep_override() else plugin_list(parsed.value())


def _section(group: str, detailed: bool) -> str:
    if group in _FOLDERS:
        title = "+ablation=" if group == "ablation" else f"{group}="
        rows = {path.stem: [files.summary(path)] for path in sorted(Path(_FOLDERS[group]).glob("*.yaml"))}
        if group == "algorithm":
            rows |= {name: _describe(SOLVER, name, f, detailed) for name, f in registered_solvers().items()}
    elif group == "problem":
        title, rows = "problem=", {name: [suite.summary] for name, suite in sorted(SUITES.items())}
    elif group == Recorder.kind:
        title = "record=[...]  Recorders, which watch a run and change nothing."
        rows = {name: [_summary(cls)] for name, cls in registered_recorders().items()}
    else:
        title = f"{group}=  {_first_paragraph(KINDS[group])}"
        rows = {name: _describe(group, name, cls, detailed) for name, cls in registered(group).items()}
    indent = max(map(len, rows), default=0) + 4
    width = max(shutil.get_terminal_size((120, 0)).columns, indent + 40)
    lines = [textwrap.fill(title, width, subsequent_indent=" " * indent)]
    for name, paragraphs in rows.items():
        for index, text in enumerate(paragraphs):
            head = ("" if index else f"  {name}").ljust(indent)
            lines.append(
                textwrap.fill(text, width, initial_indent=head, subsequent_indent=" " * indent) or head
            )
    return "\n".join(line.rstrip() for line in lines)


def _describe(kind: str, name: str, maker: object, detailed: bool) -> list[str]:
    prefix = f"{SOLVER}." if kind == SOLVER else ""
    defaults = [f"{prefix}{key}={_shown(one.default)}" for key, one in parameters(kind, name).items()]
    return [_summary(maker), *(["  ".join(defaults)] if detailed and defaults else [])]


def _summary(maker: object) -> str:
    is_ours = str(maker.__module__).startswith("rdexkit.")
    return (_first_paragraph(maker) + ("" if is_ours else " [plugin]")).strip()


def _shown(default: object) -> str:
    if isinstance(default, str):
        return "(required)" if default == REQUIRED else default
    return json.dumps(default, separators=(",", ":"))


def _first_paragraph(maker: object) -> str:
    return " ".join(inspect.cleandoc(maker.__doc__ or "").partition("\n\n")[0].split())
