"""From each variant's own tests to verdicts that allow for all that was tried.

A sweep and a report both judge with these functions, on the stored runs. So they agree, and the order and
the spelling of the commands that made the runs do not matter.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from rdexkit.analysis.intervals import MARGIN, Estimate, Verdict, estimate, share_terms
from rdexkit.analysis.meetings import Meetings
from rdexkit.analysis.ranktests import ALPHA, holm
from rdexkit.analysis.sequential import Evidence, evidence_of, repeated_estimates

OPEN: Verdict = "no detectable effect"


@dataclass(frozen=True)
class Family:
    """What shares the 5% chance of a false verdict."""

    labels: tuple[str, ...] = ()
    """The variants that are compared with the baseline."""
    earlier_versions: int = 0
    """Other code or settings that ran under these labels before."""

    @classmethod
    def of(cls, variants: Iterable[tuple[str, Mapping[str, Any]]], baseline: str) -> "Family":
        """Count labels, each given any number of times with a `Runs.variant`.

        A change that reached the baseline too, such as an upgrade, was no new idea.
        """
        earlier: dict[str, int] = {}
        for label, variant in variants:
            earlier[label] = max(earlier.get(label, 0), variant.get("earlier_versions", 0))
        shared = earlier.pop(baseline, 0)
        return cls(tuple(earlier), sum(max(count - shared, 0) for count in earlier.values()))

    @property
    def size(self) -> int:
        return len(self.labels) + self.earlier_versions


@dataclass(frozen=True)
class Finding:
    """One variant against the baseline, as if nothing else had been tried."""

    share: Estimate
    margin: float
    p_outside: float
    """The p-value of a share outside the margin, by two one-sided tests."""
    evidence: Evidence

    @classmethod
    def of(cls, evidence: Evidence, margin: float, fixed: Estimate | None = None) -> "Finding":
        """`fixed` is the share's estimate, if the number of runs was fixed in advance."""
        share, test = (fixed, evidence.p) if fixed else (evidence.estimate(), evidence.repeated_p)
        # The interval that is shown must fit too, which also keeps a lone variant's tests at 2.5%.
        fits = 50 - margin < share.low and share.high < 50 + margin
        return cls(share, margin, max(test(50 - margin), test(50 + margin)) / 2 if fits else 1.0, evidence)

    @property
    def is_far_off(self) -> bool:
        return self.share.high < 50 - self.margin or self.share.low > 50 + self.margin


class Conclusion(NamedTuple):
    verdict: Verdict
    p_holm: float


def conclusions(findings: Mapping[str, Finding], family_size: int) -> dict[str, Conclusion]:
    """Apply Holm's correction, to the differences and to the equivalences. Absent members count as open.

    A variant that lies outside the margin with all of its interval needs no test of equivalence.
    """
    absent = [1.0] * (family_size - len(findings))
    differs = holm([*(one.share.p for one in findings.values()), *absent]).tolist()
    near = {label: one.p_outside for label, one in findings.items() if not one.is_far_off}
    outside = dict(zip(near, holm([*near.values(), *absent]).tolist(), strict=False))
    found = {}
    for (label, one), p in zip(findings.items(), differs, strict=False):
        if p < ALPHA:
            found[label] = Conclusion("better" if one.share.value > 50 else "worse", p)
        else:
            found[label] = Conclusion("equivalent" if outside.get(label, 1) < ALPHA else OPEN, p)
    return found


def stopping_rule(met: Iterable[Meetings], label: str, baseline: str) -> dict[str, Any]:
    """Return the settings with which `runs=auto` added runs to either side; nothing if it added none."""
    pools = [one.pool for one in met if label in one.pool and baseline in one.pool]
    rules = (pool[side].variant.get("stopping") for side in (label, baseline) for pool in pools)
    return next(filter(None, rules), {})


def share_estimate(met: Mapping[str, Meetings], label: str, baseline: str) -> Estimate:
    """Return a share on problems that both ran, with an interval that allows for any stopping."""
    if stopping_rule(met.values(), label, baseline):
        return repeated_estimates(list(met.values()), label, baseline)[0]
    return estimate(share_terms(met, label, baseline))[0]


def finding(
    met: Sequence[Meetings], label: str, baseline: str, share: Estimate, margin: float | None = None
) -> Finding:
    """Complete a share's estimate. The margin is by default that of the sweep, or else 5."""
    rule = stopping_rule(met, label, baseline)
    margin = float(rule.get("margin", MARGIN)) if margin is None else margin
    return Finding.of(evidence_of(met, label, baseline)[0], margin, None if rule else share)
