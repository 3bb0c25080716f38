"""The flags that choose runs, shared by report, import and export."""

import argparse


def add_choice(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("which runs (each flag may be repeated)")
    group.add_argument("--study", action="append", default=[], help="only this study of a store")
    group.add_argument("--label", action="append", default=[], help="only this variant")
    group.add_argument(
        "--problem",
        action="extend",
        default=[],
        type=lambda text: text.split(","),
        help="only these problems, such as C03 or 1,2,5",
    )


def add_conditions(parser: argparse.ArgumentParser, description: str) -> None:
    group = parser.add_argument_group("the conditions", description)
    group.add_argument("--dim", type=int, help="the dimension")
    group.add_argument("--budget", type=int, help="evaluations a run")
    group.add_argument("--instance", help="official, or a generated instance's number")
    group.add_argument("--revision", help="2024 or 2016")


def add_table(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what a table of final values holds")
    group.add_argument(
        "--violation",
        action="append",
        default=[],
        choices=["sum", "mean"],
        help="over the constraints; once for all tables, or once for each (default: by the suite's rules)",
    )
    group.add_argument(
        "--suite",
        help="the suite of problems that are given by a bare number, such as cec2020 (default: cec2017)",
    )
