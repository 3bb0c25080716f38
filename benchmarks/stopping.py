"""Simulate studies with runs=auto: their false verdicts, the coverage of their intervals, and their cost.

    python benchmarks/stopping.py RUNS [--studies 1000] [--design PATTERN]

RUNS is a folder or archive of competition result files with 25 runs on CEC 2017's 28 problems, such as
those of RDEx-CSOP. A simulated run is one of these, drawn at random, so ties and the two kinds of points
behave as they really do. The baseline draws evenly. A variant favours the better or the worse runs of each
problem by just so much that its true share there is that of a row of docs/tables, or a chosen value; or it
has another spread than the baseline. The sweep's own `Rounds` and `conclusions` then decide. The last
design has a fixed number of runs, and the report decides.

It exits with 1 if over 6% of a design's studies hold a false verdict, or its intervals cover under 94%. A
control leaves out the correction for the family, and must fail. With fewer studies, luck can fail a design.
"""

import argparse
import csv
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import cycle
from pathlib import Path

import numpy as np

from rdexkit.analysis.effects import variant_effects
from rdexkit.analysis.meetings import Meetings
from rdexkit.analysis.rounds import Rounds
from rdexkit.analysis.sequential import Evidence, on_each_problem
from rdexkit.analysis.verdicts import OPEN, Family, Finding, conclusions
from rdexkit.core.runs import Runs
from rdexkit.results.competition import read

TABLES = Path(__file__).parents[1] / "docs" / "tables"
MARGIN, MAX_RUNS, ALLOWED = 5.0, 25, 0.06
SPREADS = ("wide", "narrow", "skewed", "lopsided")


@dataclass(frozen=True)
class Design:
    name: str
    shares: dict[str, np.ndarray]
    """Each variant's wanted share on each problem, as a fraction."""
    problems: int = 28
    stored_baseline: bool = False
    in_turn: bool = False
    """Whether each variant is a sweep of its own, into one store."""
    spreads: tuple[str, ...] = ()
    """The variants take these shapes in turn; see `Variant.met`."""
    paired: float = 0.0
    """The chance that a variant's run repeats the baseline's run of the same seed."""
    is_control: bool = False
    fixed_runs: int | None = None


@dataclass(frozen=True)
class Ending:
    """How a variant ends in one simulated study."""

    verdict: str
    low: float
    high: float
    runs: int
    """On all problems."""


Study = tuple[dict[str, Ending], int]
"""Each variant's ending, and the baseline's new runs."""


def table(name: str) -> dict[str, np.ndarray]:
    with (TABLES / f"{name}.csv").open(encoding="utf-8-sig") as file:
        return {row[0]: np.array(row[2:], float) / 100 for row in list(csv.reader(file))[1:]}


def alike(*shares: float) -> dict[str, np.ndarray]:
    return {f"{index}: {share}": np.full(28, share / 100) for index, share in enumerate(shares)}


def designs() -> list[Design]:
    ablation, handlers = table("leave_one_out"), table("constraint_handler")
    penalty = {"a penalty": handlers["constraint_handler=dynamic_penalty"]}
    ideas = Design("10 draws in turn", alike(*[50] * 10), stored_baseline=True, in_turn=True)
    return [
        ideas,
        replace(ideas, name="10 draws in turn, unequal spreads", spreads=SPREADS),
        replace(ideas, name="control: 10 draws in turn, each judged alone", is_control=True),
        Design("1 draw", alike(50)),
        *(Design(f"1 draw, {spread}", alike(50), spreads=(spread,)) for spread in SPREADS),
        Design("1 draw on 1 problem", alike(50), problems=1),
        Design(
            "3 draws on 4 problems, unequal spreads", alike(50, 50, 50), problems=4, spreads=SPREADS[::-1]
        ),
        Design("1 at the margin", alike(45)),
        Design("1 at the margin, by rare failures", alike(45), spreads=("failing",)),
        Design("1 draw, 1 far off", alike(50, 25)),
        Design("6 draws, half of their runs the baseline's", alike(*[50] * 6), paired=0.5),
        Design("6 at the margin", alike(*[45, 55] * 3)),
        Design("2 draws, 2 at the margin, 8 far off", alike(50, 50, 45, 55, *[25] * 8)),
        Design("leave_one_out", ablation),
        Design("a penalty, baseline stored", penalty, stored_baseline=True),
        Design("2 at the margin, 10 fixed runs", alike(45, 55), fixed_runs=10),
    ]


