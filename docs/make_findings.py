"""Write the tables of findings.md and design.md from their CSV files, after renewing some studies.

python docs/make_findings.py [FOLDER_OF_STORES STUDY ...]
"""

import csv
import sys
from functools import partial
from pathlib import Path

from pages import DOCS, fill, tally

ROWS = DOCS / "tables" / "findings.csv"
GROUPS = {
    "EB branch": ["eb_mutation", "eb_sampler", "branching"],
    "F and CR": ["sampler", "memory"],
    "size, ε and repair": ["population", "constraint_handler", "repair"],
}
DIFFERENT = ("better", "worse")


def row_of(effect, tests_equivalence=False):
    numbers = {
        "share": effect.share.value,
        "low": effect.share.low,
        "high": effect.share.high,
        "accuracy": effect.accuracy.value,
        "speed": effect.speed.value,
    }
    is_shown = tests_equivalence or effect.verdict in DIFFERENT
    return {
        "variant": effect.label,
        "runs": effect.runs // len(effect.problems),
        **{name: f"{value:.1f}" for name, value in numbers.items()},
        "wtl": tally(effect.wtl),
        "feasible": f"{round(effect.feasible_change):+d}",
        "verdict": effect.verdict if is_shown else "no detectable effect",
        "drivers": ", ".join(effect.drivers),
    }


def study(name, stores):
    """Set a study's variants against all stored runs of its baseline, also those beyond its own count."""
    from rdexkit import load
    from rdexkit.report import build

    results = load(stores / "official")
    runs = results.runs(study=name, telemetry=False)
    baseline = next(group.label for group in runs if group.variant["baseline"])
    variants = [group for group in runs if group.label != baseline]
    report = build([*results.runs(baseline, telemetry=False), *variants], baseline=baseline)
    (DOCS / "tables" / f"{name}.csv").write_text(report.tables["shares_by_problem"].to_csv(), "utf-8")
    if name == "leave_one_out":
        for figure in ("forest", "heat_map"):
            report.figure(figure).savefig(DOCS / "figures" / f"{name}_{figure}.png", dpi=140)
    return list(map(row_of, report.comparison.effects))


def check(store, stores, labels=()):
    from rdexkit.report import build

    report = build(stores / store, baseline="rdex_csop", label=labels)
    if store == "cec2020":
        by_problem = report.tables["shares_by_problem"].to_csv()
        (DOCS / "tables" / "leave_one_out_cec2020.csv").write_text(by_problem, "utf-8")
    return [row_of(effect, store == "generated") for effect in report.comparison.effects]


def path(stores):
    """Walk the path. It makes whichever of its runs are not stored."""
    from rdexkit.experiments import ablation_path

    settings = ["problem.instance=official", "runs=5", "budget=120000"]
    walk = ablation_path("rdex_csop", "rde26", overrides=settings, groups=GROUPS, store=stores / "path")
    return [
        row_of(step.effect) | {"variant": step.name, "earned": f"{step.earned:+.1f}"} for step in walk.steps
    ]


STUDIES = {
    **{
        x: partial(study, x) for x in ("leave_one_out", "printed_vs_released", "constraint_handler", "repair")
    },
    **{store: partial(check, store) for store in ("generated", "dim10", "cec2020")},
    "path": path,
    "path_check": partial(check, "official", labels=["rde26_F_CR"]),
}


def share(row):
    return f"{row['share']} [{row['low']}, {row['high']}]"


def starred(row):
    marks = {"better": " \\*", "worse": " \\*", "equivalent": " ="}
    return share(row) + marks.get(row["verdict"], "") if row else ""


def write_page(studies):
    columns = {"accuracy": "accuracy", "speed": "speed", "W/T/L": "wtl", "feasible": "feasible"}
    tested = columns | {"verdict": "verdict", "driven by": "drivers"}
    for name in ("leave_one_out", "printed_vs_released", "constraint_handler", "repair", "path_check"):
        rows = [
            [x["variant"], x["runs"], share(x), *(x[key] for key in tested.values())] for x in studies[name]
        ]
        fill("findings.md", name, ["variant", "runs", "share, %", *tested], rows)
    rows = [
        [x["variant"], x["earned"], share(x), x["accuracy"], x["speed"], x["feasible"]]
        for x in studies["path"]
    ]
    fill("findings.md", "path", ["step", "earned", "share, %", "accuracy", "speed", "feasible"], rows)

    checks = [{row["variant"]: row for row in studies[name]} for name in ("generated", "dim10", "cec2020")]
    variants = dict.fromkeys([*(row["variant"] for row in studies["leave_one_out"]), *checks[0]])
    rows = [[name, checks[0][name]["runs"], *(starred(one.get(name)) for one in checks)] for name in variants]
    fill("findings.md", "checks", ["variant", "runs on instance 2", "instance 2", "D = 10", "CEC 2020"], rows)


def write_rivals():
    with (DOCS / "tables" / "design_rivals.csv").open(encoding="utf-8", newline="") as file:
        cells = {(x["method"], x["seed"]): f"{x['share']} ({x['changes']})" for x in csv.DictReader(file)}
    methods, seeds = (dict.fromkeys(names) for names in zip(*cells, strict=True))
    rows = [[method, *(cells.get((method, seed), "not run") for seed in seeds)] for method in methods]
    fill("design.md", "rivals", ["share, % (changes)", *(f"seed {seed}" for seed in seeds)], rows)


def main(stores=None, *renewed):
    if not STUDIES.keys() >= set(renewed) or (stores and not renewed):
        sys.exit(f"{__doc__}\nThe studies are {', '.join(STUDIES)}.")
    with ROWS.open(encoding="utf-8", newline="") as file:
        reader = csv.DictReader(file)
        rows, header = list(reader), reader.fieldnames
    studies = {name: [row for row in rows if row["study"] == name] for name in STUDIES}
    for name in renewed:
        studies[name] = [{"study": name, **row} for row in STUDIES[name](Path(stores))]
    with ROWS.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, header, lineterminator="\n")
        writer.writeheader()
        writer.writerows(row for own in studies.values() for row in own)
    write_page(studies)
    write_rivals()


if __name__ == "__main__":
    main(*sys.argv[1:])
