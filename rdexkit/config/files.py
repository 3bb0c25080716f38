"""How a YAML file is read."""

from copy import deepcopy
from functools import lru_cache
from pathlib import Path
from typing import Any, cast

import yaml
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rdexkit.core.errors import InputError
from rdexkit.core.files import ABLATIONS as ABLATIONS
from rdexkit.core.files import CONF as CONF
from rdexkit.core.files import decode_text

MAX_BYTES = 200_000
MAX_VALUES = 20_000
MAX_DEPTH = 20


def is_yaml(name: str) -> bool:
    return name.lower().endswith((".yaml", ".yml"))


def read_text(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is too large for a config file: the limit is {MAX_BYTES:,} bytes.")
    try:
        return decode_text(data, errors="strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not UTF-8. Save the file as UTF-8.") from None


def parse(text: str, path: Path) -> dict[str, Any]:
    """Read a mapping in OmegaConf's dialect of YAML: 1e6 is a number, and a repeated key is an error."""
    return deepcopy(_parse(text, path))


@lru_cache(maxsize=64)
def _parse(text: str, path: Path) -> dict[str, Any]:
    try:
        _check_shape(text, path)
        return cast(dict[str, Any], OmegaConf.to_container(OmegaConf.create(text)))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line} is not valid YAML: {error.problem}.{_blank_hint(text)}") from None
    except (yaml.YAMLError, OmegaConfBaseException) as error:
        raise InputError(f"{path} is not valid YAML: {str(error).splitlines()[0]}.") from None


def summary(path: Path) -> str:
    """Return the first line of a file's opening comment."""
    for line in read_text(path).splitlines():
        if not line.startswith("#"):
            break
        if (text := line.lstrip("# ")) and not text.startswith("@"):
            return text
    return ""


def _blank_hint(text: str) -> str:
    """Name a character that looks like a space, which YAML's own message does not."""
    for number, line in enumerate(text.splitlines(), start=1):
        for blank, name in (("\t", "a tab"), ("\N{NO-BREAK SPACE}", "a no-break space")):
            if blank in line.partition("#")[0]:
                return f" Line {number} has {name}: use plain spaces."
    return ""


def _check_shape(text: str, path: Path) -> None:
    """Require a mapping. Count values as they will be once aliases are expanded, without expanding them."""
    count, found = 0, "nothing"
    opened: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        if isinstance(event, yaml.NodeEvent) and not opened:
            shapes: dict[type, str] = {yaml.MappingStartEvent: "", yaml.SequenceStartEvent: "a list"}
            found = shapes.get(type(event), "a value")
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
            sizes[event.anchor] = MAX_VALUES  # An alias inside its own anchor never ends.
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            sizes[anchor] = count - start
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if count > MAX_VALUES or len(opened) > MAX_DEPTH:
            raise InputError(f"{path} is past the limit of {MAX_VALUES:,} values or {MAX_DEPTH} levels.")
    if found:
        raise InputError(f"{path} must hold `key: value` lines, and holds {found}.")
