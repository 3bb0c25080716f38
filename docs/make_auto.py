"""Write the tables of auto.md from tables/arena_*.csv and tables/auto_*.csv.

python docs/make_auto.py [STORE]

A store with runs on CEC 2017 renews tables/auto_*.csv first. The rivals' runs are read from $RDEXKIT_SHARED.
"""

import csv
import os
import sys
from pathlib import Path

import numpy as np
from make_leaderboard import SIZES, arena, column, complete, grouped, read, runs, solved
from pages import DOCS, fill, interval

RIVALS = {"RDE26": "rde26-released", "RDEx-CSOP": "rdex_csop-released", "CL-SRDE": "cl_srde-published"}
SHARES, FINALS = DOCS / "tables" / "auto_shares.csv", DOCS / "tables" / "auto_finals.csv"


def write(path, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def renew(store):
    import rdexkit
    from rdexkit.report import build
    from rdexkit.results.competition import read as read_archive

    everything, folder = rdexkit.load(store).runs(telemetry=False), Path(os.environ["RDEXKIT_SHARED"])
    shares = [["algorithm", "against", "runs", "share", "accuracy", "speed", "lost"]]
    for name, archive in RIVALS.items():
        theirs = read_archive(folder / "data" / "results" / f"{archive}.zip")
        for label in sorted({own.label for own in everything}, key=len)[: None if name == "RDE26" else 1]:
            ours = [own for own in everything if own.label == label]
            (effect,) = build([*theirs, *ours], baseline=theirs[0].label).comparison.effects
            lost = ", ".join(problem for problem, share in effect.problems.items() if share < 45)
            parts = interval(effect.share), f"{effect.accuracy.value:.1f}", f"{effect.speed.value:.1f}"
            shares.append([label, name, len(ours[0].fun), *parts, lost])
    write(SHARES, shares)
    finals = [
        [own.label, own.problem, f"{f:.9g}", f"{violation:.9g}"]
        for own in everything
        for f, violation in zip(own.fun[:, -1], own.violation[:, -1], strict=True)
    ]
    write(FINALS, [["algorithm", "problem", "fun", "violation"], *finals])


def duels():
    header = ["algorithm", "against", "runs", "share, %", "accuracy", "speed", "problems below 45%"]
    fill(
        "auto.md", "duels", header, [[f"`{label}`", *rest] for label, *rest in map(dict.values, read(SHARES))]
    )


def two_digits(value):
    return "infeasible" if value == np.inf else f"{float(f'{round(value, 6):.2g}') + 0:g}"


def medians(rows, name, factor=1):
    values = (factor * np.median(column(own, name)) for own in grouped(rows, "problem").values())
    return " / ".join(map(two_digits, values))


def parts():
    few, whole, digits, noise = (arena(name) for name in ("few", "integers", "digits", "noise"))
    few = complete(few, grouped(few["auto"], "problem"))

    def row(part, measure, field, figure, without=None):
        rows = field["auto"], field[without or f"auto ~interventions.{part}"]
        return [f"`{part}`", measure, runs(rows[0]), *map(figure, rows)]

    def share(test):
        return lambda rows: f"{100 * np.mean(test(rows)):.0f}"

    def feasible(rows):
        return column(rows, "feasible") == 1

    def good(rows):
        return feasible(rows) & (column(rows, "excess") <= 0.015)

    def wrong(rows):
        return ~feasible(rows) & (column(rows, "success") == 1)

    count, pycma = len(grouped(noise["auto"], "problem")), medians(digits["cma"], "error")
    table = [
        row(
            "surrogate",
            "% solved with 10 / 20 / 50·(D + 1) evaluations, as on the leaderboard",
            few,
            lambda rows: " / ".join(f"{solved(rows, size):.0f}" for size in SIZES),
        ),
        row(
            "neighbours",
            "% above the best known on RC18 / RC22 / RC26 / RC30, integers declared, 200·D",
            whole,
            lambda rows: medians(rows, "excess", 100),
        ),
        row(
            "covariance",
            f"error in a rotated valley with three digits, D = 5 / 10 / 20, 1,000·D; pycma: {pycma}",
            digits,
            lambda rows: medians(rows, "error"),
        ),
        row(
            "noise",
            f"% truly feasible, {count} noisy problems, 500·D",
            noise,
            share(feasible),
            "auto undeclared",
        ),
        row("noise", "% also within 1.5% of the optimum", noise, share(good), "auto undeclared"),
        row("noise", "% infeasible, yet called a success", noise, share(wrong), "auto undeclared"),
    ]
    fill("auto.md", "parts", ["part", "measure", "runs", "with", "without"], table)


def batches():
    field, table = arena("batches"), []
    alone, together = field["auto 1"], field["auto 16"]
    sizes = column(alone, "budget") / (column(alone, "dim") + 1)
    for size in np.unique(sizes):
        done = [(column(rows, "solved") == 1) & (sizes == size) for rows in (alone, together)]
        first, second = (column(rows, "rounds")[done[0] & done[1]] for rows in (alone, together))
        filled = column(together, "nfev")[sizes == size].sum() / (
            16 * column(together, "rounds")[sizes == size].sum()
        )
        table.append(
            [
                f"{size:.0f}·(D + 1)",
                " / ".join(str(marks.sum()) for marks in done),
                f"{np.median(first):.0f} / {np.median(second):.0f}",
                f"{np.median(first / second):.1f}",
                f"{100 * filled:.0f}",
            ]
        )
    header = ["budget", "runs solved, batch 1 / 16", "median rounds", "median ratio", "slots filled, %"]
    fill("auto.md", "batches", header, table)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        renew(Path(sys.argv[1]))
    elif len(sys.argv) != 1:
        raise SystemExit(__doc__)
    parts()
    batches()
    duels()
