"""The properties of behaviour: whether a component does what its kind is for.

Each sets a small scene in which the right answer is plain, and allows the families of the literature.
"""

from collections.abc import Callable
from typing import Any

from rdexkit.testing.case import Case
from rdexkit.testing.chance import confirmed
from rdexkit.testing.properties import PROPERTIES, Condition, Property, always

Attempt = Callable[[Any, int], bool | None]


def of_behaviour(*kinds: str, needs: str = "", when: Condition = always) -> Callable[[Attempt], Attempt]:
    """Declare a property that takes a component and a seed. It fails only if it does so for most seeds."""

    def declare(attempt: Attempt) -> Attempt:
        def check(component: Any, case: Case) -> bool | None:
            return confirmed(lambda seed: attempt(component, seed), case.seed)

        name, text, needed = attempt.__name__, attempt.__doc__ or "", tuple(needs.split())
        PROPERTIES.extend(Property(name, text, k, check, when, staged=True, needs=needed) for k in kinds)
        return attempt

    return declare
