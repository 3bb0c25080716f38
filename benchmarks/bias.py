"""Measure the structural bias of RDEx-CSOP with each repair, into docs/tables and docs/figures."""

import csv
from pathlib import Path

from rdexkit.components.catalog import registered
from rdexkit.testing import bias
from rdexkit.testing.behaviour.net import in_rdex_csop

DOCS = Path(__file__).parents[1] / "docs"


def main():
    repairs = sorted(registered("repair").items(), key=lambda item: item[0] != "midpoint")
    results = {name: bias.measure(in_rdex_csop(cls())) for name, cls in repairs}
    with (DOCS / "tables" / "bias.csv").open("w", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["repair", *results["midpoint"].regions, "verdict"])
        for name, result in results.items():
            shares = (f"{shares.mean():.4f}" for shares, _ in result.regions.values())
            writer.writerow([name, *shares, result.verdict])
            print(f"{name}: {result}")
    bias.draw(results, DOCS / "figures" / "bias.png", columns=3)


if __name__ == "__main__":
    main()
