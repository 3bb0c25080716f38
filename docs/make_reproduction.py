"""Write the tables of reproduction.md from the stores that its commands make, and the paper's tables.

python docs/make_reproduction.py FOLDER_OF_STORES
"""

import csv
import os
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from pages import DOCS, fill, tally

import rdexkit
from rdexkit.analysis import compare
from rdexkit.report import Report

PAGE = "reproduction.md"
COLUMNS = ("RDEx-CSOP", "RDEx", "UDE-III", "CL-SRDE")
NEVER_FEASIBLE = ("C17", "C19", "C26", "C28")
UDE3_REPORT = {"C18": "36.55", "C27": "37.70"}
"""Its authors' own feasible means. The paper's column has infeasible runs there."""

TOTALS = (53680.5, 49155.0, 30545.0, 28805.5)
# Tables II and VII: W/T/L, the same with Holm's correction, and A12. Tables III and VIII: average ranks.
PAIRWISE = {
    "final_quality": ["1/26/1, 1/27/0, 0.52", "16/4/8, 15/5/8, 0.84", "6/18/4, 6/19/3, 0.50"],
    "time_to_target": ["4/24/0, 1/27/0, 0.58", "19/3/6, 19/3/6, 0.89", "24/4/0, 23/5/0, 0.92"],
    "final_objective": ["1/27/0, 1/27/0, 0.54", "14/7/7, 14/7/7, 0.73", "10/16/2, 10/17/1, 0.51"],
    "final_violation": ["1/26/1, 0/28/0, 0.50", "22/5/1, 21/6/1, 1.00", "2/22/4, 2/22/4, 0.50"],
    "auc": ["1/27/0, 1/27/0, 0.55", "15/4/9, 14/6/8, 0.73", "28/0/0, 28/0/0, 1.00"],
}
RANKS = {
    "final_quality": [2.29, 2.39, 2.84, 2.48],
    "time_to_target": [1.61, 2.14, 2.89, 3.36],
    "final_objective": [2.11, 2.46, 2.66, 2.77],
    "final_violation": [2.21, 2.20, 3.62, 1.96],
    "auc": [1.75, 1.96, 2.57, 3.71],
}


def published():
    """(measure, problem, column) to the printed mean and SD."""
    with (Path(os.environ["RDEXKIT_SHARED"]) / "paper" / "tables.csv").open(encoding="utf-8") as file:
        return {
            (row["metric"], f"C{int(row['problem']):02}", row["algorithm"]): (row["mean"], row["sd"])
            for row in csv.DictReader(file)
        }


def number(value):
    return "0" if abs(float(value)) < 1e-8 else f"{float(f'{float(value):.4g}'):g}"


def agrees(ours, mean, sd):
    """Within 2 SD plus half a unit of the last printed digit, or both below 1e-8."""
    digits, _, exponent = mean.partition("E")
    unit = 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2])) if float(mean) else 0.0
    return abs(ours - float(mean)) <= 2 * float(sd) + unit / 2 or max(abs(ours), abs(float(mean))) < 1e-8


def six_digits(values):
    with np.errstate(all="ignore"):
        unit = 10.0 ** (np.floor(np.log10(abs(values))) - 5)
        return np.where(np.isfinite(values / unit), np.round(values / unit) * unit, values)


def as_in_the_paper(current, old):
    """Three columns come from revision 2016 and UDE-III from 2024, which the analysis would keep apart."""
    earlier = {(runs.label, runs.problem): runs for runs in old if runs.label != "UDE-III"}
    for runs in (earlier.get((runs.label, runs.problem), runs) for runs in current):
        yield replace(runs, revision="", fun=six_digits(runs.fun), violation=six_digits(runs.violation))


