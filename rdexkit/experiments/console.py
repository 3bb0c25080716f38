"""What a sweep prints: its plan for a dry run, and at the end the final values or verdicts, and failures."""

import math
import re
import sys
from collections import Counter
from collections.abc import Sequence
from itertools import chain

import numpy as np

from rdexkit.core.columns import aligned, printable
from rdexkit.core.errors import RdexkitError
from rdexkit.core.plurals import counted
from rdexkit.experiments.jobs import Failure, Finals, Outcome, Standing
from rdexkit.experiments.planning import Plan
from rdexkit.parallel.progress import duration
from rdexkit.results.labels import grouped

_MAX_CAUSES = 10
_RULER_WIDTH = 25


def print_plan(plan: Plan) -> None:
    """Print each label's problems, its stored and missing runs, and their time on one core."""
    missing = {run.key: run for run in plan.missing}
    rows = [["variant", "problems", "runs", "stored", "to do", "core time"]]
    for label, entries in grouped(plan.all_entries, lambda entry: entry.label).items():
        keys = {key for entry in entries for key in entry.keys}
        to_do = [missing[key] for key in keys & missing.keys()]
        stored = len(keys) - sum(not run.is_replay for run in to_do)
        counts = len({entry.conditions for entry in entries}), len(keys), stored, len(to_do)
        time = duration(sum(run.seconds for run in to_do)) if to_do else "-"
        rows.append([label, *(f"{count:,}" for count in counts), time])
    print(aligned(rows), *plan.store.damage_notes(), sep="\n")


def print_outcome(outcome: Outcome) -> None:
    """Print the verdicts or else a table for each label, and on the error stream what failed."""
    if outcome.verdicts:
        print(describe_standings(outcome.verdicts))
    else:
        for label, parts in grouped(chain(*outcome.finals), lambda finals: finals.label).items():
            print(_label_table(label, parts), end="\n\n")
        print("The best run is that of least violation, then least f. So its f can lie above the median.")
    replays = f" ({outcome.replayed:,} replayed for their records)" if outcome.replayed else ""
    counts = f"{counted(outcome.computed, 'run')} done, {outcome.reused:,} reused{replays}"
    print(f"{counts}, in {outcome.store}", flush=True)
    if outcome.failures:
        print(describe_failures(outcome.failures), file=sys.stderr)


def describe_standings(standings: Sequence[Standing], *, drawn: bool = False) -> str:
    """Make a table for each baseline. `drawn` adds each interval as a line on a ruler from 25% to 75%."""
    tables = []
    for baseline, own in grouped(standings, lambda one: one.baseline).items():
        scale = f"25{'50':^{_RULER_WIDTH - 4}}75" if drawn else ""
        rows = [[f"against {baseline}", "runs", "share, %", "95% interval", "verdict", scale]]
        for one in own:
            known = not math.isnan(one.share)
            numbers = [f"{one.share:.1f}", f"[{one.low:.1f}, {one.high:.1f}]"] if known else ["-", "-"]
            rows.append(
                [one.label, str(one.runs), *numbers, one.verdict, _ruler(one) if known and drawn else ""]
            )
        tables.append(aligned(rows, left=(0, 4, 5)))
    return "\n".join(tables)


def _ruler(standing: Standing) -> str:
    places = (np.array([standing.low, standing.share, standing.high]) - 25) / 50 * (_RULER_WIDTH - 1)
    low, middle, high = np.clip(places.round(), 0, _RULER_WIDTH - 1).astype(int)
    marks = ["=" if low <= place <= high else " " for place in range(_RULER_WIDTH)]
    marks[_RULER_WIDTH // 2] = "|"
    marks[middle] = "o"
    return "".join(marks)


def _label_table(label: str, parts: list[Finals]) -> str:
    """Conditions that all rows share go into the title, and the others into columns."""
    titles = {"dim": "D", "budget": "budget", "instance": "instance"}
    varying = [name for name in titles if len({getattr(part, name) for part in parts}) > 1]
    shared = [
        f"{titles[name]} {value}"
        for name in titles
        if name not in varying and (value := getattr(parts[0], name))
    ]
    revisions = Counter(problem for problem, _ in {(part.problem, part.revision) for part in parts})
    alike = grouped(parts, lambda p: (p.problem, p.revision, *(str(getattr(p, name)) for name in varying)))
    measures = "runs", "best f", "median f", "mean f", "SD f", "feasible", "mean violation"
    rows = [["problem", *(titles[name] for name in varying), *measures]]
    for (problem, revision, *conditions), finals in alike.items():
        name = f"{problem} ({revision})" if revisions[problem] > 1 else problem
        rows.append([name, *conditions, *_statistics(finals)])
    return f"{printable(label)}{': ' if shared else ''}{', '.join(shared)}\n{aligned(rows)}"


def _statistics(parts: list[Finals]) -> list[str]:
    """As in the competition's tables, the best run is that of least violation, then least f."""
    runs = {
        seed: pair for part in parts for seed, *pair in zip(part.seeds, part.fun, part.violation, strict=True)
    }
    if not runs:
        return ["0", *"------"]
    fun, violation = np.array(list(runs.values())).T
    with np.errstate(all="ignore"):
        best = fun[np.lexsort((fun, violation))[0]]
        spread = f"{fun.std(ddof=1):.4e}" if len(fun) > 1 else "-"
        centres = [f"{value:.4e}" for value in (best, np.median(fun), fun.mean())]
        return [str(len(fun)), *centres, spread, f"{np.mean(violation == 0):.0%}", f"{violation.mean():.4e}"]


def raise_for(failures: Sequence[Failure]) -> None:
    if failures:
        raise RdexkitError(describe_failures(failures))


def describe_failures(failures: Sequence[Failure]) -> str:
    """Say what failed, with a line for each label and cause, and a traceback for each place that raised."""
    causes = grouped(failures, lambda failure: (failure.label, failure.message))
    # The frames tell faults apart. The message below them may differ from run to run.
    tracebacks = {tuple(re.findall(r'(?m)^  File ".*', one.traceback)): one.traceback for one in failures}
    lines = list(tracebacks.values())[:_MAX_CAUSES]
    lines.append(f"{counted(len(failures), 'run')} failed; the same command tries them again.")
    for (label, message), alike in list(causes.items())[:_MAX_CAUSES]:
        problems = sorted({failure.problem for failure in alike})
        where = ", ".join(problems) if len(problems) <= 4 else counted(len(problems), "problem")
        lines.append(f"  {printable(label)}, {counted(len(alike), 'run')} on {where}: {message}")
        lines.append(alike[0].replay and f"    {printable(alike[0].replay)}")
    if len(causes) > _MAX_CAUSES:
        lines.append(f"  And {counted(len(causes) - _MAX_CAUSES, 'other cause')}.")
    return "\n".join(filter(None, lines))
