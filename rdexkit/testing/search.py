"""Going through a contract: looking for a case that breaks each property, and making it small."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import hypothesis
import numpy as np

from rdexkit.components.catalog import KINDS
from rdexkit.core.errors import InputError, unknown
from rdexkit.testing import strategies
from rdexkit.testing.case import Case
from rdexkit.testing.hangs import Hang, watchdog
from rdexkit.testing.host import play
from rdexkit.testing.properties import EVERY_KIND, PROPERTIES, Broken, Property, watch_all
from rdexkit.testing.standard import simplifications, standard_cases

# The order of these imports is that of the contract, from the plainest fault to the most distant effect.
# isort: off
from rdexkit.testing.properties import common, handler, variation, selection  # noqa: F401
from rdexkit.testing.behaviour import judging, measuring, mutating, crossing, placing  # noqa: F401
from rdexkit.testing.behaviour import learning, sampling, keeping, contesting  # noqa: F401
from rdexkit.testing.behaviour import intervening, remembering, net  # noqa: F401

# isort: on

EXAMPLES = 50
LATEST = 3
"""The contract of release 0.3. That of 0.2 has only the properties of form."""
OK, FAILED, NOT_REACHED, BLOCKED, WAIVED = "ok", "FAILED", "not reached", "blocked", "waived"


@dataclass(frozen=True)
class Finding:
    """What became of one property."""

    claim: Property
    verdict: str
    reason: str = ""
    """Why it is waived, or the property whose failure blocks it."""
    case: Case | None = None
    """The smallest counterexample."""
    error: Exception | None = None


def instance_of(component: Any) -> Any:
    """Take a component, or its class."""
    cls = component if isinstance(component, type) else type(component)
    if not issubclass(cls, tuple(KINDS.values())):
        raise InputError(
            f"{component!r} is not a component: subclass a kind, such as rdexkit.ConstraintHandler."
        )
    return component() if component is cls else component


def properties_of(component: Any, contract: int = LATEST) -> dict[str, Property]:
    """Return the component's contract, in the form that its declarations call for."""
    if contract not in (2, LATEST):
        raise InputError(f"The contract is 2 (form alone, as in release 0.2) or {LATEST}, not {contract!r}.")
    own = [p for p in PROPERTIES if p.kind in (EVERY_KIND, component.kind) and p.applies(component)]
    return {p.name: p for p in own if contract == LATEST or not p.staged}


def waivers_of(*holders: Any) -> dict[str, str]:
    """Return the reason for each waived property, from the `waivers` of a component and of its contract."""
    known = {p.name: p for p in PROPERTIES if p.kind in (EVERY_KIND, holders[0].kind)}
    reasons = {}
    for holder in holders:
        waivers = getattr(holder, "waivers", {})
        stated = isinstance(waivers, Mapping) and all(
            isinstance(r, str) and r.strip() for r in waivers.values()
        )
        if not stated:
            raise InputError(
                f'Each waiver needs a reason: write waivers = {{"PROPERTY": "why it does not hold"}}, '
                f"not {waivers!r:.80}."
            )
        for name, reason in waivers.items():
            if name not in known:
                raise unknown("property to waive", name, known)
            reasons[name] = " ".join(reason.split())
    for name, claim in known.items():
        for needed in reasons.keys() & claim.needs:
            reasons.setdefault(name, f"It builds on {needed}.")
    return reasons


def verify(component: Any, name: str, case: Case) -> None:
    """Test one property of a component's contract on one case, and raise if it does not hold.

    A property of behaviour sets its own scene, and takes only the case's `seed`.
    """
    component = instance_of(component)
    contract = properties_of(component)
    if name not in contract:
        raise unknown("property", name, contract)
    holds(component, contract[name], case)


