"""Put the measured error rates into scores.md.

python benchmarks/stopping.py RUNS > docs/tables/stopping.csv
python benchmarks/error_rate.py > docs/tables/error_rate.csv
python docs/make_scores.py
"""

import csv

from pages import DOCS, fill

for name in ("stopping", "error_rate"):
    with (DOCS / "tables" / f"{name}.csv").open(encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    fill("scores.md", name, header, rows)
