"""Fill the tables of testing.md from the rows that benchmarks/bias.py and benchmarks/checker.py gave."""

import csv

from pages import DOCS, fill


def rows_of(name):
    with (DOCS / "tables" / name).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def caught(rows, which, kind=None):
    fails = [bool(row["fails"]) for row in rows if row["set"] == which and kind in (None, row["kind"])]
    if not fails:
        return "–"
    return f"{sum(fails)} of {len(fails)}" + ("" if kind else f" (**{sum(fails) / len(fails):.0%}**)")


def main():
    regions = "middle half", "outer 2%", "lower half"
    lines = [
        [f"`{row['repair']}`", *(f"{float(row[region]):.1%}" for region in regions), row["verdict"]]
        for row in rows_of("bias.csv")
    ]
    fill("testing.md", "bias", ["repair", *regions, "verdict"], lines)
    rows = rows_of("checker.csv")
    lines = [
        [f"`{kind}`" if kind else "all", caught(rows, "slips", kind), caught(rows, "mutants", kind)]
        for kind in [*sorted({row["kind"] for row in rows}), None]
    ]
    fill("testing.md", "caught", ["kind", "slips", "mutants"], lines)


if __name__ == "__main__":
    main()
