"""A kind's contract as a pytest class."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar
from unittest import SkipTest

from rdexkit.core.errors import InputError
from rdexkit.testing import like
from rdexkit.testing.explaining import as_test, explain
from rdexkit.testing.properties import PROPERTIES
from rdexkit.testing.search import (
    BLOCKED,
    EXAMPLES,
    LATEST,
    NOT_REACHED,
    WAIVED,
    Finding,
    examine,
    instance_of,
    properties_of,
    search,
    waivers_of,
)


class Contract:
    """Subclass this under a name that starts with `Test`, and pytest finds a test for each property.

    class TestMine(Contract):
        component = MyHandler(weight=10.0)

    One fault gives one failure: the properties after the first that fails are skipped.
    """

    component: ClassVar[Any]
    """A component of any kind, or its class. It is never changed: each case runs a copy."""
    like: ClassVar[Any] = None
    """Another component, or its class, that it must behave like."""
    examples: ClassVar[int] = EXAMPLES
    """How many cases to draw, after the standard ones."""
    seed: ClassVar[int] = 0
    waivers: ClassVar[Mapping[str, str]] = {}
    """Properties to skip, each with its reason, beside those in the component's own `waivers`."""
    contract: ClassVar[int] = LATEST
    """2 keeps to the properties of form, which were the whole contract of release 0.2."""
    _found: ClassVar[tuple[Any, dict[str, Finding]]] = None, {}

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if not hasattr(cls, "component"):
            if cls.__name__.startswith("Test"):
                raise InputError(f"{cls.__name__} tests nothing: set `component = MyHandler()` in it.")
            return
        component = instance_of(cls.component)
        due = {name: claim.summary for name, claim in properties_of(component, cls.contract).items()}
        if cls.like is not None:
            due[like.NAME] = "It behaves like the component in `like`."
        waivers_of(component, cls)  # A misspelt name is refused here, once.
        for name in dict.fromkeys([*(claim.name for claim in PROPERTIES), like.NAME]):
            # The user's own version stands. None hides a test that a base class has for another kind.
            if not _is_own(cls, name) and (name in due or hasattr(cls, f"test_{name}")):
                setattr(cls, f"test_{name}", _test_of(name, due[name]) if name in due else None)

    def _finding(self, name: str) -> Finding:
        """Go through the whole contract at the first test, since the properties share their runs."""
        cls, component = type(self), instance_of(self.component)
        if name == like.NAME:
            return like.compare(component, instance_of(self.like), examples=self.examples, seed=self.seed)
        settings = self.component, self.examples, self.seed, self.waivers
        if vars(cls).get("_found", (None,))[0] != settings:
            claims = [p for p in properties_of(component, self.contract).values() if not _is_own(cls, p.name)]
            findings = examine(
                component, claims, waivers_of(component, self), examples=self.examples, seed=self.seed
            )
            cls._found = settings, {finding.claim.name: finding for finding in findings}
        # A user's own version of a test may still call the one that it replaces.
        return cls._found[1].get(name) or search(
            component, properties_of(component)[name], examples=self.examples, seed=self.seed
        )


def _is_own(cls: type, name: str) -> bool:
    test = getattr(cls, f"test_{name}", None)
    return test is not None and test.__module__ != __name__


def _test_of(name: str, summary: str) -> Callable[[Contract], None]:
    def test(self: Contract) -> None:
        __tracebackhide__ = True
        finding, cls = self._finding(name), type(self).__name__
        if finding.case is not None:
            code = as_test(
                name, finding.case, f"{cls}.component", like=f"{cls}.like" if name == like.NAME else ""
            )
            message = (
                f"{finding.claim.summary}\n{explain(finding)}\nTo repeat it, add this to the file:\n\n{code}"
            )
            raise AssertionError(message) from finding.error
        skips = {
            WAIVED: f"waived: {finding.reason}",
            BLOCKED: f"blocked: {finding.reason} fails",
            NOT_REACHED: "no case put this property to the test",
        }
        if finding.verdict in skips:
            raise SkipTest(skips[finding.verdict])

    test.__name__, test.__doc__ = f"test_{name}", summary
    return test
