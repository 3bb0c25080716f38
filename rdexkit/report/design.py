"""The section that explains a design, from the account that it stored with its runs."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from rdexkit.analysis import Comparison
from rdexkit.analysis.factors import Interaction
from rdexkit.analysis.intervals import Estimate
from rdexkit.core.plurals import counted
from rdexkit.report.section import Section
from rdexkit.report.table import Column, Table

if TYPE_CHECKING:
    from rdexkit.report.document import Report
    from rdexkit.report.figures import Plot

Account = Mapping[str, Any]
"""As `rdexkit.design.account` makes it."""
_BOUNDS = [Column("low", ".1f"), Column("high", ".1f")]
_MOST_BARS = 12


def with_design(report: "Report") -> "Report":
    """Add the section, if the report's baseline is the start of a design's confirmation."""
    comparison = report.comparison
    theirs = (pool[comparison.baseline] for pool in comparison.pools.values() if comparison.baseline in pool)
    if not (account := next(filter(None, (runs.variant.get("design") for runs in theirs)), None)):
        return report
    is_alone = set(comparison.labels) <= {account["start"], account["winner"]}
    headline = (
        f"Nothing better than {account['start']} was found."
        if is_alone and not account["confirmed"]
        else None
    )
    return report.with_sections(_section(comparison, account), headline=headline)


def _section(comparison: Comparison, account: Account) -> Section:
    start, is_confirmed = account["start"], account["confirmed"]
    gains = next(
        (x.problems for x in comparison.effects if is_confirmed and x.label == account["winner"]), {}
    )
    figures = {
        "design_path": (account["steps"], partial(_figure, "path_steps", _steps(account), start)),
        "design_problems": (gains, partial(_figure, "problem_shares", gains, start)),
        "design_variation": (account["slots"], partial(_figure, "variation", *_parts(account))),
        "design_interactions": (account["pairs"], partial(_interactions, account["pairs"])),
    }
    return Section(
        "design",
        "Why it works" if is_confirmed else "What the search found",
        list(filter(None, [*_outcome(account), _where(gains), *_lessons(account)])),
        {name: make for name, (content, make) in figures.items() if content},
        [table for table in _tables(account) if table.rows],
        account,
    )


def _outcome(account: Account) -> list[str]:
    instance = "" if account["instance"] is None else f" and instance {account['instance']}"
    searched = (
        f"The search tried {counted(account['candidates'], 'candidate')}, in a space of "
        f"{counted(account['dimensions'], 'choice')}, within {account['total_runs']:,} runs."
    )
    if account["best"] is None:
        return [f"{searched} No change earned its place."]
    if not account["confirmed"]:
        return [f"{searched} The best, {account['best']}, was not confirmed on fresh seeds{instance}."]
    steps = "; ".join(f"{name} ({earned:+.1f})" for name, earned, _ in _steps(account))
    return [
        f"{searched} The headline rests only on seeds{instance} that it never saw.",
        f"From {account['start']}, the steps earn these points of share: {steps}.",
    ]


def _where(shares: Mapping[str, float]) -> str:
    if len(shares) < 2:
        return ""
    ranked = sorted(shares, key=lambda name: -shares[name])
    ahead, behind = [x for x in ranked if shares[x] > 50], [x for x in ranked[::-1] if shares[x] < 50]
    text = f"It is ahead on {len(ahead)} of {len(shares)} problems, most on {', '.join(ahead[:3])}"
    return (
        f"{text}; it is behind on {len(behind)}, most on {', '.join(behind[:3])}." if behind else f"{text}."
    )


def _lessons(account: Account) -> list[str]:
    parts = ", ".join(f"{name} {part:.0f}%" for name, part in list(account["slots"].items())[:3])
    clear = [
        f"{' with '.join(pair['keys'])} ({pair['size'][0]:+.1f} points)"
        for pair in account["pairs"]
        if _is_clear(pair)
    ]
    interplay = f"Clear interactions: {'; '.join(clear)}." if clear else "No interaction is clear."
    failures = account["failures"]
    lines = [
        parts and f"By the search's model, most variation among candidates is due to {parts}. {interplay}",
        failures and f"{counted(len(failures), 'candidate')} crashed or hung, and lost.",
        *(f"{name}. {cause}" for name, cause in list(failures.items())[:3]),
    ]
    return [*lines, *(f"Left out of the search: {cause}" for cause in account["left_out"].values())]


def _is_clear(pair: Account) -> bool:
    _, low, high = pair["size"]
    return bool(low > 0 or high < 0)


def _steps(account: Account) -> list[tuple[str, float, Estimate]]:
    """Return each step's short name, what it earns, and the share after it."""
    steps, before = [], 50.0
    for step in account["steps"]:
        (first, *others), (value, low, high) = step["changes"], step["share"] or [math.nan] * 3
        steps.append(
            (first + f" and {len(others)} more" * bool(others), value - before, _estimate([value, low, high]))
        )
        before = before if math.isnan(value) else value
    return steps


def _parts(account: Account) -> list[dict[str, float]]:
    slots = dict(list(account["slots"].items())[: _MOST_BARS - 1])
    return [slots | {"interactions": max(100 - sum(account["slots"].values()), 0)}, account["keys"]]


def _tables(account: Account) -> list[Table]:
    path = [
        [" ".join(step["changes"]), earned, share.value, share.low, share.high]
        for step, (_, earned, share) in zip(account["steps"], _steps(account), strict=True)
    ]
    return [
        Table(
            "design_steps",
            "From the start to the winner",
            "Each row adds to those above it. Shares are in percent, with 95% intervals, and are measured on "
            "runs that the search never saw. All rows but the last have few runs.",
            [Column("step"), Column("earned", "+.1f"), Column("share", ".1f"), *_BOUNDS],
            path,
        ),
        Table(
            "design_changes",
            "What each change is worth to the winner",
            "The points of share that undoing it alone would cost, by the search's model, with 95% "
            "intervals. Undoing a component takes its parameters with it.",
            [Column("change"), Column("worth", "+.1f"), *_BOUNDS],
            [[name, *worth] for name, worth in account["changes"].items() if account["confirmed"]],
        ),
        Table(
            "design_failures",
            "Candidates that crashed or hung",
            "Each lost its race.",
            [Column("candidate"), Column("cause")],
            list(account["failures"].items()),
        ),
    ]


def _estimate(numbers: Sequence[float]) -> Estimate:
    return Estimate(numbers[0], numbers[1], numbers[2], math.nan)


def _figure(name: str, *content: Any, narrow: bool = False) -> "Plot":
    from rdexkit.report.figures import design  # Matplotlib is slow to import, and a summary needs none.

    plot: Plot = getattr(design, name)(*content, narrow=narrow)
    return plot


def _interactions(pairs: Sequence[Account], *, narrow: bool = False) -> "Plot":
    from rdexkit.report.figures.interactions import interaction_plots

    panels = []
    for pair in pairs:
        (across, by), (levels, lines), shares = (
            pair["keys"],
            pair["levels"],
            [*map(_estimate, pair["shares"])],
        )
        note = f"{pair['size'][0]:+.1f} points together, {'clear' if _is_clear(pair) else 'within noise'}"
        panels.append(Interaction(across, by, levels, {lines[0]: shares[:2], lines[1]: shares[2:]}, note))
    return interaction_plots(panels, quantity="Share by the search's model, %", narrow=narrow)
