"""`rdexkit design`: search for a better algorithm, confirm it, and explain it."""

import argparse
import sys
from pathlib import Path

from rdexkit.core.errors import InputError

_KEYS = """\
Besides those of rdexkit run, the keys are:
  total_runs=3000      all runs together: search, pruning and confirmation
  algorithm=A,B        where to start; shares are against the first
  vary=[KEY,...]       search only these, such as constraint_handler or mutation.*
  fix=[KEY,...]        leave these alone, such as interventions
  slow=true            also try the components that are marked as slow
  label=NAME           the study's name in the store
A component or a parameter that is set here stays fixed."""


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="rdexkit design",
        description="Search the components for a better algorithm, confirm it, and explain it.",
        epilog=_KEYS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("overrides", nargs="*", metavar="KEY=VALUE")
    parser.add_argument(
        "--out", type=Path, default=Path("found.yaml"), metavar="FILE", help="default: found.yaml"
    )
    parser.add_argument("--report", type=Path, metavar="FILE", help="default: --out, ending in .html")
    parser.add_argument("--config-dir", metavar="FOLDER", help="as for rdexkit run")
    parser.add_argument("--dry-run", action="store_true", help="print the space and the budget; run nothing")
    options = parser.parse_intermixed_args(arguments)
    if options.report and (options.report.is_dir() or options.report.suffix.lower() not in (".html", ".htm")):
        raise InputError(f"--report names an HTML file, as in found.html, not {options.report}.")

    from rdexkit.design import design

    overrides = [*options.overrides, *(["dry_run=true"] if options.dry_run else [])]
    if found := design(overrides, options.out, config_dir=options.config_dir):
        page = found.report.write_html(options.report or found.path.with_suffix(".html"))
        lines = [
            f"Algorithm: {found.path}",
            f"Report: {page.absolute()}",
            f"Study in the store: {found.study}",
        ]
        text, encoding = "\n".join([found.report.summary(), "", *lines]), sys.stdout.encoding or "utf-8"
        print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0
