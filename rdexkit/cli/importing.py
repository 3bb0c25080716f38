"""rdexkit import: add competition files or tables of final values to a store."""

import argparse
from pathlib import Path

from rdexkit.cli.selecting import add_conditions, add_table
from rdexkit.core.errors import InputError


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="rdexkit import",
        description="Add competition files or tables of final values to a store, all or nothing.",
    )
    parser.add_argument(
        "paths", nargs="+", type=Path, metavar="PATH", help="a zip or folder of competition files, or a table"
    )
    parser.add_argument("--store", default="results", help="default: results")
    parser.add_argument(
        "--name",
        action="append",
        default=[],
        help="a label for each path (default: its name without extension)",
    )
    add_conditions(
        parser,
        "Files do not record them. The default is the suite's; on CEC 2017: 30, 20,000·D, official, 2024.",
    )
    add_table(parser)
    options = vars(parser.parse_intermixed_args(arguments))
    paths, store = options.pop("paths"), options.pop("store")

    from rdexkit.analysis.pools import by_problem, span
    from rdexkit.core.plurals import counted
    from rdexkit.report.sources import Selection, gather
    from rdexkit.report.terminal import printable
    from rdexkit.results import add_runs, is_store

    if stores := [path for path in paths if is_store(path)]:
        raise InputError(f"{stores[0]} is a store, not result files. Use rdexkit merge.")
    imported, notes = gather(paths, Selection(**options))
    add_runs(store, imported)
    for label in dict.fromkeys(runs.label for runs in imported):
        own = [runs for runs in imported if runs.label == label]
        problems, counts = counted(len(by_problem(own)), "problem"), span(len(runs.fun) for runs in own)
        print(printable(f"Imported {label} into {store}: {problems}, runs on each: {counts}."))
    for note in notes:
        print(printable(f"Note: {note}"))
    return 0
