"""Parsing overrides, with Hydra's grammar."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException

from rdexkit.config.files import is_yaml
from rdexkit.config.slots import SLOTS
from rdexkit.core.errors import InputError

MAX_LENGTH = 10_000
MAX_DEPTH = 10

FILE_GROUPS = ("algorithm", "ablation")
"""Groups whose option may be the path of a user's file."""
GROUPS = (*FILE_GROUPS, "problem", *SLOTS)


@lru_cache(maxsize=4096)
def parse(line: str) -> Override:
    """Parse one override. The result is shared, so it must stay as it is."""
    _check_size(line)
    try:
        return OverridesParser.create().parse_overrides([_normalised(line)])[0]
    except HydraException as error:
        reason = str(error).splitlines()[0]
        raise InputError(
            f"Cannot read the override {line!r} ({reason}). Write key=value, and put a value with special "
            """characters in quotes that survive the shell, as in "key='a (b)'"."""
        ) from None


def key_of(line: str) -> str:
    return parse(line).key_or_group


def path_of(line: str) -> list[str]:
    """Split an override's key, such as `a.b[0]`, into its steps."""
    return re.findall(r"[^.\[\]]+", key_of(line)) or [""]


def nested(line: str) -> dict[str, Any]:
    """Turn `a.b=1` into {a: {b: 1}}."""
    value: Any = parse(line).value()
    for step in reversed(path_of(line)):
        value = {step: value}
    return dict(value)


def refuse_sweeps(lines: Iterable[str]) -> None:
    for line in lines:
        if parse(line).is_sweep_override():
            raise InputError(
                f"{line!r} has several values. To sweep over them, use `rdexkit run -m`; "
                "for a list, put them in [brackets]."
            )


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def _normalised(line: str) -> str:
    key, equals, value = line.partition("=")
    # Every group is in the defaults list, if only as null, so adding one and choosing one are the same.
    if key.lstrip("+") in GROUPS:
        key = key.lstrip("+")
    # Names and paths are text, whatever Hydra's grammar would make of their commas, brackets or accents.
    is_path = key in FILE_GROUPS and is_yaml(value) and "," not in value
    is_text = is_path or key in ("label", "against", "store")
    if is_text and equals and value != "null" and not _is_quoted(value):
        value = quoted(value)
    if key == "plugins" and not value.isascii() and not set(value) & set("'\""):
        value = f"[{','.join(quoted(item.strip()) for item in value.strip('[]').split(','))}]"
    return key + equals + value


def _is_quoted(value: str) -> bool:
    return len(value) > 1 and value[0] == value[-1] and value[0] in "'\""


def _check_size(line: str) -> None:
    depth = deepest = 0
    for character in line[:MAX_LENGTH]:
        depth += (character in "[{(") - (character in "]})")
        deepest = max(deepest, depth)
    if len(line) > MAX_LENGTH or deepest > MAX_DEPTH:
        raise InputError(
            f"{line[:40]!r}... is past the limit of {MAX_LENGTH:,} characters or {MAX_DEPTH} levels."
        )