def final_values(comparison, paper):
    rows, counts = [], dict.fromkeys(COLUMNS, 0)
    for problem in comparison.pools:
        measure = "final_violation" if problem in NEVER_FEASIBLE else "final_objective"
        rows.append([f"{problem}, CV" if problem in NEVER_FEASIBLE else problem])
        for column in COLUMNS:
            ours, (mean, sd) = (
                comparison.values[measure][problem][column].mean(),
                paper[measure, problem, column],
            )
            if column == "UDE-III" and problem in UDE3_REPORT:
                mean, sd = UDE3_REPORT[problem], "0"
            counts[column] += (same := agrees(ours, mean, sd))
            has_spread = float(sd) > 1e-3 * abs(float(mean)) > 1e-11
            theirs = f"{number(mean)} ± {number(sd)}" if has_spread else number(mean)
            rows[-1] += [theirs, number(ours) if same else f"**{number(ours)}**"]
    rows.append(["agree", *(cell for count in counts.values() for cell in ("", f"{count} of 28"))])
    fill(PAGE, "finals", ["", *(name for column in COLUMNS for name in (column, "ours"))], rows)


def statistics(comparison):
    rows = []
    for measure, printed in PAIRWISE.items():
        ours = [comparison.pairwise[measure][column] for column in COLUMNS[1:]]
        rows.append([measure.replace("_", " "), "paper", *printed])
        rows.append(["", "ours", *(f"{tally(p.wtl)}, {tally(p.wtl_holm)}, {p.a12:.2f}" for p in ours)])
    fill(PAGE, "pairwise", ["measure", "", *COLUMNS[1:]], rows)
    rows = []
    for measure, printed in RANKS.items():
        ranks = dict(zip(comparison.labels, comparison.friedman[measure].ranks, strict=True))
        cells = [
            f"{theirs:.2f} / {ranks[column]:.2f}" for column, theirs in zip(COLUMNS, printed, strict=True)
        ]
        rows.append([measure.replace("_", " "), *cells])
    fill(PAGE, "ranks", ["measure", *COLUMNS], rows)


def order(comparison):
    scores = comparison.u_score_2025
    rows = [
        [
            column,
            f"{printed:,.1f}",
            f"{scores[column].total:,.1f}",
            f"{comparison.shares[column]['RDEx-CSOP'].total:.1f}" if column != "RDEx-CSOP" else "",
        ]
        for column, printed in zip(COLUMNS, TOTALS, strict=True)
    ]
    fill(PAGE, "order", ["", "Table I", "our U-score, 2025 rule", "share against RDEx-CSOP, %"], rows)


def beside_the_paper(comparison, paper):
    with (DOCS / "tables" / "reproduction.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["measure", "problem", "column", "mean", "sd", "paper's mean", "paper's sd"])
        for (measure, problem, column), printed in paper.items():
            ours = comparison.values[measure][problem][column]
            writer.writerow([measure, problem, column, f"{ours.mean():.4g}", f"{np.std(ours):.3g}", *printed])


def standings(current, rde26):
    four, five = compare(current), compare([*current, *rde26])
    totals = five.u_score_2026
    feasible = Report(five).to_dict()["feasible_runs"]
    rows = [
        [
            label,
            f"{four.u_score_2025[label].total:,.1f}" if label in COLUMNS else "",
            f"{totals[label].total:,.1f}",
            f"{five.shares[label]['RDEx-CSOP'].total:.1f}" if label != "RDEx-CSOP" else "",
            feasible[label],
        ]
        for label in sorted(totals, key=lambda label: -totals[label].total)
    ]
    header = ["", "U-score, 2025 rule", "U-score, 2026 rule", "share against RDEx-CSOP, %", "feasible of 700"]
    fill(PAGE, "standings", header, rows)


def main(stores):
    official, paper = rdexkit.load(stores / "official"), published()
    current = official.runs(study="paper", telemetry=False)
    old = rdexkit.load(stores / "revision2016").runs(study="paper", telemetry=False)
    comparison = compare(as_in_the_paper(current, old), raw=True, f_only=True)
    final_values(comparison, paper)
    order(comparison)
    statistics(comparison)
    beside_the_paper(comparison, paper)
    standings(current, official.runs("rde26", study="", telemetry=False))


if __name__ == "__main__":
    main(Path(sys.argv[1])) if len(sys.argv) == 2 else sys.exit(__doc__)
