"""Write the tables and the plot of leaderboard.md from the runs of benchmarks/leaderboard.py.

python docs/make_leaderboard.py [ENTRANTS.csv CL_SRDE_GR_FOLDER]

The arguments renew the counts of the published runs, whose values are not ours to ship: the entrants' final
values (problem, algorithm, f, violation), and a clone of github.com/VladimirStanovov/CL-SRDE-GR-CEC2020RWC.
"""

import csv
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
from pages import DOCS, fill

from rdexkit.analysis.targets import PRECISIONS
from rdexkit.problems.facts import facts

PUBLISHED = DOCS / "tables" / "published_cec2020.csv"
CL_SRDE_GR = "CL-SRDE-GR_res/Results_S_Short{}_D10_L6_PS80_CV0_EI25_GR8_CF0_SP9_CRS1_.txt"
SIZES = (10, 20, 50)
MARGINS = (1e-4, 1e-3)


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def grouped(rows, key):
    groups = defaultdict(list)
    for row in rows:
        groups[row[key]].append(row)
    return dict(groups)


def arena(name):
    return grouped(read(DOCS / "tables" / f"arena_{name}.csv"), "algorithm")


def complete(field, problems):
    """Keep the runs on these problems, of the seeds that have all of an algorithm's runs there."""
    kept = {}
    for algorithm, rows in field.items():
        seeds = grouped([row for row in rows if row["problem"] in problems], "seed").values()
        whole = [own for own in seeds if {row["problem"] for row in own} == set(problems)]
        if whole:
            most = max(map(len, whole))
            kept[algorithm] = [row for own in whole if len(own) == most for row in own]
    return kept


def column(rows, name):
    return np.array([float(row[name] or "inf") for row in rows])


def runs(rows):
    return len(grouped(rows, "seed"))


def solved_at(rows, size):
    """Return when each run was solved, in units of D + 1: the runs with this budget, or else the longest."""
    units = column(rows, "dim") + 1
    sizes = column(rows, "budget") / units
    return (column(rows, "solved_at") / units)[sizes == (size if size in sizes else sizes.max())]


def solved(rows, size):
    return 100 * np.mean(solved_at(rows, size) <= size)


def milliseconds(rows):
    return 1e3 * column(rows, "seconds").sum() / column(rows, "nfev").sum()


def few():
    everything = {name: rows for name, rows in arena("few").items() if "~" not in name}
    field = complete(everything, grouped(everything["auto"], "problem"))
    field = dict(sorted(field.items(), key=lambda item: -sum(solved(item[1], size) for size in SIZES)))
    table = []
    for name, rows in field.items():
        parts = [[row for row in rows if row["problem"].startswith("RC") == real] for real in (False, True)]
        shares = (" / ".join(f"{solved(part, size):.0f}" for size in SIZES) for part in (rows, *parts))
        table.append([f"`{name}`", runs(rows), *shares, f"{milliseconds(rows):.1f}"])
    header = ["algorithm", "runs", "all 44, %", "30 design problems", "14 of CEC 2020", "ms an evaluation"]
    fill("leaderboard.md", "few", header, table)
    plot(field)
    small = complete(everything, problems := grouped(everything["egobox"], "problem"))
    shown = [*list(field)[:2], *(name for name in small if name not in field)]
    table = [[f"solved of {len(problems)}, %", *(f"{solved(small[name], 10):.0f}" for name in shown)]]
    table.append(["ms an evaluation", *(f"{milliseconds(small[name]):.1f}" for name in shown)])
    fill("leaderboard.md", "bayes", ["", *(f"`{name}`" for name in shown)], table)


def plot(field):
    from matplotlib.figure import Figure

    from rdexkit.report.style import GRID, LINES

    figure = Figure(figsize=(7.5, 3.8), layout="constrained")
    axes, sizes = figure.subplots(), np.geomspace(1, 50, 300)
    for (name, rows), colour in zip(field.items(), LINES, strict=False):
        shares = 100 * (solved_at(rows, 50)[:, None] <= sizes).mean(axis=0)
        axes.step(
            sizes, shares, where="post", color=colour, label=name, linewidth=2.2 if name == "auto" else 1.3
        )
    axes.set(
        xscale="log", xlim=(1, 50), ylim=(0, 100), xlabel="evaluations / (D + 1)", ylabel="runs solved, %"
    )
    axes.set_xticks([1, 2, 5, 10, 20, 50], ["1", "2", "5", "10", "20", "50"])
    axes.grid(color=GRID)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(DOCS / "figures" / "leaderboard.png", dpi=120)


def counts(finals):
    """From {problem: [(violation, f), ...]}, count the feasible median runs, and those at the best known."""
    medians = {problem: sorted(own)[len(own) // 2] for problem, own in finals.items()}
    feasible = {problem: f for problem, (violation, f) in medians.items() if violation == 0}

    def near(margin):
        best = {problem: facts(problem).best_known for problem in feasible}
        return [name for name, f in feasible.items() if f <= best[name] + margin * max(1, abs(best[name]))]

    even = sum(int(problem[2:]) % 2 == 0 for problem in near(MARGINS[0]))
    return [len(feasible), len(near(MARGINS[0])), even, len(near(MARGINS[1]))]


def finals_of(rows, name):
    return {
        problem: list(zip(column(own, "violation"), column(own, name), strict=True))
        for problem, own in grouped(rows, "problem").items()
    }


def count_published(entrants, clone):
    field = {name: finals_of(rows, "f") for name, rows in grouped(read(entrants), "algorithm").items()}
    violation, f = (np.loadtxt(clone / CL_SRDE_GR.format(part)) for part in ("C", ""))
    field["CL-SRDE-GR"] = {
        f"RC{i + 1:02}": list(zip(violation[:, i], f[:, i], strict=True)) for i in range(57)
    }
    with PUBLISHED.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["algorithm", "runs", "feasible", "at_1e-4", "even_at_1e-4", "at_1e-3"])
        writer.writerows([name, 25, *counts(finals)] for name, finals in field.items())


def official():
    field = complete(arena("official"), [f"RC{number:02}" for number in range(1, 58)])
    table = [[f"`{name}`", runs(rows), *counts(finals_of(rows, "fun"))] for name, rows in field.items()]
    table += [[name, *map(int, numbers)] for name, *numbers in map(dict.values, read(PUBLISHED))]
    header = ["algorithm", "runs", "feasible", "at the best known", "of them even", "with a margin of 1e-3"]
    fill("leaderboard.md", "cec2020", header, sorted(table, key=lambda row: -row[3])[:6])


def targets(rows, name):
    return 100 * np.mean(column(rows, name)[:, None] <= PRECISIONS)


def bbob():
    field = arena("bbob")
    field = sorted(
        complete(field, grouped(field["auto"], "problem")).items(), key=lambda x: -targets(x[1], "merit")
    )
    table = [
        [f"`{name}`", runs(rows), *(f"{targets(rows, x):.1f}" for x in ("merit", "error"))]
        for name, rows in field
    ]
    fill(
        "leaderboard.md", "coco", ["algorithm", "runs", "COCO's measure, %", "feasible points only, %"], table
    )


if __name__ == "__main__":
    if len(sys.argv) == 3:
        count_published(*map(Path, sys.argv[1:]))
    elif len(sys.argv) != 1:
        raise SystemExit(__doc__)
    few()
    official()
    bbob()