class Variant:
    """A way to draw runs that gives the wanted share on each problem, as nearly as the runs allow."""

    def __init__(self, points: np.ndarray, wanted: np.ndarray) -> None:
        strength = points.mean(axis=2)
        low, high = np.full(len(points), -300.0), np.full(len(points), 300.0)
        for _ in range(60):
            tilt = (low + high) / 2
            chances = np.exp(tilt[:, None] * (strength - 0.5))
            chances /= chances.sum(axis=1, keepdims=True)
            shares = (chances * strength).sum(axis=1)
            low, high = np.where(shares < wanted, tilt, low), np.where(shares < wanted, high, tilt)
        self._cumulative = chances.cumsum(axis=1)
        self.reached = round(100 * float(shares.mean()), 6)
        end = (wanted > shares).astype(float)
        step = (wanted - shares) / (end - shares)
        self.points = points + step[:, None, None] * (end[:, None, None] - points)
        """Moved towards 1 or 0 where even the best or the worst run falls short of the wanted share."""

    def draw(self, rng: np.random.Generator, runs: int) -> np.ndarray:
        return (rng.random((len(self.points), runs, 1)) > self._cumulative[:, None, :-1]).sum(axis=2)

    def met(self, rng: np.random.Generator, baseline: np.ndarray, paired: float, spread: str) -> np.ndarray:
        """Return the points of new runs against the baseline's, (problems, runs, baseline runs).

        - wide: a run wins or loses every meeting. narrow: every run is the average one.
        - skewed: one run in five loses every meeting, and the others are better than the baseline.
        - lopsided: it always loses on a quarter of the problems, and else wins two runs in three.
        - failing: the baseline's own runs, but one in ten fails.
        """
        problem, luck = np.arange(len(baseline))[:, None, None], rng.random((*baseline.shape, 1))
        drawn = np.where(rng.random(baseline.shape) < paired, baseline, self.draw(rng, MAX_RUNS))
        against = np.take_along_axis(self.points, baseline[:, None, :], axis=2)
        points = against[problem[:, 0], baseline if spread == "failing" else drawn]
        match spread:
            case "wide":
                return np.broadcast_to(1.0 * (luck < 0.5), points.shape)
            case "narrow":
                return np.broadcast_to(against.mean(axis=1, keepdims=True), points.shape)
            case "skewed":
                return (luck > 0.2) * (0.25 + 0.75 * points)
            case "lopsided":
                return np.broadcast_to(1.0 * (luck < 2 / 3) * (problem % 4 > 0), points.shape)
            case "failing":
                return (luck > 0.1) * points
        return points


def in_rounds(design: Design, variants: dict[str, Variant]) -> Iterator[Study]:
    rng = np.random.default_rng(0)
    while True:
        baseline = rng.integers(MAX_RUNS, size=(design.problems, MAX_RUNS))
        met = {
            label: variant.met(rng, baseline, design.paired, spread)
            for (label, variant), spread in zip(variants.items(), cycle(design.spreads or [""]))
        }
        yield one_store(design, met)


def one_store(design: Design, met: dict[str, np.ndarray]) -> Study:
    """Do the sweeps of a design on these points, and judge the store as its report would."""
    problems = range(design.problems)
    rows = cache(
        lambda label, ours, theirs: on_each_problem(met[label][:, :ours, :theirs], min(ours, theirs))
    )

    @cache
    def finding(label: str, ours: tuple[int, ...], theirs: tuple[int, ...]) -> Finding:
        own = [rows(label, ours[problem], theirs[problem])[problem] for problem in problems]
        return Finding.of(Evidence.combined(np.array(own)), MARGIN)

    def verdicts() -> dict[str, str]:
        families = [{label: one} for label, one in findings.items()] if design.is_control else [findings]
        return {x: one.verdict for each in families for x, one in conclusions(each, len(each)).items()}

    findings, runs, theirs = {}, {}, (MAX_RUNS,) * design.problems
    for sweep in [[label] for label in met] if design.in_turn else [list(met)]:
        labels = sweep if design.stored_baseline else [*sweep, "baseline"]
        rounds = Rounds({label: dict.fromkeys(problems, 0) for label in labels}, "baseline", MAX_RUNS)
        while rounds.running:
            runs |= {label: tuple(counts.values()) for label, counts in rounds.runs.items()}
            findings |= {x: finding(x, runs[x], runs.get("baseline", theirs)) for x in sweep}
            ends = verdicts()
            rounds.plan_next({x: findings[x].evidence.spreads for x in sweep if ends[x] == OPEN})
    endings = {x: Ending(ends[x], one.share.low, one.share.high, sum(runs[x])) for x, one in findings.items()}
    return endings, sum(runs.get("baseline", ()))


