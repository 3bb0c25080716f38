"""The `rdexkit` command. Each subcommand is a module with `main(arguments) -> int`, imported when called."""

import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from rdexkit import __version__
from rdexkit.core.errors import RdexkitError, unknown

COMMANDS = {
    "run": ("run", "run an algorithm, a sweep or a study, with Hydra overrides"),
    "report": ("report", "compare stored runs or competition files, and write an HTML report"),
    "design": ("design", "search the components for a better algorithm, confirm it, and explain it"),
    "path": ("path", "price each difference between two algorithms, the best first"),
    "replay": ("replay", "do one run of a sweep again, with recorders or under the debugger"),
    "bundle": ("bundle", "pack a study or a design into one file, for referees"),
    "verify": ("verify", "check a bundle, and do a sample of its runs again"),
    "picture": ("picture", "draw runs over two variables, as a figure or an animation"),
    "list": ("listing", "list the algorithms, components and studies"),
    "check": ("check", "property-test a component against its kind's contract"),
    "data": ("data", "fetch or import the official data of CEC 2017 and CEC 2020"),
    "import": ("importing", "add competition files or tables of final values to a store"),
    "export": ("export", "write a store's runs in the competition's layout"),
    "merge": ("merge", "copy the runs of other stores into one"),
    "complexity": ("complexity", "measure the competition's complexity figure"),
}


def usage() -> str:
    lines = [f"  {name:<12}{summary}" for name, (_, summary) in COMMANDS.items()]
    return "\n".join(
        ["usage: rdexkit COMMAND [arguments]", "", *lines, "", "rdexkit COMMAND --help says more."]
    )


def main(arguments: Sequence[str] | None = None) -> int:
    command, *rest = (sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if command in ("-h", "--help", "--version"):
        print(f"rdexkit {__version__}" if command == "--version" else usage())
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):  # Names hold Greek letters, which some consoles lack.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if command not in COMMANDS:
            raise unknown("command", command, COMMANDS)
        return int(import_module(f"rdexkit.cli.{COMMANDS[command][0]}").main(rest))
    except RdexkitError as error:
        print(f"rdexkit: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("rdexkit: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        print(f"rdexkit: {error}", file=sys.stderr)
        return 1
