"""`rdexkit data`: fetch or import the suites' official data."""

import argparse
from pathlib import Path

from rdexkit.core.errors import RdexkitError
from rdexkit.problems.data import install
from rdexkit.problems.suites import official_data


def main(arguments: list[str]) -> int:
    suites = official_data()
    parser = argparse.ArgumentParser(
        prog="rdexkit data",
        description="Verify the suites' official data, and keep them in the folder that "
        "RDEXKIT_DATA names, or else in your cache.",
    )
    commands = parser.add_subparsers(dest="command", required=True)
    fetch = commands.add_parser("fetch", help="download the organisers' archives (1.7 MB in all)")
    fetch.add_argument("suite", nargs="?", choices=list(suites), help="only this suite's; default all")
    by_hand = commands.add_parser("import", help="take the data from an archive or a folder that you have")
    by_hand.add_argument("path", metavar="PATH", help="a suite's zip archive, or its folder")
    options = parser.parse_args(arguments)

    def announce(name: str, folder: Path) -> None:
        print(f"The official {suites[name].title} data are in {folder}.\n{suites[name].credit}")

    if options.command == "import":
        for name, folder in install.install(options.path).items():
            announce(name, folder)
        return 0
    failures = []
    for name in [options.suite] if options.suite else suites:
        try:
            announce(name, install.fetch(suites[name]))
        except RdexkitError as error:  # The other suite may still arrive.
            failures.append(str(error))
    if failures:
        raise RdexkitError("\n".join(failures))
    return 0
