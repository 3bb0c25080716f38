"""Write components.md from the registry: python docs/make_components.py"""

import inspect
import json
import re
from pathlib import Path

from rdexkit.components.catalog import KINDS, registered
from rdexkit.config.signatures import parameters_of
from rdexkit.core.registry import is_builtin

PAGE = Path(__file__).with_name("components.md")
HEAD = """# Components

An algorithm is put together from components. Each is of one *kind*, such as `mutation` or `repair`. This page
lists every kind with its methods, and every built-in component with its parameters.

Choose a component with `kind=name`, and set a parameter with `kind.parameter=value`. In Python, import its
class from its kind's package, as in `from rdexkit.components.constraint_handler import StaticPenalty`. The
values shown are the classes' defaults; an algorithm may set its own.

Any component may also define `start`, `prepare`, `learn` and `telemetry`; see [the API](api/components.md).
Shapes such as (n,) and (N, D) are for n trials, N members and D variables. The [glossary](glossary.md) has
the terms and symbols. `python docs/make_components.py` writes this page from the docstrings.
"""


def prose(documented):
    text = inspect.cleandoc(documented.__doc__ or "")
    # Outside code spans, Markdown would take these for emphasis or tags.
    return re.sub(r"`[^`]*`|[*<]", lambda found: found[0] if len(found[0]) > 1 else "\\" + found[0], text)


def section(kind, base, classes):
    yield f"## {kind}"
    yield prose(base)
    optional = [name for name, one in vars(base).items() if inspect.isfunction(one) and name[0] != "_"]
    for name in dict.fromkeys([*sorted(base.__abstractmethods__), *optional]):
        if not getattr(base, name).__doc__:
            continue
        need = "" if name in base.__abstractmethods__ else " (optional)"
        arguments = [a for a in inspect.signature(getattr(base, name)).parameters if a not in ("self", "out")]
        yield f"`rdexkit.{base.__name__}.{name}({', '.join(arguments)})`{need}: {prose(getattr(base, name))}"
    for name, cls in classes.items():
        yield f"### {kind}={name}"
        yield prose(cls)
        defaults = [f"`{key}={json.dumps(value.default)}`" for key, value in parameters_of(cls).items()]
        yield f"Class `{cls.__name__}`." + (f" Parameters: {', '.join(defaults)}." if defaults else "")


def render():
    rows, sections = ["| kind | components |", "|---|---|"], []
    for kind, base in sorted(KINDS.items()):
        classes = {name: cls for name, cls in registered(kind).items() if is_builtin(cls)}
        rows.append(f"| [{kind}](#{kind}) | {', '.join(f'`{name}`' for name in classes)} |")
        sections += section(kind, base, classes)
    return "\n\n".join([HEAD.rstrip(), "\n".join(rows), *sections]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(render(), encoding="utf-8")