def holds(component: Any, claim: Property, case: Case) -> bool:
    """Raise unless the property holds, and say whether the case put it to the test."""
    # Overflow is one of the hard cases; what counts is the result.
    with np.errstate(all="ignore"), watchdog(component):
        try:
            return claim.check(component, case) is not False
        except InputError:  # A component may refuse a problem or an algorithm that it cannot serve.
            return False
        except Broken:
            raise
        except Exception as error:
            crash = error
        # A result of the wrong shape trips the property up first; the engine's message is the clearer one.
        play(component, case)
        raise crash


def examine(
    component: Any,
    claims: Sequence[Property],
    waivers: Mapping[str, str],
    *,
    examples: int = EXAMPLES,
    seed: int = 0,
) -> Iterator[Finding]:
    """Take the properties in order. The first failure blocks the rest, as its fault may fail them too."""
    watching = [claim for claim in claims if claim.watcher and claim.name not in waivers]
    shared: dict[str, bool] | None = None
    failed = ""
    for claim in claims:
        if claim.name in waivers:
            yield Finding(claim, WAIVED, waivers[claim.name])
            continue
        if failed:
            yield Finding(claim, BLOCKED, failed)
            continue
        if claim.watcher and shared is None:
            shared = _hold_together(component, watching, _cases(component, examples, seed))
        if shared and claim.name in shared:
            finding = Finding(claim, OK if shared[claim.name] else NOT_REACHED)
        else:
            finding = search(component, claim, examples=examples, seed=seed)
        if finding.verdict == FAILED:
            failed = claim.name
        yield finding


def search(component: Any, claim: Property, *, examples: int = EXAMPLES, seed: int = 0) -> Finding:
    """Try the standard cases and then drawn ones, and shrink the first that breaks the property."""
    cases = [Case(seed=seed)] if claim.staged else _cases(component, examples, seed, claim.thinned)
    return first_failure(component, claim, cases)


def first_failure(component: Any, claim: Property, cases: Sequence[Case]) -> Finding:
    tested = False
    for case in cases:
        try:
            tested |= holds(component, claim, case)
        except Exception as error:
            found = Finding(claim, FAILED, case=case, error=error)
            return found if claim.staged or isinstance(error, Hang) else _shrunk(component, found, case)
    return Finding(claim, OK if tested else NOT_REACHED)


def _shrunk(component: Any, found: Finding, case: Case) -> Finding:
    for simpler in simplifications(case):
        try:
            holds(component, found.claim, simpler)
        except Exception as error:
            if type(error) is type(found.error):  # Another error is another fault.
                return _shrunk(component, Finding(found.claim, FAILED, case=simpler, error=error), simpler)
    return found


def _hold_together(component: Any, claims: Sequence[Property], cases: Sequence[Case]) -> dict[str, bool]:
    """Say which properties of calls were tested, from one run of each case; or nothing, if any is broken."""
    tested = np.zeros(len(claims), np.bool_)
    for case in cases:
        try:
            with np.errstate(all="ignore"), watchdog(component):
                tested |= watch_all(component, case, [claim.watcher for claim in claims if claim.watcher])
        except Exception:  # Each is then searched on its own, and the right one fails.
            return {}
    return {claim.name: bool(flag) for claim, flag in zip(claims, tested, strict=True)}


def _cases(component: Any, examples: int, seed: int, thinned: bool = False) -> list[Case]:
    smooth = component.kind in ("intervention", "refiner")
    return [*standard_cases(smooth), *drawn_cases(examples, seed, smooth)[4 * thinned :: 5 if thinned else 1]]


@lru_cache(8)
def drawn_cases(examples: int, seed: int, smooth: bool) -> list[Case]:
    """Let Hypothesis draw the cases once, for all properties: drawing one takes longer than running it."""
    cases: list[Case] = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=examples,
        database=None,
        deadline=None,
        phases=(hypothesis.Phase.generate,),
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
    )
    @hypothesis.given(strategies.cases(smooth=smooth))
    def draw(case: Case) -> None:
        cases.append(case)

    draw()
    return cases