def with_fixed_runs(
    runs: int, variants: dict[str, Variant], suite: list[Runs], margin: float
) -> Iterator[Study]:
    """Here the report's own code judges the drawn traces."""
    rng, seeds = np.random.default_rng(0), tuple(range(runs))
    while True:
        drawn = {label: variant.draw(rng, runs) for label, variant in variants.items()}
        drawn["baseline"], met = rng.integers(MAX_RUNS, size=(len(suite), runs)), {}
        for index, real in enumerate(suite):
            pool = {
                label: replace(real, fun=real.fun[i[index]], violation=real.violation[i[index]], seeds=seeds)
                for label, i in drawn.items()
            }
            met[real.problem] = Meetings(pool)
        effects = variant_effects(
            met, "baseline", dict.fromkeys(variants, ()), Family(tuple(variants)), margin=margin
        )
        total = runs * len(suite)
        yield {one.label: Ending(one.verdict, one.share.low, one.share.high, total) for one in effects}, total


def simulate(design: Design, suite: list[Runs], studies: int) -> bool:
    suite = suite[2 : 2 + design.problems] if design.problems < len(suite) else suite
    points = np.array([Meetings({"": runs}).points("", "").mean(axis=0) for runs in suite])
    # A shape sets the share itself, from a draw.
    wanted = {x: np.full(28, 0.5) for x in design.shares} if design.spreads else design.shares
    variants = {label: Variant(points, shares[: len(suite)]) for label, shares in wanted.items()}
    if design.fixed_runs:
        # Traces cannot be moved as points can, so the margin moves to the share that they reach.
        truths = {label: variant.reached for label, variant in variants.items()}
        margin = min(abs(truth - 50) for truth in truths.values()) or MARGIN
        source = with_fixed_runs(design.fixed_runs, variants, suite, margin)
    else:
        truths, margin = (
            {x: round(100 * one[: len(suite)].mean(), 6) for x, one in design.shares.items()},
            MARGIN,
        )
        source = in_rounds(design, variants)
    ended = [next(source) for _ in range(studies)]

    false = covered = 0
    for endings, _ in ended:
        false += any(is_false(endings[label].verdict, truth, margin) for label, truth in truths.items())
        covered += sum(endings[label].low <= truth <= endings[label].high for label, truth in truths.items())
    rate, coverage = false / studies, covered / studies / len(variants)
    cost = np.mean([sum(one.runs for one in endings.values()) + base for endings, base in ended])
    fixed = len(suite) * MAX_RUNS * (len(variants) + (not design.stored_baseline))
    row = [design.name, studies, f"{100 * rate:.1f}", f"{100 * coverage:.1f}", f"{cost:.0f}", fixed]
    csv.writer(sys.stdout, lineterminator="\n").writerow(row)
    sys.stdout.flush()
    return (rate <= ALLOWED and 1 - coverage <= ALLOWED) != design.is_control


def is_false(verdict: str, truth: float, margin: float) -> bool:
    right = {"better": truth > 50, "worse": truth < 50, "equivalent": abs(truth - 50) < margin}
    return verdict != OPEN and not right[verdict]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", help="competition result files to resample")
    parser.add_argument("--studies", type=int, default=1000, help="simulated studies for each design")
    parser.add_argument("--design", default="", help="only the designs whose name matches this pattern")
    options = parser.parse_args()
    suite = list(read(options.runs))
    chosen = [design for design in designs() if re.search(options.design, design.name)]
    if not chosen:
        parser.error(f"no design's name matches {options.design!r}")
    print("design,studies,false verdicts,coverage,runs,runs at 25 each")
    held = [simulate(design, suite, options.studies) for design in chosen]
    return 0 if all(held) else 1


if __name__ == "__main__":
    sys.exit(main())
