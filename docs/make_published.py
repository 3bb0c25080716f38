"""Write the tables of published.md from tables/published.csv and tables/published_mechanisms.csv.

python docs/make_published.py [STORE]

STORE, of the study `published_mechanisms`, renews the second file. The first table needs RDEXKIT_SHARED.
"""

import csv
import subprocess
import sys

from make_findings import row_of, share
from pages import DOCS, fill, put

MECHANISMS = DOCS / "tables" / "published_mechanisms.csv"


def agreement():
    """With `--runs 2`, the benchmark reads the stored runs and makes none."""
    script, finals = DOCS.parent / "benchmarks" / "published.py", DOCS / "tables" / "published.csv"
    command = [sys.executable, script, "--runs", "2", "--control-runs", "2", "--finals", finals]
    table = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False).stdout
    put("published.md", "agreement", table or sys.exit(1))


def renew(store):
    from rdexkit.report import build

    rows = list(map(row_of, build(store, baseline="rdex_csop").comparison.effects))
    with MECHANISMS.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def mechanisms():
    with MECHANISMS.open(encoding="utf-8", newline="") as file:
        rows = [
            [f"`{x['variant']}`", x["runs"], share(x), x["accuracy"], x["speed"], x["feasible"], x["verdict"]]
            for x in csv.DictReader(file)
        ]
    header = ["variant", "runs", "share, %", "accuracy", "speed", "feasible", "verdict"]
    fill("published.md", "mechanisms", header, rows)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        renew(sys.argv[1])
    mechanisms()
    agreement()
