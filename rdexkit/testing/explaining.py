"""A failure in words: what is wrong, its usual cause, how to waive it, and a test that repeats it."""

import re
import textwrap
import traceback
from collections.abc import Sequence
from pathlib import Path

from rdexkit.core.errors import RdexkitError
from rdexkit.testing.case import Case
from rdexkit.testing.properties import EVERY_KIND, Broken
from rdexkit.testing.search import Finding


def explain(finding: Finding) -> str:
    """Give a property's or the engine's message; for the component's own error, also where it arose."""
    claim, error = finding.claim, finding.error
    assert error is not None
    if isinstance(error, RdexkitError):
        return textwrap.indent(str(error), "  ")
    if not isinstance(error, Broken):
        frames, package = traceback.extract_tb(error.__traceback__), Path(__file__).parents[1]
        own = [frame for frame in frames if not Path(frame.filename).is_relative_to(package)] or frames[-1:]
        return "".join([*traceback.format_list(own), f"  {type(error).__name__}: {error}"])
    lines = [str(error)]
    if claim.cause:
        lines.append(f"Usual cause: {claim.cause}")
    if claim.staged or claim.kind != EVERY_KIND:
        lines.append(f'If it is meant, add to the class: waivers = {{"{claim.name}": "the reason"}}')
    return textwrap.indent("\n".join(lines), "  ")


def as_test(name: str, case: Case, component: str, setup: Sequence[str] = (), like: str = "") -> str:
    """Write a counterexample as a test. `component` and `like` are expressions that need `setup`."""
    special = sorted(set(re.findall(r"\b(?:inf|nan)\b", f"{case!r} {component} {like}")))
    function, second = ("verify_like", like) if like else ("verify", f'"{name}"')
    lines = [f"from math import {', '.join(special)}"] if special else []
    lines += [f"from rdexkit.testing import Case, {function}", *dict.fromkeys(setup), "", f"case = {case!r}"]
    lines += [f"{function}({component}, {second}, case)"]
    return f"def test_{name}():\n" + textwrap.indent("\n".join(lines), "    ")
